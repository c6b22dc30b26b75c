"""Which verdicts a change to the data has made stale.

A real-time verdict uses its own week and earlier ones: its location's alone or, for a model that
pools, every location's, and the laboratory results if asked. So it is stale from the first week in
which any of those differ, and adding a later week leaves it as it was.
"""

import math

from epionset.data.changes import first_difference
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


def _differences(then: Observations, now: Observations) -> dict[str, float]:
    old, new = ({series.location: series for series in data.series} for data in (then, now))
    if (then.calendar, then.unit) != (now.calendar, now.unit):
        return dict.fromkeys(old | new, -math.inf)
    return {name: first_difference(old.get(name), new.get(name)) for name in old | new}
