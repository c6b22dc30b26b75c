"""Evidence from other locations, weighted by how closely each has moved with this one before.

Closeness is the correlation of growth over the last five years, renewed twice a year. It finds
neighbours without a map, and gives no weight to the other hemisphere.

The matrix products are taken on numbers rounded to a binary grid. Their sums are then exact, so
they do not depend on the order in which a linear algebra library adds them.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epionset.data.observations import Booleans, Floats
from epionset.models.onset.panel import Panel, divide, or_zero

RENEWED_EVERY = 26
WEEKS_COMPARED = 260
FEWEST_SHARED_WEEKS = 15
SHARPNESS = 8
LOW, HIGH = 0.15, 0.3
_LINES_AT_ONCE = 512


@dataclass(frozen=True)
class Peers:
    """The peers' weighted mean of each sign, and the trust, from 0 to 1, that they have earned."""

    means: dict[str, Floats]
    trust: Floats


def consult(panel: Panel, growth: Floats, signs: Mapping[str, Floats], wanted: Booleans) -> Peers:
    """The peers of every location, in the wanted columns at least."""
    means = {name: np.full(growth.shape, np.nan) for name in signs}
    trust = np.zeros(growth.shape)
    # A national series is the sum of its regions, which would otherwise count twice.
    lends = ~np.isin(panel.data.locations, panel.data.origin.aggregates)
    period = panel.weeks // RENEWED_EVERY
    for number in np.unique(period[wanted]) if len(growth) > 1 else ():
        columns = np.flatnonzero(period == number)
        past = growth[:, max(0, columns[0] - WEEKS_COMPARED) : columns[0]]
        present = (panel.reported[:, columns] & lends[:, None]) * 1.0
        lent = {name: _gridded(sign[:, columns]) * present for name, sign in signs.items()}
        for first in range(0, len(growth), _LINES_AT_ONCE):
            lines = slice(first, first + _LINES_AT_ONCE)
            closeness = _closeness(past, lines)
            weights = _gridded(closeness**SHARPNESS, 26)
            weight = weights @ present
            for name, sign in lent.items():
                means[name][lines, columns] = divide(weights @ sign, weight)
            typical = or_zero(divide(_gridded(weights * closeness, 26) @ present, weight))
            trust[lines, columns] = np.clip((typical - LOW) / (HIGH - LOW), 0, 1)
    return Peers(means, trust)


def _closeness(growth: Floats, lines: slice) -> Floats:
    """The correlation of these lines with all others, over the weeks that each pair shares."""
    known, moves = np.isfinite(growth) * 1.0, _gridded(growth)
    spreads = (moves[lines] ** 2 @ known.T) * (known[lines] @ (moves**2).T)
    correlation = or_zero(divide(moves[lines] @ moves.T, np.sqrt(spreads)))
    correlation[known[lines] @ known.T < FEWEST_SHARED_WEEKS] = 0
    np.fill_diagonal(correlation[:, lines], 0)
    return np.maximum(correlation, 0)


def _gridded(numbers: Floats, bits: int = 12) -> Floats:
    return np.asarray(np.rint(or_zero(numbers) * 2.0**bits) / 2.0**bits)
