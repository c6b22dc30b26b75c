"""Data that open in a wave. Their first weeks are no baseline, and no earlier season gives one."""

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.models.onset.grid import WeekGrid, count, highest, lagged, lowest

OPENING_WEEKS = 5
# The weeks of the year in which epidemics usually peak, in the north; 26 weeks later in the south.
WINTER = (48, 12)
# No epidemic stays within this ratio for so many weeks.
STEADY_RATIO, STEADY_WEEKS = 1.3, 8
# A value below this share of the highest so far is outside the wave.
OUTSIDE = 0.25


def opening_in_a_wave(grid: WeekGrid, one_case: Floats) -> tuple[Floats, Booleans]:
    """The most that the baseline can be (NaN with no sign of a wave), and where it is unseen.

    Both concern a location's first season only. Data that open in winter, or in a steep climb, may
    be in a wave, so the baseline is no higher than their lowest value. In winter it is unseen until
    the values have been steady, or far below their highest, or as good as zero.
    """
    values, reported = grid.values, np.isfinite(grid.values)
    first = np.s_[np.arange(len(values)), reported.argmax(axis=1)]
    season = grid.by_week(np.indices(grid.length.shape)[1])
    in_first_season = season == season[first][:, None]
    northern = grid.by_week(grid.spans_new_year)[first][:, None] == 1
    week = (grid.week_of_year + np.where(northern, 0, 26)) % 52
    winter = (week >= WINTER[0]) | (week <= WINTER[1])
    in_winter = winter[first][:, None] & in_first_season

    scatter = 3 * np.sqrt(one_case * values)
    opening = np.cumsum(reported, axis=1) <= OPENING_WEEKS
    before, two_before = lagged(values, 1), lagged(values, 2)
    steep = (values > 1.21 * before) & (before > 1.21 * two_before) & opening
    steep &= values - scatter > 2.01 * two_before
    suspect = in_winter | (_ever(steep) & in_first_season)
    if not suspect.any():
        return np.full(values.shape, np.nan), suspect
    limit = np.fmin.accumulate(np.where(opening, values, np.nan), axis=1)

    recent = range(STEADY_WEEKS)
    steady = highest(values, recent) - scatter < STEADY_RATIO * lowest(values, recent)
    seen = (steady & (count(values, recent) >= STEADY_WEEKS - 1)) | (values <= scatter * 0.999)
    seen |= np.fmin(values, limit) < OUTSIDE * 0.999 * np.fmax.accumulate(values, axis=1)
    return np.where(suspect, limit, np.nan), in_winter & ~_ever(seen | (~winter & reported))


def _ever(happened: Booleans) -> Booleans:
    return np.logical_or.accumulate(happened, axis=1)
