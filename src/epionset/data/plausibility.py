"""Typed values that are so far out of line that they are probably slips.

Influenza rarely more than triples in a week, and a misplaced decimal point multiplies by ten. A
small allowance is added to both numbers, so that a step from 0 to 3 cases is not questioned.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from epionset.data.editing import Edit, series_of
from epionset.data.observations import Observations, Series, Unit

LARGEST_STEP = 4.0
_ALLOWANCE = 0.25  # As a share of the location's median.
_ALLOWED_CASES = 2
_NEAR_WEEKS = 4


@dataclass(frozen=True)
class Doubt:
    """A week's `value`, beside the `usual` one of the week `beside` it."""

    location: str
    week: int
    value: float
    beside: int
    usual: float


def doubts(edited: Observations, edits: Iterable[Edit]) -> list[Doubt]:
    """The edited weeks whose value is out of line. `edited` already holds the edits."""
    weeks: dict[str, set[int]] = {}
    for edit in edits:
        weeks.setdefault(edit.location, set()).add(edit.week)
    return [
        doubt
        for name, typed in weeks.items()
        for doubt in _doubts(series_of(edited, name), edited.unit, typed)
    ]


def _doubts(series: Series, unit: Unit, typed: set[int]) -> Iterable[Doubt]:
    """Each is set against the last week not in doubt, unless the next week bears it out."""
    reported = ~np.isnan(series.values)
    weeks, values = series.weeks[reported].tolist(), series.values[reported]
    if len(values) < 2 or not values.any():
        return
    allowance = _ALLOWANCE * np.median(values[values > 0]) + _ALLOWED_CASES * (unit.kind == "count")
    levels = np.log(values + allowance)

    def apart(row: int, other: int) -> bool:
        earlier, later = sorted((row, other))
        step = levels[later] - levels[earlier]
        # Over a long gap, such as a summer, any fall is natural.
        far = weeks[later] - weeks[earlier] > _NEAR_WEEKS
        return bool((step if far else abs(step)) > np.log(LARGEST_STEP))

    trusted = None
    for row, week in enumerate(weeks):
        other = row + 1 if trusted is None else trusted
        settled_next = row + 1 < len(weeks) and weeks[row + 1] not in typed
        if (
            week in typed
            and other < len(weeks)
            and apart(row, other)
            and (not settled_next or apart(row, row + 1))
        ):
            yield Doubt(series.location, week, values[row], weeks[other], values[other])
            if trusted is None or row - trusted < _NEAR_WEEKS:
                continue
        trusted = row
