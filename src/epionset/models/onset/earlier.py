"""What is usual for a location: medians over earlier seasons, with outlying ones discounted.

A median alone does not do, since two pandemic years can be most of a history. An earlier season
is *scaled down* if even its trough stood far above the present season's opening. It is *replaced*
by the median of the ordinary ones if it towers over them, or if it fell in a pandemic and is far
from their size. The dates are needed because, between one large season and one small, the series
alone cannot tell which is the usual.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.pandemics import in_a_pandemic
from epionset.models.history import WEEKS_A_YEAR
from epionset.models.onset.grid import SEASONS_REMEMBERED, divide, or_zero, quantile

# A shorter season, such as the summer with which a file starts, is not learned from.
FEWEST_WEEKS = 22
# The floor and the noise change with the network of reporters, so fewer seasons tell of them.
RECENT_SEASONS = 3
# The ratios to ordinary seasons at which a pandemic's season begins to be discounted, and is so in
# full: of its rise, and of its floor and peak together. With sharp limits, a small revision of an
# old season could change many verdicts.
TOO_SMALL, TOO_LARGE = (0.28, 0.12), (3.0, 4.5)
SUPPRESSED_FLOOR, SUPPRESSED_PEAK = (0.6, 0.4), (0.75, 0.5)
# At other times, one or two seasons are outlying if they rose this many times as far as the rest.
TOWERING = 5.0
# A season was raised throughout if its trough is this many times the present opening level.
RAISED = 2.0
# A peak below this many times the present opening level cannot hide an epidemic.
HARMLESS_PEAK = 8.0


class Summary(NamedTuple):
    """Each season in a few numbers: locations × seasons, with NaN peaks for unusable ones."""

    peak: Floats
    floor: Floats
    trough: Floats
    scatter: Floats
    first_week: Floats
    last_week: Floats


@dataclass(frozen=True)
class Usual:
    """Locations × seasons, each from the `history` earlier seasons.

    `discounted` has for each two rows, filled with -1: the numbers of the seasons that were scaled
    or replaced as too high, and as too low.
    """

    history: Floats
    peak: Floats
    floor: Floats
    scatter: Floats
    discounted: Integers


def usual(seasons: Summary, level: Floats) -> Usual:
    """What is usual before each season, given the level at which it opens."""
    index = _earlier(np.isfinite(seasons.peak), SEASONS_REMEMBERED + RECENT_SEASONS)
    then = Summary(*(_pick(one, index) for one in seasons))
    level = level[..., None]
    pandemic = in_a_pandemic(then.first_week, then.last_week)

    # A season that was not reported in summer has a high trough for that reason alone. And a low
    # opening in or just after a pandemic tells of that pandemic, not of the seasons before it.
    apart = (seasons.first_week[..., None] - then.first_week + 4.5) % WEEKS_A_YEAR
    disturbed = in_a_pandemic(seasons.first_week - WEEKS_A_YEAR, seasons.first_week)
    raised = _exceeds(then.trough, np.maximum(RAISED * level, level + then.peak / 10)) & (level > 0)
    raised &= pandemic | ((apart < 9) & ~disturbed[..., None])
    factor = np.where(raised, divide(level, then.trough), 1)
    peak, floor, scatter = factor * then.peak, factor * then.floor, factor * then.scatter

    towers = _towers(peak, floor, scatter, pandemic, level)
    ordinary = (index >= 0) & ~pandemic & ~towers

    def typical(values: Floats, remembered: int) -> Floats:
        kept = ordinary & (np.cumsum(ordinary, axis=-1) <= remembered)
        return quantile(np.where(kept, values, np.nan), 0.5)[..., None]

    usual_peak, usual_floor = typical(peak, SEASONS_REMEMBERED), typical(floor, RECENT_SEASONS)
    size = divide(peak - floor, usual_peak - usual_floor)
    suppressed = np.minimum(
        _ramp(divide(floor, usual_floor), SUPPRESSED_FLOOR),
        _ramp(divide(peak, usual_peak), SUPPRESSED_PEAK),
    )
    unlike = np.maximum.reduce([_ramp(size, TOO_SMALL), _ramp(size, TOO_LARGE), suppressed])
    discount = np.where(pandemic, unlike, towers)

    def median(values: Floats, remembered: int) -> Floats:
        moved = values + discount * or_zero(typical(values, remembered) - values)
        return quantile(moved[..., :remembered], 0.5)

    low = (discount > 0.5) & (peak < usual_peak) & ~raised
    marked = np.stack([(raised | (discount > 0.5)) & ~low, low], axis=-2)
    return Usual(
        (index >= 0).sum(axis=-1) * 1.0,
        median(peak, SEASONS_REMEMBERED),
        median(floor, RECENT_SEASONS),
        median(scatter, RECENT_SEASONS),
        np.where(marked, index[..., None, :], -1)[..., :SEASONS_REMEMBERED],
    )


def _towers(
    peak: Floats, floor: Floats, scatter: Floats, pandemic: Booleans, level: Floats
) -> Booleans:
    """The one or two seasons outside pandemics that dwarf another with a clear epidemic."""
    rise = np.where(pandemic, np.nan, peak - floor)
    # The last axis runs over the other seasons.
    dwarfed = _exceeds(rise[..., None], TOWERING * rise[..., None, :])
    had_epidemic = _exceeds(rise, np.maximum(floor, 10 * scatter))
    alike = (np.isfinite(rise)[..., None, :] & ~dwarfed).sum(axis=-1)
    towers = (dwarfed & had_epidemic[..., None, :]).any(axis=-1) & (alike <= 2)
    return np.asarray(towers & _exceeds(peak, HARMLESS_PEAK * level))


def _ramp(ratio: Floats, ends: tuple[float, float]) -> Floats:
    """From 0 at the first end to 1 at the second."""
    return or_zero(np.clip((ratio - ends[0]) / (ends[1] - ends[0]), 0, 1))


def _exceeds(one: Floats, other: Floats) -> Booleans:
    """The margin keeps equal values equal, whatever a change of unit does to their last bits."""
    return one > other * (1 + 1e-9)


def earlier_median(per_season: Floats, remembered: int) -> Floats:
    """For each season, the median of the last `remembered` earlier ones that have a number."""
    return quantile(_pick(per_season, _earlier(np.isfinite(per_season), remembered)), 0.5)


def _earlier(usable: Booleans, remembered: int) -> Integers:
    """For each season, the numbers of the usable ones before it, latest first, and then -1."""
    packed = np.argsort(~usable, axis=1, kind="stable")
    wanted = (np.cumsum(usable, axis=1) - usable)[..., None] - np.arange(1, remembered + 1)
    return np.where(wanted >= 0, packed[_lines(packed), np.maximum(wanted, 0)], -1)


def _pick(per_season: Floats, index: Integers) -> Floats:
    return np.where(index >= 0, per_season[_lines(index), index], np.nan)


def _lines(array: Integers) -> Integers:
    return np.arange(len(array))[:, None, None]
