"""The posterior given all the counts, and its deviance information criterion."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats
from epionset.inference.counts.chains import (
    Chains,
    RateEstimate,
    Run,
    deviance,
    estimate_weeks,
)
from epionset.inference.counts.state import (
    MU,
    RHO1,
    RHO2,
    SIGMA,
    STAY,
    THETA,
    Counts,
    Prior,
    highest_rate,
)
from epionset.inference.diagnostics import LARGEST_RHAT, SMALLEST_ESS, Estimate, summarise
from epionset.inference.lanes.chains import by_chain, groups, half
from epionset.inference.monte_carlo import NOTICEABLE_ERROR, PhaseEstimate, batch_error

# The first sweeps use every move; the rest, those that `choose_schedule` finds worth their time.
WARM_UP = (100, 200)
MOST_THINNING = 12


@dataclass(frozen=True)
class Settings:
    """`c` and `d` are None where they come from the data. `stream(*keys)` names a generator."""

    orders: tuple[int, int]
    c: float | None
    d: float | None
    chains: int
    draws: int
    stream: Callable[..., np.random.Generator]

    def prior(self, counts: Counts) -> Prior:
        """By default c is the highest rate so far and d twice that, so they grow with the data."""
        highest = highest_rate(counts)
        return Prior(self.orders, float(self.c or highest), float(self.d or 2 * highest))


class Criterion(NamedTuple):
    """DIC (Spiegelhalter and others, 2002), its two terms, and its Monte Carlo error."""

    dic: float
    mean_deviance: float
    effective_parameters: float
    error: float


@dataclass(frozen=True, eq=False)
class Posterior:
    """The chains and their runs. `draws` has one sweep in every `thinning`, the number of runs."""

    chains: Chains
    runs: list[Run]
    draws: dict[str, Floats]
    estimates: dict[str, Estimate]

    @property
    def thinning(self) -> int:
        return len(self.runs)

    @property
    def sigma(self) -> Floats:
        """The mean noise by phase and season."""
        means = np.mean([run.parameters[..., SIGMA:] for run in self.runs], axis=(0, 1, 2))
        return np.asarray(means.reshape(2, -1))

    @cached_property
    def weeks(self) -> tuple[PhaseEstimate, RateEstimate]:
        """Every week, given all the weeks."""
        return estimate_weeks(self.chains.counts, self.runs)

    @property
    def shortfall(self) -> float:
        """Roughly how many times longer the run would have to be to pass every check."""
        factors = [(self.weeks[0].mcse.max() / NOTICEABLE_ERROR) ** 2]
        for estimate in self.estimates.values():
            factors.append(SMALLEST_ESS / (estimate.ess or math.nan))
            factors.append(((estimate.rhat or math.nan) - 1) / (LARGEST_RHAT - 1))
        return float(np.nan_to_num(factors, nan=MOST_THINNING).max())

    @property
    def criterion(self) -> Criterion:
        """DIC from the Poisson deviance given the latent rates, with their means plugged in."""
        by_batch = np.hstack([run.deviance for run in self.runs])
        mean, rates = float(by_batch.mean()), [run.mean_rates for run in self.runs]
        effective = mean - deviance(self.chains.counts, np.mean(rates, axis=(0, 1)))
        error = 2 * float(batch_error((by_batch - mean) / by_batch.size))
        return Criterion(mean + effective, mean, effective, error)


def sample_posterior(counts: Counts, settings: Settings, *, extend: bool = True) -> Posterior:
    """Run the chains from scattered starts.

    With `extend`, they run on while they fall short of the checks, and are thinned to the same
    number of draws.
    """
    rngs = [settings.stream(*settings.orders, group) for group in groups(settings.chains)]
    chains = Chains(counts, settings.prior(counts), settings.chains, rngs)
    for sweeps in WARM_UP:
        chains.warm_up(sweeps, len(counts.cases))
    posterior = _run(chains, settings, [], 1)
    while extend and posterior.thinning < MOST_THINNING and posterior.shortfall > 1:
        wanted = min(min(posterior.shortfall, 3) * posterior.thinning, MOST_THINNING)
        posterior = _run(chains, settings, posterior.runs, math.ceil(wanted))
    return posterior


def _run(chains: Chains, settings: Settings, done: list[Run], wanted: int) -> Posterior:
    weeks = len(chains.counts.cases)
    runs = done + [chains.run(half(settings.draws), weeks) for _ in range(len(done), wanted)]
    rows = by_chain(np.hstack([run.draws for run in runs])[:, ::wanted], settings.draws)
    draws = {name: rows[..., place].copy() for name, place in _places(settings.orders).items()}
    return Posterior(chains, runs, draws, summarise(draws))


def _places(orders: tuple[int, int]) -> dict[str, int]:
    """Each free parameter's name, counting phases from 1 as BUGS does, and its column."""
    lags = {
        f"rho{lag}[{phase + 1}]": place + phase
        for lag, place in ((1, RHO1), (2, RHO2))
        for phase in range(2)
        if orders[phase] >= lag
    }
    thetas = {f"theta[{bound + 1}]": THETA + bound for bound in range(4)}
    return {"mu[1]": MU, "mu[2]": MU + 1, "p00": STAY, "p11": STAY + 1, **lags, **thetas}
