"""Which verdicts a change to the data has made stale.

A real-time verdict uses its own week and earlier ones: its location's alone or, for a model that
pools, every location's, and the laboratory results if asked. So it is stale from the first week in
which any of those differ, and adding a later week leaves it as it was. A verdict as published
also outlasts every later release, but not a correction by hand, which applies to past releases too.
"""

import math

import numpy as np

from epionset.data.changes import first_difference
from epionset.data.differences import differs
from epionset.data.history import History
from epionset.data.observations import Observations


def first_stale_weeks(
    then: Observations, now: Observations, *, pooled: bool, laboratory: bool
) -> dict[str, float]:
    """For each location, the first week whose verdict may differ; infinity if there is none."""
    own = _differences(then, now)
    shared = list(own.values()) if pooled else []
    if pooled and then.origin.aggregates != now.origin.aggregates:
        shared.append(-math.inf)
    if laboratory and then.laboratory and now.laboratory:
        shared += _differences(then.laboratory, now.laboratory).values()
    elif laboratory:
        shared.append(-math.inf)
    everywhere = min(shared, default=math.inf)
    return {location: min(week, everywhere) for location, week in own.items()}


def first_corrected_weeks(
    then: Observations, before: History, now: Observations, after: History, pooled: bool
) -> dict[str, float]:
    """As `first_stale_weeks`, for verdicts as published, once `after` has a later release."""
    old, new = ({series.location: series for series in data.series} for data in (then, now))
    overtaken = {(name, week) for name, week, _ in {*after.overtaken} - {*before.overtaken}}
    first = dict.fromkeys(old, math.inf)
    for name, week in (*after.corrections(now), *overtaken):
        if name in old and name in new and differs(old[name], new[name], np.array([week])).any():
            first[name] = min(first[name], week)
    return dict.fromkeys(old, min(first.values())) if pooled else first


def _differences(then: Observations, now: Observations) -> dict[str, float]:
    old, new = ({series.location: series for series in data.series} for data in (then, now))
    if (then.calendar, then.unit) != (now.calendar, now.unit):
        return dict.fromkeys(old | new, -math.inf)
    return {name: first_difference(old.get(name), new.get(name)) for name in old | new}
