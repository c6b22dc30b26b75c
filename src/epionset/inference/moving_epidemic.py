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

from epionset.arrays import Floats, Integers
from epionset.errors import UnusableLocation

LEVELS = ("baseline", "low", "medium", "high", "very high")
_POOL_SIZE = 30
_INTENSITIES = {"medium": 0.40, "high": 0.90, "very_high": 0.975}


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
        return intensity(np.array([self.pre, self.medium, self.high, self.very_high]), values)


def intensity(limits: Floats, values: Floats) -> NDArray[np.object_]:
    """The levels of values (... × weeks) among thresholds (... × pre, medium, high, very high)."""
    exceeded = values[..., None] > np.maximum.accumulate(limits, axis=-1)[..., None, :]
    levels: NDArray[np.object_] = np.array(LEVELS, dtype=object)[exceeded.sum(axis=-1)]
    levels[np.isnan(values + limits[..., :1])] = ""
    return levels


def thresholds(seasons: Sequence[Floats], least_gain: float = 2.8) -> Thresholds:
    """The thresholds from seasons that each have a positive total. NaN is a missing week."""
    padded = np.full((len(seasons), max(map(len, seasons))), np.nan)
    for row, values in zip(padded, seasons, strict=True):
        row[: len(values)] = values
    starts, stops = epidemic_windows(padded, least_gain)
    found = pooled_thresholds(largest_values(padded, starts, stops)[None])
    if np.isnan(found["pre"][0]):
        raise UnusableLocation("the seasons have too few weeks before their epidemics")
    epidemics = tuple(map(slice, starts.tolist(), stops.tolist()))
    return Thresholds(**{name: float(one[0]) for name, one in found.items()}, epidemics=epidemics)


def epidemic_windows(seasons: Floats, least_gain: float = 2.8) -> tuple[Integers, Integers]:
    """Where the epidemic of each season (a row) starts and stops.

    Missing weeks inside a season are interpolated, for this step only.
    """
    reported = np.isfinite(seasons)
    first = reported.argmax(axis=1)
    spans = seasons.shape[1] - reported[:, ::-1].argmax(axis=1) - first
    starts, lengths = np.zeros((2, len(seasons)), dtype=np.int64)
    for span in np.unique(spans).tolist():
        rows, weeks = np.flatnonzero(spans == span), np.arange(span)
        filled = seasons[rows, first[rows] + weeks[:, None]]
        for gappy in np.flatnonzero(np.isnan(filled).any(axis=0)):
            known = np.isfinite(filled[:, gappy])
            filled[:, gappy] = np.interp(weeks, weeks[known], filled[known, gappy])
        starts[rows], lengths[rows] = _windows(filled, least_gain)
    return first + starts, first + starts + lengths


def _windows(seasons: Floats, least_gain: float) -> tuple[Integers, Integers]:
    """The start and length of each epidemic, for seasons of one length as columns."""
    weeks, each = len(seasons), np.arange(seasons.shape[1])
    running, largest = np.zeros((2, weeks + 1, len(each)))
    np.cumsum(seasons, axis=0, out=running[1:])
    for length in range(1, weeks + 1):
        largest[length] = (running[length:] - running[:-length]).max(axis=0)
    smoothed = np.maximum(_smoother(weeks + 1) @ (100 * largest / largest[-1]), 0)
    small = np.diff(smoothed, axis=0) < least_gain
    lengths = np.where(small.any(axis=0), np.maximum(small.argmax(axis=0), 1), weeks)
    sums = running[np.minimum(np.arange(weeks + 1)[:, None] + lengths, weeks), each] - running
    # Differences of running sums can split an exact tie by rounding; the earliest window wins.
    return (sums >= largest[lengths, each] * (1 - 1e-12)).argmax(axis=0), lengths


def largest_values(seasons: Floats, starts: Integers, stops: Integers) -> Floats:
    """Seasons × (before, during, after the epidemic) × the largest values, descending."""
    weeks = np.arange(seasons.shape[1])
    part = (weeks >= starts[:, None]).astype(np.int8) + (weeks >= stops[:, None])
    parts = np.where(part[:, None] == np.arange(3)[:, None], -seasons[:, None], np.nan)
    return np.asarray(-np.sort(parts, axis=-1)[..., :_POOL_SIZE])


def pooled_thresholds(largest: Floats) -> dict[str, Floats]:
    """The fields of `Thresholds` for many histories, each a set of `largest_values`.

    A season that is all NaN is absent. A history with too few values has NaN for `pre`. Where too
    few weeks follow the epidemics, the post-epidemic threshold is the pre-epidemic one.
    """
    seasons = np.isfinite(largest[..., 0]).any(axis=-1).sum(axis=-1)
    each = np.maximum(np.rint(_POOL_SIZE / np.maximum(seasons, 1)), 1)
    largest = largest[..., : int(each.max())]
    pools = np.where(np.arange(largest.shape[-1]) < each[:, None, None, None], largest, np.nan)
    before, during, after = (pools[:, :, part].reshape(len(pools), -1) for part in range(3))
    shift = (during == 0).any(axis=1) * 1.0
    logged = _moments(np.log(during + shift[:, None]))
    mean, sd = _moments(before)
    pre = np.where(np.isnan(logged[1]), np.nan, _upper_limit(mean, sd, 0.95))
    post = _upper_limit(*_moments(after), 0.95)
    return {
        "pre": pre,
        "post": np.where(np.isnan(post), pre, post),
        **{name: np.exp(_upper_limit(*logged, q)) - shift for name, q in _INTENSITIES.items()},
        "pre_mean": mean,
        "pre_sd": sd,
    }


@lru_cache(maxsize=64)
def _smoother(points: int) -> Floats:
    """The matrix of local linear regression with Gaussian weights of bandwidth 1."""
    distance = np.arange(points) - np.arange(points)[:, None]
    weights = np.exp(-(distance**2) / 2)
    first, second = ((weights * distance**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights *= second - first * distance
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _moments(pools: Floats) -> tuple[Floats, Floats]:
    """Each row's mean and standard deviation; NaN with fewer than two values."""
    count = np.isfinite(pools).sum(axis=1)
    count = np.where(count > 1, count, np.nan)
    # Running sums add in order, so that padding with NaN changes no bit.
    mean = np.nancumsum(pools, axis=1)[:, -1] / count
    return mean, np.sqrt(np.nancumsum((pools - mean[:, None]) ** 2, axis=1)[:, -1] / (count - 1))


def _upper_limit(mean: Floats, sd: Floats, level: float) -> Floats:
    return mean + NormalDist().inv_cdf(level) * sd
