"""Locations on one grid of consecutive weeks, and ways to look back along it.

Each helper adds or compares whole columns in a fixed order. A week's result therefore does not
change, even in its last bit, when later weeks or other locations are added.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Floats, Integers
from epionset.data.observations import Observations, Series
from epionset.data.weeks import Calendar, year_and_week
from epionset.models.history import WEEKS_A_YEAR

SEASONS_REMEMBERED = 6
# Weeks of memory: one short of the break between seasons that run from week 40 to week 20.
MEMORY = 19
# Few enough for a block's arrays to stay in the processor's cache.
_CELLS_AT_ONCE = 50_000


class WeekGrid:
    """Series as locations × weeks arrays, with NaN where there is no value.

    A *cube* holds the same as locations × seasons × weeks of the season. `first_week` and `length`
    are locations × seasons, and `spans_new_year` says which seasons are of the northern kind.
    """

    def __init__(self, series: Sequence[Series], weeks: Integers, calendar: Calendar) -> None:
        self.series, self.weeks = series, weeks
        self.week_of_year = np.array([year_and_week(week, calendar)[1] for week in weeks.tolist()])
        self._cells = np.concatenate(
            [one.weeks + (line * len(weeks) - weeks[0]) for line, one in enumerate(series)]
        )
        most = max(len(one.seasons) for one in series)
        self.length = np.zeros((len(series), most), dtype=np.int64)
        self.spans_new_year = np.zeros(self.length.shape, dtype=np.bool_)
        for line, one in enumerate(series):
            self.length[line, : len(one.seasons)] = [s.stop - s.start for s in one.seasons]
            self.spans_new_year[line, : len(one.seasons)] = ["/" in s.label for s in one.seasons]
        self._in_season = np.arange(self.length.max()) < self.length[..., None]
        self.values = self.lay_out(one.values for one in series)
        self.first_week = self.by_season(np.broadcast_to(weeks, self.values.shape))[..., 0]

    def lay_out(self, arrays: Iterable[Floats | None]) -> Floats:
        """A grid from one array per series; None leaves its line empty."""
        parts = [
            np.full(len(one), np.nan) if array is None else array
            for one, array in zip(self.series, arrays, strict=True)
        ]
        return self._scattered(np.concatenate(parts))

    def by_season(self, array: NDArray[Any]) -> Floats:
        """A grid as a cube."""
        cube = np.full(self._in_season.shape, np.nan)
        cube[self._in_season] = array.take(self._cells)
        return cube

    def by_week(self, seasonal: NDArray[Any]) -> Floats:
        """A grid from a cube, or from one number per season."""
        if seasonal.ndim == 2:
            return self._scattered(np.repeat(seasonal.ravel(), self.length.ravel()))
        return self._scattered(seasonal[self._in_season])

    def _scattered(self, rows: NDArray[Any]) -> Floats:
        array = np.full(len(self.series) * len(self.weeks), np.nan)
        array[self._cells] = rows
        return array.reshape(len(self.series), -1)


def blocks(data: Observations) -> Iterator[tuple[slice, WeekGrid]]:
    """Some lines at a time, each on the grid of all the data's weeks."""
    ends = np.array([(series.weeks[0], series.weeks[-1]) for series in data.series])
    weeks = np.arange(ends.min(), ends.max() + 1)
    size = max(1, _CELLS_AT_ONCE // len(weeks))
    for first in range(0, len(data.series), size):
        lines = slice(first, first + size)
        yield lines, WeekGrid(data.series[lines], weeks, data.calendar)


def _overlap(length: int, lag: int) -> tuple[Any, Any]:
    """The columns that have one `lag` weeks before them, and those earlier columns."""
    lag = max(-length, min(lag, length))
    later, earlier = max(lag, 0), max(-lag, 0)
    return np.s_[..., later : length - earlier], np.s_[..., earlier : length - later]


def _fold(operation: np.ufunc, start: float, array: NDArray[Any], lags: Iterable[int]) -> Floats:
    result = np.full(array.shape, start, dtype=array.dtype)
    for lag in lags:
        now, then = _overlap(array.shape[-1], lag)
        operation(result[now], array[then], out=result[now])
    return result


def lagged(array: Floats, weeks: int) -> Floats:
    """Each week's value of that many weeks earlier (later, if negative)."""
    moved = np.full(array.shape, np.nan)
    now, then = _overlap(array.shape[-1], weeks)
    moved[now] = array[then]
    return moved


def highest(array: Floats, lags: Iterable[int]) -> Floats:
    """The highest value at these lags."""
    return _fold(np.fmax, np.nan, array, lags)


def lowest(array: Floats, lags: Iterable[int]) -> Floats:
    """The lowest value at these lags."""
    return _fold(np.fmin, np.nan, array, lags)


def total(array: Floats, lags: Iterable[int]) -> Floats:
    """The sum of the values at these lags."""
    return _fold(np.add, 0.0, or_zero(array), lags)


def count(array: Floats, lags: Iterable[int]) -> Floats:
    """How many of these lags have a value."""
    return _fold(np.add, 0, np.isfinite(array).view(np.int8), lags).astype(np.float64)


def mean(array: Floats, lags: Sequence[int]) -> Floats:
    """The mean of the values at these lags; NaN if there is none."""
    return divide(total(array, lags), count(array, lags))


def latest(array: Floats, lags: Iterable[int]) -> Floats:
    """The value at the first of these lags that has one."""
    result = np.full(array.shape, np.nan)
    for lag in lags:
        now, then = _overlap(array.shape[-1], lag)
        np.copyto(result[now], array[then], where=np.isnan(result[now]))
    return result


def in_earlier_years(array: Floats) -> Floats:
    """The mean at this time of earlier years, shrunk by one more year in which it was zero."""
    years = [round(WEEKS_A_YEAR * back) for back in range(1, SEASONS_REMEMBERED + 1)]
    return total(array, years) / (1 + count(array, years))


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
