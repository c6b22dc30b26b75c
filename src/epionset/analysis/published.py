"""Replay as published: each week from the release in which it first had a value."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from epionset.arrays import Integers
from epionset.data.observations import Observations
from epionset.errors import EpionsetError

FINAL_LABORATORY = (
    "The laboratory results have no releases, so their final values were used for earlier days."
)


@dataclass(frozen=True, eq=False)
class Step:
    """The data known on one day, and by location the weeks that first had a value on it."""

    day: date
    data: Observations
    weeks: dict[str, Integers]


def published_weeks(data: Observations) -> list[Step]:
    """A step for each release that brought a new week. The first brings all its history."""
    if not data.releases:
        raise EpionsetError(
            f"{data.origin.name} is a single release, so --as-published has nothing to replay. "
            "Give a folder or zip of dated files, or a table with a release column."
        )
    seen: dict[str, Integers] = {}
    steps = []
    for snapshot in data.snapshots():
        weeks = {}
        for series in snapshot.series:
            valued = series.weeks[~np.isnan(series.values)]
            before = seen.get(series.location, valued[:0])
            if len(new := valued[~np.isin(valued, before, kind="table")]):
                weeks[series.location], seen[series.location] = new, np.append(before, new)
        if weeks:
            steps.append(Step(snapshot.releases[-1].day, snapshot, weeks))
    return steps


def known_laboratory(data: Observations, laboratory: Observations | None) -> Observations | None:
    """The laboratory results that were out on the day as of which `data` were taken."""
    if laboratory is None or not (laboratory.releases and data.origin.as_of):
        return laboratory
    day = date.fromisoformat(data.origin.as_of)
    return laboratory.as_of(day) if laboratory.releases[0].day <= day else None
