"""The prior bounds a and b of the noises, worked out from the differences known so far.

Both come from the seasons before the latest, so the prior holds still while a season unfolds,
unless that season outgrows it.
"""

from dataclasses import dataclass

import numpy as np

from epionset.inference.differenced.likelihood import Differences

HEADROOM = 4.0
# Counts can tie with a limit exactly, and a change of unit must not break the tie.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Bounds:
    """The four θ are drawn from Uniform(`a`, `b`)."""

    a: float
    b: float


def choose_bounds(differences: Differences, a: float | None, b: float | None) -> Bounds:
    """Fill in whichever bound is None. A season before the latest must hold some change.

    `a` is half the lower quartile of the changes' sizes. Zeros are left out, so among runs of
    equal values the noise cannot fall far below the smallest step that the data can take.

    `b` is four times the largest change, and is multiplied by four whenever a change in the latest
    season passes half of it. A vast `b` would not be harmless: it favours the explanation that no
    week was ever epidemic, since any epidemic noise then fits.
    """
    sizes = np.abs(differences.change)
    earlier = sizes[: differences.starts[-2]]
    if a is None:
        a = float(np.quantile(earlier[earlier > 0], 0.25)) / 2
        a = a if b is None else min(a, b / HEADROOM**2)
    if b is None:
        b = HEADROOM * max(float(earlier.max()), a)
        return widened(Bounds(a, b), float(sizes.max()))
    return Bounds(a, b)


def widened(bounds: Bounds, change: float) -> Bounds:
    """The bounds with room for this change."""
    a, b = bounds.a, bounds.b
    while abs(change) > b / 2 * (1 + _ROUNDING):
        b *= HEADROOM
    return Bounds(a, b)
