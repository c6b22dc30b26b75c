"""Distributions given by nine quantiles, the *knots*, along an array's last axis.

Between and beyond the knots a quantile is linear in the normal score of its level, so a normal
distribution is represented exactly.
"""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from epionset.arrays import Floats

KNOT_LEVELS = np.array([0.01, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.99])
MEDIAN = len(KNOT_LEVELS) // 2

# A table stands in for SciPy's functions, which take longer to import than a forecast takes.
_SCORES = np.linspace(-4, 4, 1601)
_LEVELS = np.array([NormalDist().cdf(score) for score in _SCORES])
_KNOT_SCORES = np.interp(KNOT_LEVELS, _LEVELS, _SCORES)
# The distance between neighbouring knots when the network's output for it is 0.
USUAL_GAPS = 0.25 * np.diff(_KNOT_SCORES)


def knots(outputs: Floats) -> Floats:
    """Ordered knots from nine free numbers: the logarithms of eight gaps, and the median."""
    found = np.zeros_like(outputs)
    np.cumsum(USUAL_GAPS * np.exp(np.clip(outputs[..., :-1], -6, 3)), axis=-1, out=found[..., 1:])
    return found + (outputs[..., -1:] - found[..., MEDIAN, None])


def quantiles(knots: Floats, levels: ArrayLike) -> Floats:
    """The quantiles at these levels, which run along the last axis."""
    scores = np.interp(np.asarray(levels, dtype=np.float64), _LEVELS, _SCORES)
    scores = np.broadcast_to(scores, (*knots.shape[:-1], scores.shape[-1]))
    below = np.searchsorted(_KNOT_SCORES[1:-1], scores)
    low, high = (np.take_along_axis(knots, below + step, axis=-1) for step in (0, 1))
    share = (scores - _KNOT_SCORES[below]) / np.diff(_KNOT_SCORES)[below]
    return np.asarray(low + share * (high - low))


def probability_above(knots: Floats, limit: Floats) -> Floats:
    """The probability of exceeding `limit`, which has one axis fewer than the knots."""
    below = (knots[..., 1:-1] < limit[..., None]).sum(axis=-1)
    low, high = (np.take_along_axis(knots, below[..., None] + s, axis=-1)[..., 0] for s in (0, 1))
    score = _KNOT_SCORES[below] + (limit - low) / (high - low) * np.diff(_KNOT_SCORES)[below]
    return 1 - normal_probability(score)


def normal_probability(score: Floats) -> Floats:
    """The standard normal distribution function, kept just off 0 and 1."""
    return np.asarray(np.interp(score, _SCORES, _LEVELS))


def widened(knots: Floats, spread: Floats) -> Floats:
    """Roughly as if independent normal noise with this standard deviation had been added."""
    median = knots[..., MEDIAN, None]
    distances = np.sqrt((knots - median) ** 2 + (spread[..., None] * _KNOT_SCORES) ** 2)
    return np.asarray(median + np.sign(np.arange(len(KNOT_LEVELS)) - MEDIAN) * distances)
