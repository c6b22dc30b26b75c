"""Allowing for Christmas, when fewer people see a doctor.

A percentage of visits then rises with no epidemic, and a rate per head dips in the middle of one.
"""

import numpy as np

from epionset.data.observations import Floats
from epionset.models.onset.panel import (
    Panel,
    divide,
    fill,
    highest,
    in_earlier_years,
    latest,
    mean,
)

CHRISTMAS_WEEKS = (51, 52, 53, 1)


def holiday_adjusted(panel: Panel) -> Floats:
    """The values as they might have been without the holidays."""
    holiday = np.isin(panel.week_of_year, CHRISTMAS_WEEKS)
    if panel.data.unit.kind == "percent":
        return np.where(holiday, _without_rise(panel), panel.values)
    before = latest(np.where(holiday, np.nan, panel.values), range(1, len(CHRISTMAS_WEEKS) + 1))
    return np.where(holiday, _without_dip(panel.values, before), panel.values)


def _without_rise(panel: Panel) -> Floats:
    visits = panel.grid(series.denominators for series in panel.data.series)
    kept = np.clip(fill(divide(visits, mean(visits, range(3, 6))), 1.0), 0.5, 1.0)
    # Some patients with influenza stay away too, so not all of the fall in visits is undone.
    return panel.values * kept**0.75


def _without_dip(values: Floats, before: Floats) -> Floats:
    """Undo as deep a dip as earlier years had, but never beyond the value before the holidays."""
    sides = np.minimum(mean(values, (2, 3)), mean(values, (-2, -3)))
    depth = 1 - np.minimum(divide(-highest(-values, (-1, 0, 1)), sides), 1)
    restored = values / (1 - in_earlier_years(depth))
    return np.maximum(values, np.minimum(restored, fill(before, 0.0)))
