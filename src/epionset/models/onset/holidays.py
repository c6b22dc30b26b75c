"""Allowing for Christmas, when fewer people see a doctor.

A percentage of visits then rises with no epidemic, and a rate per head dips in the middle of one.
"""

import numpy as np

from epionset.arrays import Floats
from epionset.models.onset.grid import (
    WeekGrid,
    divide,
    fill,
    in_earlier_years,
    latest,
    lowest,
    mean,
)

CHRISTMAS_WEEKS = (51, 52, 53, 1)


def holiday_adjusted(grid: WeekGrid) -> Floats:
    """The values as they might have been without the holidays.

    A value is only ever moved back towards the last one before them, and never past it.
    """
    values, holiday = grid.values, np.isin(grid.week_of_year, CHRISTMAS_WEEKS)
    before = latest(np.where(holiday, np.nan, values), range(1, len(CHRISTMAS_WEEKS) + 1))
    before = fill(before, values)
    # Some patients with influenza stay away too, so not all of a fall in visits is undone.
    lowered = np.maximum(values * _share_of_visits(grid) ** 0.75, before)
    raised = np.minimum(values / (1 - _usual_dip(values)), before)
    return np.where(holiday, np.where(values > before, lowered, raised), values)


def _share_of_visits(grid: WeekGrid) -> Floats:
    """Each week's denominator against those of a month before."""
    visits = grid.lay_out(series.denominators for series in grid.series)
    return np.clip(fill(divide(visits, mean(visits, range(3, 6))), 1.0), 0.5, 1.0)


def _usual_dip(values: Floats) -> Floats:
    """How far, as a share, earlier years fell here below the weeks on both sides."""
    sides = np.minimum(mean(values, (2, 3)), mean(values, (-2, -3)))
    return in_earlier_years(1 - np.minimum(divide(lowest(values, (-1, 0, 1)), sides), 1))
