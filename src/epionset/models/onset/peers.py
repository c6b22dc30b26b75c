"""Evidence from other locations, weighted by how closely each has moved with this one before.

Two things are learned from the last five years, and renewed twice a year. A peer's *weight* is a
high power of the correlation of its growth with the location's own, which finds neighbours without
a map and gives the other hemisphere nothing. *Trust* is how well the peers, so weighted, have
matched the location's own epidemics. With no trust a location is judged alone.

The matrix products are taken on numbers rounded to a binary grid. Their sums are then exact, so
they do not depend on the order in which a linear algebra library adds them.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.models.onset.grid import WeekGrid, divide, lagged, mean, or_zero

RENEWED_EVERY = 26
WEEKS_COMPARED = 260
FEWEST_SHARED_WEEKS = 15
SHARPNESS = 8
# Trust grows from none to full between these agreements. Regions of one country mostly exceed the
# second; different countries often fall short of the first.
AGREEMENT = (0.75, 0.9)
_LINES_AT_ONCE = 512


@dataclass(frozen=True)
class Peers:
    """The peers' weighted mean of each feature, and the trust, from 0 to 1, that they earned."""

    means: dict[str, Floats]
    trust: Floats


def pool_peers(
    grid: WeekGrid, level: Floats, features: Mapping[str, Floats], wanted: Booleans
) -> Peers:
    """The peers of every location, in the wanted columns at least."""
    means = {name: np.full(level.shape, np.nan) for name in features}
    trust = np.zeros(level.shape)
    if len(level) == 1:
        return Peers(means, trust)
    # A national series is the sum of its regions, which would otherwise count twice.
    lends = ~np.isin(grid.data.locations, grid.data.origin.aggregates)
    growth, waves = level - lagged(level, 2), np.maximum(mean(level, range(3)), 0)
    period = grid.weeks // RENEWED_EVERY
    for number in np.unique(period[wanted]):
        now = np.flatnonzero(period == number)
        past = slice(max(0, now[0] - WEEKS_COMPARED), now[0])
        for first in range(0, len(level), _LINES_AT_ONCE):
            lines = slice(first, first + _LINES_AT_ONCE)
            weights = _weights(growth[:, past], lines) * lends
            for name, feature in features.items():
                means[name][lines, now] = _pooled(weights, feature[:, now])
            agreement = _cosine(waves[lines, past], _pooled(weights, waves[:, past]))
            earned = np.interp(agreement, AGREEMENT, (0, 1))
            # Trust was earned by all the peers together, and fades when few of them have reported.
            reporting = divide(weights @ grid.reported[:, now], weights.sum(axis=1, keepdims=True))
            trust[lines, now] = earned[:, None] * np.minimum(4 * or_zero(reporting), 1)
    return Peers(means, trust)


def _weights(growth: Floats, lines: slice) -> Floats:
    """Of all locations for these, from the correlation over the weeks that each pair shares."""
    known, moves = np.isfinite(growth) * 1.0, _gridded(growth, 12)
    spreads = (moves[lines] ** 2 @ known.T) * (known[lines] @ (moves**2).T)
    correlation = moves[lines] @ moves.T / np.sqrt(np.maximum(spreads, 1e-12))
    correlation *= (known[lines] @ known.T >= FEWEST_SHARED_WEEKS) & (correlation > 0)
    np.fill_diagonal(correlation[:, lines], 0)
    return _gridded(correlation**SHARPNESS, 22)


def _pooled(weights: Floats, array: Floats) -> Floats:
    return divide(weights @ _gridded(array, 12), weights @ np.isfinite(array))


def _cosine(own: Floats, peers: Floats) -> Floats:
    """For each line, 1 if the two have the same shape over the weeks they share."""
    own, peers = or_zero(own + 0 * peers), or_zero(peers + 0 * own)
    lengths = np.sqrt((own**2).sum(axis=1) * (peers**2).sum(axis=1))
    return or_zero(divide((own * peers).sum(axis=1), lengths))


def _gridded(numbers: Floats, bits: int) -> Floats:
    return np.asarray(np.rint(or_zero(numbers) * 2.0**bits) / 2.0**bits)
