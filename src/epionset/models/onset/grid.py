"""All locations on one grid of consecutive weeks, and ways to look back along it.

Each helper adds or compares whole columns in a fixed order. A week's result therefore does not
change, even in its last bit, when later weeks or other locations are added.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Floats, Integers
from epionset.data.observations import Observations
from epionset.data.weeks import year_and_week
from epionset.models.history import WEEKS_A_YEAR

SEASONS_REMEMBERED = 6
# Weeks of memory: one short of the break between seasons that run from week 40 to week 20.
MEMORY = 19


class WeekGrid:
    """Observations as locations × weeks arrays, with NaN where there is no value.

    `season` numbers each location's seasons from 0, and `row` the weeks of each season; both are
    -1 where a location has no row.
    """

    def __init__(self, data: Observations) -> None:
        self.data = data
        self.weeks: Integers = np.arange(data.weeks[0], data.weeks[-1] + 1)
        self.week_of_year = np.array([year_and_week(int(w), data.calendar)[1] for w in self.weeks])
        self.columns = [series.weeks - self.weeks[0] for series in data.series]
        self.values = self.lay_out(series.values for series in data.series)
        self.reported = np.isfinite(self.values)
        self.season = np.full(self.values.shape, -1)
        self.row = np.full(self.values.shape, -1)
        for line, (series, columns) in enumerate(zip(data.series, self.columns, strict=True)):
            starts = np.array([season.start for season in series.seasons])
            number = np.searchsorted(starts, np.arange(len(series)), side="right") - 1
            self.season[line, columns] = number
            self.row[line, columns] = np.arange(len(series)) - starts[number]

    def lay_out(self, arrays: Iterable[Floats | None]) -> Floats:
        """Lay out one array per series; None leaves its line empty."""
        grid = np.full((len(self.columns), len(self.weeks)), np.nan)
        for line, columns, array in zip(grid, self.columns, arrays, strict=True):
            if array is not None:
                line[columns] = array
        return grid

    def by_season(self, array: NDArray[Any]) -> Floats:
        """A grid as locations × seasons × weeks of the season."""
        lines, columns = np.nonzero(self.season >= 0)
        cube = np.full((len(array), self.season.max() + 1, self.row.max() + 1), np.nan)
        cube[lines, self.season[lines, columns], self.row[lines, columns]] = array[lines, columns]
        return cube

    def by_week(self, seasonal: NDArray[Any]) -> Floats:
        """A grid from a cube like that of `by_season`, or from one number per season."""
        lines = np.arange(len(seasonal))[:, None]
        index = (lines, self.season, self.row)[: seasonal.ndim]
        return np.where(self.season >= 0, seasonal[index], np.nan)


def lagged(array: Floats, weeks: int) -> Floats:
    """Each week's value of that many weeks earlier (later, if negative)."""
    moved = np.full_like(array, np.nan)
    length = array.shape[-1]
    if abs(weeks) < length:
        kept = array[..., max(-weeks, 0) : length - max(weeks, 0)]
        moved[..., max(weeks, 0) : length + min(weeks, 0)] = kept
    return moved


def highest(array: Floats, lags: Iterable[int]) -> Floats:
    """The highest value at these lags."""
    return reduce(np.fmax, (lagged(array, lag) for lag in lags))


def total(array: Floats, lags: Iterable[int]) -> Floats:
    """The sum of the values at these lags."""
    return reduce(np.add, (or_zero(lagged(array, lag)) for lag in lags))


def mean(array: Floats, lags: Sequence[int]) -> Floats:
    """The mean of the values at these lags; NaN if there is none."""
    return divide(total(array, lags), total(np.isfinite(array) * 1.0, lags))


def latest(array: Floats, lags: Iterable[int]) -> Floats:
    """The value at the first of these lags that has one."""
    return reduce(fill, (lagged(array, lag) for lag in lags))


def in_earlier_years(array: Floats) -> Floats:
    """The mean at this time of earlier years, shrunk by one more year in which it was zero."""
    years = [round(WEEKS_A_YEAR * back) for back in range(1, SEASONS_REMEMBERED + 1)]
    return total(array, years) / (1 + total(np.isfinite(array) * 1.0, years))


def quantile(values: Floats, share: float | Floats) -> Floats:
    """A quantile along the last axis, passing over NaN. NumPy's own loops in Python for that."""
    ordered = np.sort(values, axis=-1)
    position = np.maximum(np.isfinite(values).sum(axis=-1) - 1, 0) * share
    low, high = (
        np.take_along_axis(ordered, index.astype(np.int64)[..., None], axis=-1)[..., 0]
        for index in (np.floor(position), np.ceil(position))
    )
    return np.asarray(low + (high - low) * (position - np.floor(position)))


def divide(part: Floats, whole: Floats) -> Floats:
    """NaN where the whole is not positive."""
    return part / np.where(whole > 0, whole, np.nan)


def fill(array: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isnan(array), fallback, array)


def or_zero(array: Floats) -> Floats:
    return fill(array, 0.0)
