"""Posterior summaries, with rank-normalised split R-hat and bulk ESS (Vehtari and others, 2021).

The tests hold these to arviz-stats, which is not used here because importing it takes longer than
a whole fit.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from epionset.arrays import Floats

LARGEST_RHAT = 1.05
SMALLEST_ESS = 100
_FEWEST_DRAWS = 4


@dataclass(frozen=True)
class Estimate:
    """One parameter. A point estimate has only `mean`; `mcse` is the mean's Monte Carlo error."""

    mean: float
    sd: float | None = None
    q025: float | None = None
    q975: float | None = None
    ess: float | None = None
    rhat: float | None = None
    mcse: float | None = None


def summarise(draws: Mapping[str, Floats]) -> dict[str, Estimate]:
    """Summarise each parameter's chains × draws array.

    Chains that never move, or are too short to judge, have no effective draws and no R-hat.
    """
    return {name: _estimate(chains) for name, chains in draws.items()}


def convergence_warning(estimates: Mapping[str, Estimate]) -> str:
    """Why the chains cannot be trusted, or "" if they can. A NaN diagnostic counts as failing."""
    remedy = "raise the draws option"
    for name, estimate in estimates.items():
        if estimate.rhat is not None and not estimate.rhat <= LARGEST_RHAT:
            return f"not converged (R-hat of {name} is {estimate.rhat:.2f}); {remedy}"
        if estimate.ess is not None and not estimate.ess >= SMALLEST_ESS:
            return f"not converged ({estimate.ess:.0f} effective draws of {name}); {remedy}"
    return ""


def _estimate(chains: Floats) -> Estimate:
    low, high = np.quantile(chains, [0.025, 0.975]).tolist()
    mean, sd = float(chains.mean()), float(chains.std(ddof=min(1, chains.size - 1)))
    half = chains.shape[1] // 2
    halves = np.concatenate([chains[:, :half], chains[:, chains.shape[1] - half :]])
    if chains.shape[1] < _FEWEST_DRAWS or not np.ptp(halves, axis=1).max() > 0:
        return Estimate(mean, sd, low, high, ess=0.0)
    bulk = _normal_scores(halves)
    tails = _normal_scores(np.abs(halves - np.median(halves)))
    rhat = float(np.fmax(_rhat(bulk), _rhat(tails)))
    mcse = sd / effective_size(halves) ** 0.5
    return Estimate(mean, sd, low, high, effective_size(bulk), rhat, mcse)


def effective_size(chains: Floats) -> float:
    """The effective number of draws, by Geyer's initial monotone sequence over all the chains."""
    length = chains.shape[1]
    centred = chains - chains.mean(axis=1, keepdims=True)
    padded = 1 << (2 * length - 1).bit_length()
    power = (np.abs(np.fft.rfft(centred, padded)) ** 2).mean(axis=0)
    covariance = np.fft.irfft(power, padded)[:length] / length
    within = covariance[0] * length / (length - 1)
    overall = covariance[0] + chains.mean(axis=1).var(ddof=1)
    correlation = 1 - (within - covariance) / overall
    correlation[0] = 1

    pairs = correlation[: max((length - 1) // 2, 1) * 2].reshape(-1, 2).sum(axis=1)
    kept = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs) - 1
    last = max(correlation[2 * kept], 0) if pairs[kept] < 0 else correlation[2 * kept]
    time = 2 * np.minimum.accumulate(pairs[:kept]).sum() - 1 + last
    return float(chains.size / max(time, 1 / np.log10(chains.size)))


def _rhat(chains: Floats) -> float:
    length = chains.shape[1]
    within = chains.var(axis=1, ddof=1).mean()
    between = chains.mean(axis=1).var(ddof=1)
    return float(np.sqrt((length - 1) / length + between / within)) if within > 0 else np.nan


def _normal_scores(chains: Floats) -> Floats:
    """Replace each draw by the normal quantile of its rank, with ties sharing their mean rank."""
    _, position, ties = np.unique(chains.ravel(), return_inverse=True, return_counts=True)
    half_ranks = 2 * np.cumsum(ties) - ties - 1
    return _quantiles_of_half_ranks(chains.size)[half_ranks][position].reshape(chains.shape)


@lru_cache(maxsize=4)
def _quantiles_of_half_ranks(count: int) -> Floats:
    """Blom's scores for the ranks 1, 1.5, 2, ... `count`."""
    shares = (np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4)
    return np.fromiter(map(NormalDist().inv_cdf, shares.tolist()), np.float64, len(shares))
