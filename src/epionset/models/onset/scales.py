"""What a week's value is measured against: the season's baseline and a usual epidemic's size.

All are in the data's own unit, so the ratios made of them have none.
"""

from dataclasses import dataclass

import numpy as np

from epionset.arrays import Floats
from epionset.models.onset.grid import (
    MEMORY,
    SEASONS_REMEMBERED,
    WeekGrid,
    divide,
    fill,
    highest,
    lagged,
    mean,
    or_zero,
    quantile,
)

# A shorter season, such as the summer with which a file starts, is not learned from.
FEWEST_WEEKS = 22
OPENING_WEEKS = 5
# The floor is the level that a season exceeds in this many weeks. Counting from the top gives the
# same floor whether or not the summer is reported.
WEEKS_ABOVE_FLOOR = 27
# The last week of the year that counts towards the baseline: in seasons that span the new year, as
# in the north, and in those that do not.
LAST_QUIET_WEEKS = (44, 15)
LONGEST_OPENING = 20
# With 0, 1 or 2 earlier seasons, an epidemic is taken to add at least this many baselines. It
# adds about 3 in US ILI and far more in admissions, and a short history may hold none at all.
LEAST_RISE = (6.0, 2.0, 1.0, 0.0)
# The most that the baseline may stand above the recent trough, and above the floor, in usual rises.
ABOVE_TROUGH, ABOVE_FLOOR = 0.3, 0.6
# If the season before ended this far above the floor, a wave has run across the boundary.
WAVE_UNDER_WAY = 0.2


@dataclass(frozen=True)
class Scales:
    """Locations × weeks arrays, each from that week and earlier ones.

    `floor` and `usual_peak` come from `history` earlier seasons, and are NaN without any.
    `rise` is a usual epidemic's height above the floor, and `noise` the standard deviation of a
    week near the baseline.
    """

    history: Floats
    floor: Floats
    usual_peak: Floats
    rise: Floats
    baseline: Floats
    noise: Floats


def estimate_scales(grid: WeekGrid) -> Scales:
    """The scales of every location and week."""
    seasons = grid.by_season(grid.values)
    peaks = np.fmax.reduce(seasons, axis=-1)
    usable = (np.isfinite(seasons).sum(axis=-1) >= FEWEST_WEEKS) & (peaks > 0)

    def usual(per_season: Floats, remembered: int = SEASONS_REMEMBERED) -> Floats:
        return grid.by_week(earlier_median(np.where(usable, per_season, np.nan), remembered))

    lengths = np.isfinite(grid.by_season(grid.row)).sum(axis=-1)
    floor = usual(quantile(seasons, 1 - WEEKS_ABOVE_FLOOR / np.maximum(lengths, 30)), 3)
    usual_peak = usual(peaks)
    opening = _opening_level(grid, seasons)
    history = grid.by_week(np.cumsum(usable, axis=1) - usable)
    assumed = opening * np.interp(history, range(len(LEAST_RISE)), LEAST_RISE)
    rise = np.fmax(np.maximum(usual_peak - floor, usual_peak / 5), assumed)

    baseline = np.minimum(opening, _highest_baseline(grid, floor, rise))

    bends = np.abs(seasons - 2 * lagged(seasons, 1) + lagged(seasons, 2))
    so_far = grid.by_week(mean(bends, range(1, MEMORY + 1)))
    # For independent normal noise, the median second difference is 1.65 standard deviations.
    scatter = fill(usual(quantile(bends, 0.5), 3), so_far) / 1.65
    one_case = _worth_of_a_case(grid)
    noise = np.fmax(scatter, np.sqrt(one_case * (baseline + one_case)))
    return Scales(history, floor, usual_peak, rise, baseline, or_zero(noise))


def earlier_median(per_season: Floats, remembered: int) -> Floats:
    """For each season, the median of the last `remembered` earlier ones that have a number."""
    known = np.isfinite(per_season)
    packed = np.take_along_axis(per_season, np.argsort(~known, axis=1, kind="stable"), axis=1)
    wanted = (np.cumsum(known, axis=1) - known)[..., None] - np.arange(1, remembered + 1)
    earlier = packed[np.arange(len(packed))[:, None, None], np.maximum(wanted, 0)]
    return quantile(np.where(wanted >= 0, earlier, np.nan), 0.5)


def _opening_level(grid: WeekGrid, seasons: Floats) -> Floats:
    """The mean of the last five weeks, frozen once the season's opening is over.

    The opening is the first five weeks. In a season that starts in summer it runs on to mid-autumn,
    since other respiratory illness lifts the baseline when schools return.
    """
    first_week = grid.by_season(np.broadcast_to(grid.week_of_year, grid.row.shape))[..., :1]
    in_two_years = grid.lay_out(
        np.repeat(["/" in s.label for s in one.seasons], [s.stop - s.start for s in one.seasons])
        for one in grid.data.series
    )
    last_row = np.where(grid.by_season(in_two_years)[..., :1] == 1, *LAST_QUIET_WEEKS) - first_week
    last_row[last_row > LONGEST_OPENING] = 0
    level = mean(seasons, range(OPENING_WEEKS))
    # Where a season's first weeks are missing, the opening lasts until five have been reported.
    opening = np.arange(level.shape[-1]) <= last_row
    opening |= np.cumsum(np.isfinite(seasons), axis=-1) <= OPENING_WEEKS
    rows = np.where(opening & np.isfinite(level), np.arange(level.shape[-1]), 0)
    return grid.by_week(np.take_along_axis(level, np.maximum.accumulate(rows, axis=-1), axis=-1))


def _highest_baseline(grid: WeekGrid, floor: Floats, rise: Floats) -> Floats:
    """A limit, so that a season which opens in a wave does not take the wave for its baseline."""
    smoothed = mean(grid.values, range(OPENING_WEEKS))
    lowest = grid.by_season(-highest(-smoothed, range(MEMORY)))
    trough = np.fmax(grid.by_week(np.fmin.accumulate(lowest, axis=-1)), floor)
    lift = np.minimum(ABOVE_TROUGH * rise, trough + rise / 20)
    inherited = grid.by_week(grid.by_season(lagged(smoothed, 1))[..., 0])
    lift[divide(inherited - floor, rise).round(9) > WAVE_UNDER_WAY] = 0
    return np.asarray(np.fmin(trough + lift, floor + ABOVE_FLOOR * rise))


def _worth_of_a_case(grid: WeekGrid) -> Floats:
    """How much one case adds to the value, which sets the sampling noise.

    Without counts, a series that touches zero reveals it: as its smallest positive value.
    """
    cases = grid.lay_out(series.cases for series in grid.data.series)
    per_case = divide(grid.values, cases)
    columns = np.where(np.isfinite(per_case), np.arange(len(grid.weeks)), 0)
    counted = np.take_along_axis(per_case, np.maximum.accumulate(columns, axis=1), axis=1)
    smallest = np.fmin.accumulate(np.where(grid.values > 0, grid.values, np.nan), axis=1)
    return fill(counted, np.where(np.cumsum(grid.values == 0, axis=1) > 0, smallest, 0))
