"""The distribution of a value's coming revision, log(final / published), from those of the past.

It is a location's usual revision plus a smoothed histogram of its departures from that, so it takes
whatever shape a network's revisions have: none in most weeks, downward, or now and then a doubling.
A location's own histogram is mixed with those of the locations that revise like it.
"""

import numpy as np

from epionset.arrays import Floats

# The grid is fine near no change and coarse far from it, up to a factor of about 25.
_FINE, _STEP, _STEPS = 0.02, 0.12, 48
GRID = _FINE * np.sinh(_STEP * np.arange(-_STEPS, _STEPS + 1))
_EDGES = _FINE * np.sinh(_STEP * (np.arange(-_STEPS, _STEPS + 2) - 0.5))

# Other locations count as this many weeks of a location's own history.
_BORROWED_WEEKS = 3.0
_MOST_PEERS = 200
# A location keeps half of its difference from the others when that is 4 standard errors.
_CHANCE = 16.0
# The most weight given to revisions of a size not seen yet.
_UNSEEN_SHARE = 0.15

# Such revisions are heavy-tailed, and mostly late reports.
UNSEEN = np.diff(np.arctan(_EDGES / 0.3)) * np.where(GRID > 0, 0.85, 0.15)
UNSEEN /= UNSEEN.sum()
_SMOOTHER = np.exp(-0.5 * ((np.arange(len(GRID))[:, None] - np.arange(len(GRID))) / 3.5) ** 2)
_SMOOTHER /= _SMOOTHER.sum(axis=1, keepdims=True)


def usual_revisions(revisions: Floats, weights: Floats) -> Floats:
    """Each location's median revision, drawn towards that of all as far as it could be chance.

    Both arguments are locations × weeks.
    """
    common = _medians(revisions.reshape(1, -1), weights.reshape(1, -1))
    own, weeks = _medians(revisions, weights), weights.sum(axis=1)
    scatter = (weights * abs(revisions - own[:, None]).clip(max=0.3)).sum(axis=1)
    variance = ((scatter + 0.03) / (weeks + 1)) ** 2 / (weeks + 1e-9)
    excess = own - common
    usual: Floats = common + excess * excess**2 / (excess**2 + _CHANCE * variance)
    return usual


def distributions(departures: Floats, weights: Floats, age: int) -> Floats:
    """Locations × `GRID`, from locations × weeks of departures from the usual revision."""
    counts = _histograms(departures, weights)
    weeks, own = counts.sum(axis=1, keepdims=True), counts @ _SMOOTHER
    peers = own[:: len(own) // _MOST_PEERS + 1]
    shapes = (peers + 0.5 * own.sum(axis=0) / own.sum()) / (peers.sum(axis=1, keepdims=True) + 0.5)
    # How well each peer's distribution foretells a location's own revisions.
    fit = counts @ np.log(shapes @ _SMOOTHER + 1e-3).T / (weeks + 1)
    likeness = np.exp(fit - fit.max(axis=1, keepdims=True))
    borrowed = likeness @ shapes / likeness.sum(axis=1, keepdims=True)
    mixed = (own + _BORROWED_WEEKS * borrowed) / (weeks + _BORROWED_WEEKS)
    unsteady = mixed @ (abs(GRID) / 0.05).clip(max=1)
    unseen = _UNSEEN_SHARE * unsteady[:, None] + 0.5**age / (weeks.sum() + 2)
    probabilities: Floats = (1 - unseen) * mixed + unseen * UNSEEN
    return probabilities


def quantiles(weights: Floats, levels: tuple[float, ...]) -> Floats:
    """Levels × rows, from rows of weights on `GRID`."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    total, rows = shares.cumsum(axis=1), np.arange(len(shares))
    cells = np.array([(total < level).sum(axis=1) for level in levels])
    within = 1 - (total[rows, cells] - np.array(levels)[:, None]) / shares[rows, cells]
    found: Floats = _EDGES[cells] + within * np.diff(_EDGES)[cells]
    return found


def _medians(values: Floats, weights: Floats) -> Floats:
    """Each row's weighted median, averaged with its neighbours so that it moves smoothly."""
    order = np.argsort(values, axis=1)
    total = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
    rows = np.arange(len(values))
    middle = np.array([(total < share * total[:, -1:]).sum(axis=1) for share in (0.4, 0.5, 0.6)])
    medians: Floats = values[rows, order[rows, middle]].mean(axis=0)
    return medians


def _histograms(values: Floats, weights: Floats) -> Floats:
    cells = np.searchsorted(_EDGES[1:-1], values) + len(GRID) * np.arange(len(values))[:, None]
    counts = np.bincount(cells.ravel(), weights.ravel(), len(values) * len(GRID))
    return np.asarray(counts, dtype=np.float64).reshape(len(values), len(GRID))
