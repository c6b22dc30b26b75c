"""What a week's value is measured against: the season's baseline and a usual epidemic's size.

All are in the data's own unit, so the ratios made of them have none. The noise is the larger of
the series' own scatter and its Poisson noise at the baseline.
"""

from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.models.onset.earlier import FEWEST_WEEKS, Summary, usual
from epionset.models.onset.grid import (
    MEMORY,
    WeekGrid,
    divide,
    fill,
    lagged,
    lowest,
    mean,
    or_zero,
    quantile,
)
from epionset.models.onset.opening import OPENING_WEEKS, opening_in_a_wave

# The floor is the level that a season exceeds in this many weeks. Counting from the top gives the
# same floor whether or not the summer is reported.
WEEKS_ABOVE_FLOOR = 27
# The last week of the year that counts towards the baseline: in seasons that span the new year, as
# in the north, and in those that do not.
LAST_QUIET_WEEKS = (44, 15)
LONGEST_OPENING = 20
# With noise of this share of a usual rise, the floor says as much of the baseline as the opening.
DRIFT = 0.2
# With 0, 1 or 2 earlier seasons, an epidemic is taken to add at least this many baselines. It
# adds about 3 in US ILI and far more in admissions, and a short history may hold none at all.
LEAST_RISE = (6.0, 2.0, 1.0, 0.0)
# The most that the baseline may stand above the recent trough, and above the floor, in usual rises.
ABOVE_TROUGH, ABOVE_FLOOR = 0.3, 0.6
# Between these heights above the floor at the end of the season before, it becomes certain that a
# wave has run across the boundary. A sharp limit would let a small revision move the baseline far.
WAVE_UNDER_WAY = (0.1, 0.3)


class Scales(NamedTuple):
    """Locations × weeks arrays, each from that week and earlier ones.

    `floor` and `usual_peak` come from the `history` earlier seasons, and are NaN without any.
    `rise` is a usual epidemic's height above the floor, and `noise` the standard deviation of a
    week near the baseline. `one_case` is what one case adds to the value, or 0 if that is unknown.
    `unseen` is 1 while data that open in winter have shown no baseline.
    """

    history: Floats
    floor: Floats
    usual_peak: Floats
    rise: Floats
    baseline: Floats
    noise: Floats
    one_case: Floats
    unseen: Floats


def estimate_scales(grid: WeekGrid) -> tuple[Scales, Integers]:
    """The scales of every location and week, and the earlier seasons that each season discounts."""
    seasons = grid.by_season(grid.values)
    reported = np.cumsum(np.isfinite(seasons), axis=-1)
    level = mean(seasons, range(OPENING_WEEKS))
    bends = np.abs(seasons - 2 * lagged(seasons, 1) + lagged(seasons, 2))
    summary = _summary(grid, seasons, reported, level, bends)

    # Until a season's opening is known, the level at which the one before ended stands for it.
    opened = reported >= OPENING_WEEKS
    early = usual(summary, lagged(_at(level, grid.length - 1), 1))
    later = usual(summary, _at(level, opened.argmax(axis=-1)))
    history, floor, usual_peak, scatter = (
        grid.by_week(np.where(opened, getattr(later, n)[..., None], getattr(early, n)[..., None]))
        for n in ("history", "floor", "peak", "scatter")
    )

    one_case = _worth_of_a_case(grid)
    limit, unseen = opening_in_a_wave(grid, one_case)
    opening = np.fmin(_opening_level(grid, reported, level), limit)
    assumed = opening * np.interp(history, range(len(LEAST_RISE)), LEAST_RISE)
    seen = np.maximum(usual_peak - floor, usual_peak / 5)
    rise = np.fmax(seen, assumed)
    baseline = np.minimum(opening, _highest_baseline(grid, floor, rise, seen))

    # For independent normal noise, the median second difference is 1.65 standard deviations.
    scatter = fill(scatter, grid.by_week(mean(bends, range(1, MEMORY + 1)))) / 1.65
    noise = or_zero(np.fmax(scatter, np.sqrt(one_case * (baseline + one_case))))
    # Five noisy weeks say little, so the floor counts too, each by its precision.
    pull = or_zero(divide(noise**2, noise**2 + (DRIFT * rise) ** 2))
    baseline += pull * or_zero(floor - baseline)
    scales = Scales(
        history, floor, usual_peak, rise, baseline, noise, one_case, unseen.astype(np.float64)
    )
    return scales, np.where(opened[..., -1:, None], later.discounted, early.discounted)


def _summary(
    grid: WeekGrid, seasons: Floats, reported: Integers, level: Floats, bends: Floats
) -> Summary:
    peaks = np.fmax.reduce(seasons, axis=-1)
    return Summary(
        np.where((reported[..., -1] >= FEWEST_WEEKS) & (peaks > 0), peaks, np.nan),
        quantile(seasons, 1 - WEEKS_ABOVE_FLOOR / np.maximum(grid.length, 30)),
        quantile(seasons, 0.1),
        quantile(bends, 0.5),
        grid.first_week + (reported == 0).sum(axis=-1),
        grid.first_week + grid.length - 1,
    )


def _at(cube: Floats, rows: Integers) -> Floats:
    return np.take_along_axis(cube, rows[..., None], axis=-1)[..., 0]


def _opening_level(grid: WeekGrid, reported: Integers, level: Floats) -> Floats:
    """The mean of the last five weeks, frozen once the season's opening is over.

    The opening is the first five weeks. In a season that starts in summer it runs on to mid-autumn,
    since other respiratory illness lifts the baseline when schools return.
    """
    first = grid.week_of_year[or_zero(grid.first_week - grid.weeks[0]).astype(np.int64)]
    last_row = np.where(grid.spans_new_year, *LAST_QUIET_WEEKS) - first
    last_row[last_row > LONGEST_OPENING] = 0
    rows = np.arange(level.shape[-1])
    # Where a season's first weeks are missing, the opening lasts until five have been reported.
    opening = (rows <= last_row[..., None]) | (reported <= OPENING_WEEKS)
    frozen = np.maximum.accumulate(np.where(opening & np.isfinite(level), rows, 0), axis=-1)
    return grid.by_week(np.take_along_axis(level, frozen, axis=-1))


def _highest_baseline(grid: WeekGrid, floor: Floats, rise: Floats, seen_rise: Floats) -> Floats:
    """A limit, so that a season which opens in a wave does not take the wave for its baseline."""
    smoothed = mean(grid.values, range(OPENING_WEEKS))
    low = grid.by_season(lowest(smoothed, range(MEMORY)))
    trough = np.fmax(grid.by_week(np.fmin.accumulate(low, axis=-1)), floor)
    lift = np.minimum(ABOVE_TROUGH * rise, trough + rise / 20)
    inherited = grid.by_week(grid.by_season(lagged(smoothed, 1))[..., 0])
    lift *= np.interp(or_zero(divide(inherited - floor, seen_rise)), WAVE_UNDER_WAY, (1, 0))
    return np.asarray(np.fmin(trough + lift, floor + ABOVE_FLOOR * rise))


def _worth_of_a_case(grid: WeekGrid) -> Floats:
    """How much one case adds to the value, which sets the sampling noise.

    Without counts, a series that touches zero reveals it: as its smallest positive value.
    """
    per_case = divide(grid.values, grid.lay_out(series.cases for series in grid.series))
    columns = np.where(np.isfinite(per_case), np.arange(len(grid.weeks)), 0)
    counted = np.take_along_axis(per_case, np.maximum.accumulate(columns, axis=1), axis=1)
    smallest = np.fmin.accumulate(np.where(grid.values > 0, grid.values, np.nan), axis=1)
    touched = np.logical_or.accumulate(grid.values == 0, axis=1)
    return fill(counted, or_zero(np.where(touched, smallest, 0)))
