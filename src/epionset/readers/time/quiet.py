"""The week in which seasons start, where neither the file nor the user says.

Locations that share a winter share a cut. Each is placed in a hemisphere by its own first two
years, or with the others if those years do not tell. Each hemisphere is then cut where the mean
curve of its first two years is quiet. So once the locations have two years, no later week can move
a cut and with it an earlier verdict. Pandemics keep no season, and do not count as such years.
"""

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.pandemics import ordinary_weeks_before

DECIDING_WEEKS = 104
NORTHERN, SOUTHERN, AUTUMN, SPRING = 30, 1, 40, 14

# A part of the year is quiet if its level is in this lowest share of the year's range.
_QUIET = 0.3
# With fewer weeks of the year than this, a location has no curve to add to the mean.
_FEWEST_WEEKS = 20
# For each week of the year, 1 for the weeks within four of it.
_NEARBY = (abs((np.arange(52)[:, None] - np.arange(52) + 26) % 52 - 26) <= 4).astype(np.float64)
# Weights that give the mean over the southern winter less that over the northern one.
_SOUTH_LESS_NORTH = np.repeat([-1, 0, 1, 0, -1], [13, 4, 22, 4, 9]) / 22
# The t statistic at which a location's winter is clear, and the share of the clear ones that the
# other hemisphere must have for a file to span both.
_CLEAR, _MIXED = 2.2, 0.08
# A level series passes that statistic now and then, so a winter must also add this share.
_LEAST_SWING = 0.15


def first_weeks(
    count: int, places: Integers, weeks: Integers, numbers: Integers, values: Floats
) -> Integers:
    """The cut of each of `count` locations, from rows in order of location and week."""
    known = ~np.isnan(values)
    if not known.any():
        return np.full(count, NORTHERN)
    places, weeks, values = places[known], weeks[known], values[known]
    numbers = np.minimum(numbers[known], 52)
    bounds = np.searchsorted(places, np.arange(count + 1))
    first, last = np.minimum(bounds[:-1], len(places) - 1), np.maximum(bounds[1:] - 1, 0)
    reported = np.diff(bounds) > 0

    # The weeks of a pandemic decide only until there is a year of others.
    every = np.arange(weeks.min(), weeks.max() + 2)
    elapsed = ordinary_weeks_before(every)
    ordinary, time = (one[weeks - every[0]] for one in (np.diff(elapsed) > 0, elapsed))
    enough = time[last] - time[first] >= 52
    if not enough.all():
        ordinary, time = ordinary | ~enough[places], np.where(enough[places], time, weeks)
    short = weeks[last] - weeks[first] < 52

    def weekly_means(starts: Integers) -> Floats:
        rows = np.flatnonzero(ordinary & (time < (starts + DECIDING_WEEKS)[places]))
        cells = 52 * places[rows] + numbers[rows] - 1
        sums, reports = (np.bincount(cells, one, 52 * count) for one in (values[rows], None))
        return (sums / np.where(reports > 0, reports, np.nan)).reshape(count, 52)

    def start_of(group: Booleans) -> Integers:
        start = weeks[first[group]].min()
        starts: Integers = np.where(enough, elapsed[start - every[0]], start)
        return starts

    founders = reported & (time[first] < start_of(reported) + DECIDING_WEEKS)
    southern = _southern(weekly_means(time[first]), short, numbers[first], founders)
    cuts: Integers = np.where(southern, SOUTHERN, NORTHERN)
    for usual in np.unique(cuts[reported & ~short]).tolist():
        group = cuts == usual
        means = weekly_means(start_of(group & reported))[group]
        full = np.isfinite(means).sum(axis=1) >= _FEWEST_WEEKS
        cuts[group] = _quiet_week(_profiles(means[full]), usual)
    return cuts


def _southern(means: Floats, short: Booleans, opens: Integers, founders: Booleans) -> Booleans:
    """Each location's hemisphere. Only `founders`, there from the start, decide for others."""
    # Under a year of data is southern if it starts in the first half and peaks in the middle.
    peak = np.nan_to_num(means, nan=-np.inf).argmax(axis=1) + 1
    in_the_middle = (opens < 27) & (peak >= 14) & (peak <= 39)
    leaning = np.where(short, in_the_middle, _profiles(means) @ _SOUTH_LESS_NORTH > 0.05)

    means = np.where(short[:, None], means, np.nan_to_num(means))
    south, other = (_moments(means[:, w]) for w in (_SOUTH_LESS_NORTH > 0, _SOUTH_LESS_NORTH <= 0))
    # Among thousands of sparse series, some look southern by chance.
    least = max(_CLEAR, np.sqrt(2 * np.log(max(founders.sum() / 10, 1))))
    gap = np.where(leaning, 1, -1) * (south[0] - other[0])
    clear = gap > np.maximum(least * np.sqrt(south[1] + other[1]), _LEAST_SWING * abs(other[0]))

    voters = founders & clear if (founders & clear).any() else founders
    share = leaning[voters].mean()
    mixed = _MIXED < share < 1 - _MIXED if (founders & clear).any() else share == 0.5
    return np.asarray(np.where(clear | mixed, leaning, share > 0.5))


def _moments(means: Floats) -> tuple[Floats, Floats]:
    """Each row's mean and that mean's variance; NaN with fewer than four weeks."""
    weeks = np.isfinite(means).sum(axis=1)
    weeks = np.where(weeks >= 4, weeks, np.nan)
    mean = np.nansum(means, axis=1) / weeks
    return mean, np.nansum((means - mean[:, None]) ** 2, axis=1) / (weeks * (weeks - 1))


def _quiet_week(profiles: Floats, usual: int) -> int:
    """The usual cut, unless the locations' mean curve is active there and quieter at another."""
    seasonal = profiles[np.isfinite(profiles[:, 0])]
    if not len(seasonal):
        return usual
    level = seasonal.mean(axis=0)
    level = (level - level.min()) / max(np.ptp(level), 1e-9)
    # A cut in spring would split a northern winter's wave, so it needs the winter to be quiet.
    others = [AUTUMN, SPRING] if level[1:13].max() <= _QUIET else [AUTUMN]
    # Northern activity in June tells of a second wave, as in Hong Kong, which in other years
    # will come later and run across the cut.
    activity = level[0] if usual == SOUTHERN else level[NORTHERN - 8 : NORTHERN].max()
    quietest = min(others, key=lambda week: level[week - 1])
    return usual if activity <= max(_QUIET, level[quietest - 1]) else quietest


def _profiles(means: Floats) -> Floats:
    """The smoothed level of each week of the year, from 0 to 1. NaN if there are no seasons.

    Weeks that are never reported count as quiet: that is when surveillance stops.
    """
    level = (np.nan_to_num(means) @ _NEARBY) / np.maximum(np.isfinite(means) @ _NEARBY, 1)
    low, high = level.min(axis=1, keepdims=True), level.max(axis=1, keepdims=True)
    return np.asarray((level - low) / np.where(high > 1.3 * low, high - low, np.nan))
