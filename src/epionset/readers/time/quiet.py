"""The week in which a location's seasons start, where neither the file nor the user says.

Only the location's first two years are looked at, and only four weeks can be chosen. So once a
series is two years long, no later week can move the cut and with it an earlier verdict.
"""

import numpy as np

from epionset.arrays import Floats, Integers

DECIDING_WEEKS = 104
NORTHERN, SOUTHERN, AUTUMN, SPRING = 30, 1, 40, 14

# A part of the year is quiet if its level is in this lowest share of the year's range.
_QUIET = 0.3
# For each week of the year, 1 for the weeks within four of it.
_NEARBY = (abs((np.arange(52)[:, None] - np.arange(52) + 26) % 52 - 26) <= 4).astype(np.float64)
# Weights that give the mean over the southern winter less that over the northern one.
_SOUTH_LESS_NORTH = np.repeat([-1, 0, 1, 0, -1], [13, 4, 22, 4, 9]) / 22


def first_week_of_season(weeks: Integers, numbers: Integers, values: Floats) -> int:
    """From one location's rows in order: their week indexes, week numbers and values."""
    early = np.flatnonzero(~np.isnan(values))[:DECIDING_WEEKS]
    if not len(early):
        return NORTHERN
    early = early[weeks[early] < weeks[early[0]] + DECIDING_WEEKS]
    weeks, numbers, values = weeks[early], np.minimum(numbers[early], 52), values[early]
    if weeks[-1] - weeks[0] < 52:
        return _for_less_than_a_year(numbers, values)
    level = _yearly_profile(numbers, values)
    if level is None:
        return NORTHERN
    southern = level @ _SOUTH_LESS_NORTH > 0.05
    usual = SOUTHERN if southern else NORTHERN
    # A cut in spring would split a northern winter's wave, so it needs the winter to be quiet.
    others = [AUTUMN, SPRING] if level[1:13].max() <= _QUIET else [AUTUMN]
    # Northern activity in June tells of a second wave, as in Hong Kong, which in other years
    # will come later and run across the cut.
    activity = level[0] if southern else level[NORTHERN - 8 : NORTHERN].max()
    quietest = min(others, key=lambda week: level[week - 1])
    return usual if activity <= max(_QUIET, level[quietest - 1]) else quietest


def _for_less_than_a_year(numbers: Integers, values: Floats) -> int:
    """Northern, unless the series starts in the first half of a year and peaks in its middle."""
    return SOUTHERN if numbers[0] < 27 and 14 <= numbers[values.argmax()] <= 39 else NORTHERN


def _yearly_profile(numbers: Integers, values: Floats) -> Floats | None:
    """The smoothed level of each week of the year, from 0 to 1. None if there are no seasons.

    Weeks that are never reported count as quiet: that is when surveillance stops.
    """
    reports = np.bincount(numbers - 1, minlength=52)
    means = np.bincount(numbers - 1, values, minlength=52) / np.maximum(reports, 1)
    level = (_NEARBY @ means) / np.maximum(_NEARBY @ (reports > 0), 1)
    low, high = level.min(), level.max()
    return None if high <= 1.3 * low else (level - low) / (high - low)
