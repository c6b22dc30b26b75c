"""Thresholds of the Moving Epidemic Method (Vega and others, 2013).

Each season is split into the weeks before, during and after its epidemic: the shortest window to
which another week would add little of the season's total. The largest values of each part are
pooled over seasons, and the thresholds are upper limits of those pools.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Floats
from epionset.errors import UnusableLocation

LEVELS = ("baseline", "low", "medium", "high", "very high")
_POOL_SIZE = 30
_INTENSITY_QUANTILES = (0.40, 0.90, 0.975)


@dataclass(frozen=True)
class Thresholds:
    """The five thresholds, the pre-epidemic pool's moments, and each season's epidemic rows."""

    pre: float
    post: float
    medium: float
    high: float
    very_high: float
    pre_mean: float
    pre_sd: float
    epidemics: tuple[slice, ...]

    def intensity(self, values: Floats) -> NDArray[np.object_]:
        """Each value's level: the highest threshold that it exceeds, or "" if it is missing."""
        limits = np.maximum.accumulate([self.pre, self.medium, self.high, self.very_high])
        levels = np.array(LEVELS, dtype=object)[np.searchsorted(limits, values)]
        levels[np.isnan(values)] = ""
        return levels


def thresholds(seasons: Sequence[Floats], least_gain: float = 2.8) -> Thresholds:
    """The thresholds from seasons that each have a positive total. NaN is a missing week.

    Where too few weeks follow the epidemics, the post-epidemic threshold is the pre-epidemic one.
    """
    epidemics = tuple(epidemic_rows(values, least_gain) for values in seasons)
    each = max(1, round(_POOL_SIZE / len(seasons)))

    def pool(parts: Sequence[slice]) -> Floats:
        pieces = (values[part] for values, part in zip(seasons, parts, strict=True))
        return np.concatenate([np.sort(piece[np.isfinite(piece)])[-each:] for piece in pieces])

    before = pool([slice(rows.start) for rows in epidemics])
    during = pool(epidemics)
    after = pool([slice(rows.stop, None) for rows in epidemics])
    if min(len(before), len(during)) < 2:
        raise UnusableLocation("the seasons have too few weeks before their epidemics")

    pre = _upper_limit(before, 0.95)
    shift = float(during.min() == 0)
    logged = np.log(during + shift)
    medium, high, very_high = (
        float(np.exp(_upper_limit(logged, level))) - shift for level in _INTENSITY_QUANTILES
    )
    post = _upper_limit(after, 0.95) if len(after) > 1 else pre
    moments = float(before.mean()), float(before.std(ddof=1))
    return Thresholds(pre, post, medium, high, very_high, *moments, epidemics)


def epidemic_rows(values: Floats, least_gain: float = 2.8) -> slice:
    """A season's epidemic. Missing weeks inside the season are interpolated, for this step only."""
    reported = np.flatnonzero(np.isfinite(values))
    filled = np.interp(np.arange(reported[0], reported[-1] + 1), reported, values[reported])
    weeks = np.arange(len(filled) + 1)
    running = np.concatenate([[0], np.cumsum(filled), np.full(len(filled), -np.inf)])
    sums = running[weeks[:, None] + weeks] - running[weeks]  # By length, then by first week.
    largest = sums.max(axis=1)
    smoothed = np.maximum(_smoother(len(largest)) @ (100 * largest / largest[-1]), 0)
    small = np.flatnonzero(np.diff(smoothed) < least_gain)
    length = max(1, int(small[0])) if len(small) else len(filled)
    # Differences of running sums can split an exact tie by rounding; the earliest window wins.
    start = int(reported[0] + np.argmax(sums[length] >= largest[length] * (1 - 1e-12)))
    return slice(start, start + length)


@lru_cache(maxsize=64)
def _smoother(points: int) -> Floats:
    """The matrix of local linear regression with Gaussian weights of bandwidth 1."""
    distance = np.arange(points) - np.arange(points)[:, None]
    weights = np.exp(-(distance**2) / 2)
    first, second = ((weights * distance**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights *= second - first * distance
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _upper_limit(pool: Floats, level: float) -> float:
    return float(pool.mean() + NormalDist().inv_cdf(level) * pool.std(ddof=1))
