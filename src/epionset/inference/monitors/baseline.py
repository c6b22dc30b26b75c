"""The quiet weeks that a chart compares with, and simulated seasons that are like them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, gammaincinv, ndtr

from epionset.arrays import Floats

_NORMAL_GRID = np.linspace(-5, 5, 401)
_MOST_AUTOCORRELATION = 0.95
_LARGEST_TABULATED_COUNT = 5_000


@dataclass(frozen=True)
class Baseline:
    """Quiet weeks' mean, sd and lag-1 autocorrelation.

    They were seen in `seasons` seasons of about `weeks` quiet weeks each. A mean or sd that was
    given, not estimated, is `known`.
    """

    mean: float
    sd: float
    autocorrelation: float
    counts: bool
    seasons: int = 0
    weeks: int = 0
    known_mean: bool = True
    known_sd: bool = True


def lag_one_autocorrelation(seasons: Sequence[Floats]) -> float:
    """About the pooled mean, so that seasons at different levels count as persistence.

    Weeks that are not quiet are NaN. The result is kept from 0 to 0.95.
    """
    mean = np.nanmean(np.concatenate(seasons))
    pairs = np.concatenate([np.column_stack([one[:-1], one[1:]]) for one in seasons]) - mean
    before, after = pairs[np.isfinite(pairs).all(axis=1)].T
    spread = np.sqrt((before @ before) * (after @ after))
    return float(np.clip(before @ after / spread, 0, _MOST_AUTOCORRELATION)) if spread else 0.0


def quiet_residuals(baseline: Baseline, innovations: Floats) -> Floats:
    """Standardised seasons without an epidemic, from weeks × runs standard normal draws.

    A Gaussian AR(1) series is mapped to skewed values with the baseline's mean and sd. Each run
    is then standardised as the real season is: by estimates from a few other seasons, which are
    other runs. So the limit allows for the error in a short history.
    """
    persistence = baseline.autocorrelation
    latent = innovations * np.sqrt(1 - persistence**2)
    latent[0] = innovations[0]
    for week in range(1, len(latent)):
        latent[week] += persistence * latent[week - 1]
    # In place, since allocating arrays of this size costs more than the arithmetic.
    latent /= _NORMAL_GRID[1] - _NORMAL_GRID[0]
    latent += len(_NORMAL_GRID) / 2
    values = _quantiles(baseline).take(latent.astype(np.intp), mode="clip", out=latent)
    if not baseline.seasons:
        return np.asarray((values - baseline.mean) / baseline.sd)

    values -= baseline.mean
    seen = values[: baseline.weeks]
    size = len(seen) * baseline.seasons
    moments = np.stack([seen.sum(axis=0), np.einsum("wr,wr->r", seen, seen)])
    others = [np.roll(moments, 1 + other, axis=1) for other in range(baseline.seasons)]
    total, squares = np.sum(others, axis=0)
    error = 0 if baseline.known_mean else total / size
    variance = np.maximum(squares - total**2 / size, 0) / max(size - 1, 1)
    least = (
        least_variance(baseline.mean + error, size) if baseline.counts else 1e-4 * baseline.sd**2
    )
    values -= error
    values /= baseline.sd if baseline.known_sd else np.sqrt(np.maximum(variance, least))
    return np.asarray(values)


def least_variance(mean: Floats | float, weeks: int) -> Floats:
    """Counts vary at least as Poisson counts do, and a run of zeros hides about one case."""
    return np.asarray(np.maximum(mean, 1 / weeks))


def _quantiles(baseline: Baseline) -> Floats:
    """The values at the grid's normal scores: negative binomial for few cases, otherwise gamma."""
    mean, variance, levels = baseline.mean, baseline.sd**2, ndtr(_NORMAL_GRID)
    gamma = np.asarray(gammaincinv(mean**2 / variance, levels) * variance / mean)
    if not baseline.counts or variance < mean * 0.999 or gamma[-1] > _LARGEST_TABULATED_COUNT:
        return gamma
    success = min(mean / variance, 1 - 1e-6)  # Just short of the Poisson limit.
    below = betainc(mean * success / (1 - success), np.arange(gamma[-1] + 20) + 1, success)
    return np.asarray(np.searchsorted(below, levels), dtype=np.float64)
