"""Posterior summaries, with rank-normalised split R-hat and bulk ESS (Vehtari and others, 2021)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

LARGEST_RHAT = 1.05
SMALLEST_ESS = 100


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


def summarise(draws: Mapping[str, NDArray[np.float64]]) -> dict[str, Estimate]:
    """Summarise each parameter's chains × draws array."""
    from arviz_stats.base import array_stats

    estimates = {}
    for name, chains in draws.items():
        low, high = np.quantile(chains, [0.025, 0.975])
        halves = chains if len(chains) > 1 else chains[0, : chains.size // 2 * 2].reshape(2, -1)
        estimates[name] = Estimate(
            mean=float(chains.mean()),
            sd=float(chains.std(ddof=1)),
            q025=float(low),
            q975=float(high),
            ess=float(array_stats.ess(chains)),
            rhat=float(array_stats.rhat(halves)),
            mcse=float(array_stats.mcse(chains)),
        )
    return estimates


def convergence_warning(estimates: Mapping[str, Estimate]) -> str:
    """Why the chains cannot be trusted, or "" if they can. A NaN diagnostic counts as failing."""
    remedy = "raise the draws option"
    for name, estimate in estimates.items():
        if estimate.rhat is not None and not estimate.rhat <= LARGEST_RHAT:
            return f"not converged (R-hat of {name} is {estimate.rhat:.2f}); {remedy}"
        if estimate.ess is not None and not estimate.ess >= SMALLEST_ESS:
            return f"not converged ({estimate.ess:.0f} effective draws of {name}); {remedy}"
    return ""
