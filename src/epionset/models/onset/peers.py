"""Evidence from other locations, weighted by how closely each has moved with this one before.

Two things are learned from the last five years, and renewed twice a year. A peer's *weight* is a
high power of the correlation of its growth with the location's own, which finds neighbours without
a map and gives the other hemisphere nothing. *Trust* is how well the peers, so weighted, have
matched the location's own epidemics. With no trust a location is judged alone.

The matrix products are taken on whole numbers that are small enough for their sums to be exact,
so they do not depend on the order in which a linear algebra library adds them.
"""

from collections.abc import Iterator

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.models.onset.grid import divide, lagged, mean, or_zero

RENEWED_EVERY = 26
WEEKS_COMPARED = 260
FEWEST_SHARED_WEEKS = 15
# Trust grows from none to full between these agreements. Regions of one country mostly exceed the
# second; different countries often fall short of the first.
AGREEMENT = (0.75, 0.9)
# Among thousands of locations an even sample tells as much as all, and the work stays linear.
MOST_LENDERS = 750
_LINES_AT_ONCE = 256
# 260 products of growths up to 250 stay below 2²⁴, where single precision is exact.
_GROWTH_STEPS, _LARGEST_GROWTH = 100, 250
_VALUE_STEPS, _WEIGHT_STEPS = 2.0**12, 2.0**22


def pool_peers(
    weeks: Integers, level: Floats, lends: Booleans, features: Floats, columns: Integers
) -> tuple[Floats, Floats]:
    """The peers' weighted mean of each feature, and the trust, from 0 to 1, that they earned.

    `level` is locations × `weeks`, and `features` is locations × `columns` × features. Only the
    locations marked in `lends` are anyone's peers.
    """
    means, trust = np.full(features.shape, np.nan), np.zeros(features.shape[:2])
    growth, waves = level - lagged(level, 2), np.maximum(mean(level, range(3)), 0)
    period = weeks[columns] // RENEWED_EVERY
    for number in np.unique(period):
        now = np.flatnonzero(period == number)
        renewed = max(0, number * RENEWED_EVERY - weeks[0])
        past = np.arange(max(0, renewed - WEEKS_COMPARED), renewed)
        # The waves are means of three weeks, so every third tells all.
        own = waves[:, past[::-3]]
        moves = growth[:, past]
        lenders = np.flatnonzero(lends & np.isfinite(moves).any(axis=1))
        lenders = lenders[:: len(lenders) // (MOST_LENDERS + 1) + 1]
        if not len(lenders):
            continue
        before, current = _Pool(own[lenders, :, None]), _Pool(features[np.ix_(lenders, now)])
        for lines, weights in _weights(moves, lenders):
            agreement = _cosine(own[lines], before.means(weights)[0][..., 0])
            means[lines, now], reporting = current.means(weights)
            # Trust was earned by all the peers together, and fades when few of them have reported.
            earned = np.interp(agreement, AGREEMENT, (0, 1))
            trust[lines, now] = earned[:, None] * np.minimum(4 * reporting, 1)
    return means, trust


class _Pool:
    """Locations × weeks × quantities, to be averaged over the locations that reported each week."""

    def __init__(self, values: Floats) -> None:
        known = np.isfinite(values[..., 0])
        self.shape = values.shape[1:]
        self.gappy = ~known.all(axis=0)
        self.known = known[:, self.gappy] * 1.0
        self.values = np.rint(or_zero(values) * _VALUE_STEPS).reshape(len(values), -1)

    def means(self, weights: Floats) -> tuple[Floats, Floats]:
        """The weighted means, and the share of the weight that reported."""
        whole = weights.sum(axis=1, keepdims=True)
        reported = np.repeat(whole, self.shape[0], axis=1)
        reported[:, self.gappy] = weights @ self.known
        sums = (weights @ self.values).reshape(len(weights), *self.shape)
        return divide(sums, _VALUE_STEPS * reported[..., None]), or_zero(divide(reported, whole))


def _weights(growth: Floats, lenders: Integers) -> Iterator[tuple[slice, Floats]]:
    """For some lines at a time, the eighth power of each positive correlation with a lender.

    A correlation is taken over the weeks that the pair shares.
    """
    growth = growth[:, np.isfinite(growth).any(axis=0)]
    known = np.isfinite(growth).astype(np.float32)
    moves = np.rint(or_zero(growth) * _GROWTH_STEPS).clip(-_LARGEST_GROWTH, _LARGEST_GROWTH)
    own = moves.astype(np.float32)
    squares = own**2
    lent, lent_squares, lent_known = (one[lenders].T for one in (own, squares, known))
    sizes = squares.sum(axis=1) if known.all() and growth.shape[1] >= FEWEST_SHARED_WEEKS else None
    for first in range(0, len(growth), _LINES_AT_ONCE):
        lines = slice(first, first + _LINES_AT_ONCE)
        power = np.maximum(own[lines] @ lent, 0)
        if sizes is not None:
            spreads = sizes[lines, None] * sizes[lenders]
        else:
            spreads = (squares[lines] @ lent_known) * (known[lines] @ lent_squares)
            power *= known[lines] @ lent_known >= FEWEST_SHARED_WEEKS
        itself = np.flatnonzero((lenders >= first) & (lenders < lines.stop))
        power[lenders[itself] - first, itself] = 0
        power *= power
        power /= np.maximum(spreads, 1, out=spreads)
        power *= power
        power *= power * _WEIGHT_STEPS
        yield lines, np.rint(power, out=power).astype(np.float64)


def _cosine(own: Floats, peers: Floats) -> Floats:
    """For each line, 1 if the two have the same shape over the weeks they share."""
    own, peers = or_zero(own + 0 * peers), or_zero(peers + 0 * own)
    lengths = np.sqrt((own**2).sum(axis=1) * (peers**2).sum(axis=1))
    return or_zero(divide((own * peers).sum(axis=1), lengths))
