"""The posterior given all the counts, and its deviance information criterion."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats
from epionset.inference.counts.chains import (
    Chain,
    RateEstimate,
    Run,
    deviance,
    estimate_weeks,
    monte_carlo_error,
)
from epionset.inference.counts.state import (
    MU,
    RHO1,
    RHO2,
    STAY,
    THETA,
    Counts,
    Prior,
    highest_rate,
    starting_state,
)
from epionset.inference.diagnostics import LARGEST_RHAT, SMALLEST_ESS, Estimate, summarise
from epionset.inference.monte_carlo import NOTICEABLE_ERROR, PhaseEstimate
from epionset.inference.threads import in_parallel

# The first sweeps use every move; the rest, those that `choose_schedule` finds worth their time.
WARM_UP = (100, 200)
MOST_THINNING = 6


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
    """Each chain with its run, in which one sweep in `thinning` was kept."""

    chains: list[Chain]
    runs: list[Run]
    thinning: int
    draws: dict[str, Floats]
    estimates: dict[str, Estimate]

    @property
    def prior(self) -> Prior:
        return self.chains[0].prior

    @property
    def cpu_seconds(self) -> float:
        """All chains together, with their warm-up and any runs that were discarded."""
        return sum(chain.seconds for chain in self.chains)

    @property
    def sigma(self) -> Floats:
        """The mean noise by phase and season."""
        return np.asarray(np.mean([run.sigma for run in self.runs], axis=0))

    @cached_property
    def weeks(self) -> tuple[PhaseEstimate, RateEstimate]:
        """Every week, given all the weeks."""
        return estimate_weeks([[run] for run in self.runs])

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
        by_batch = np.array([run.deviance for run in self.runs])
        mean = float(by_batch.mean())
        effective = mean - float(deviance(self.chains[0].counts, self.weeks[1].mean[None])[0])
        return Criterion(mean + effective, mean, effective, 2 * float(monte_carlo_error(by_batch)))


def sample_posterior(counts: Counts, settings: Settings, *, extend: bool = True) -> Posterior:
    """Run the chains from scattered starts.

    With `extend`, a run that falls short of the checks counts as warm-up and a longer one follows,
    thinned to the same number of draws.
    """
    prior = settings.prior(counts)

    def start(number: int) -> Chain:
        rng = settings.stream(*settings.orders, number)
        chain = Chain(counts, prior, starting_state(counts, prior, rng), rng)
        for sweeps in WARM_UP:
            chain.warm_up(sweeps)
        return chain

    chains = in_parallel(start, range(settings.chains))
    posterior = _run(chains, settings, 1)
    while extend and posterior.thinning < MOST_THINNING and posterior.shortfall > 1:
        thinning = math.ceil(min(2 * posterior.shortfall * posterior.thinning, MOST_THINNING))
        posterior = _run(chains, settings, thinning)
    return posterior


def _run(chains: list[Chain], settings: Settings, thinning: int) -> Posterior:
    weeks = len(chains[0].counts.cases)
    runs = in_parallel(lambda chain: chain.run(settings.draws, weeks, thinning), chains)
    rows = np.array([run.parameters for run in runs])
    draws = {name: rows[..., place].copy() for name, place in _places(settings.orders).items()}
    return Posterior(chains, runs, thinning, draws, summarise(draws))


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
