"""The posterior given all the differences: chains on threads, and what follows from their draws."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from epionset.inference.compiled import kernel
from epionset.inference.diagnostics import effective_size
from epionset.inference.differenced.bounds import Bounds
from epionset.inference.differenced.likelihood import RHO, SIGMA, THETA, Differences, Floats
from epionset.inference.differenced.sampler import run_chain, smooth_chain
from epionset.inference.threads import in_parallel

WARM_UP = 150
# Chains run on until every parameter has this many effective draws, or this share of all draws.
EFFECTIVE_DRAWS, EFFECTIVE_SHARE = 800, 0.05
MOST_THINNING = 16
# Each chain is cut into this many batches, whose disagreement measures Monte Carlo error.
BATCHES = 5
# The chance of a rise varies little between draws, so this many give it to about 0.002.
RISE_DRAWS = 1000


@dataclass(frozen=True)
class Settings:
    """`a` and `b` are None where they come from the data. `stream(*keys)` names a generator."""

    a: float | None
    b: float | None
    chains: int
    draws: int
    stream: Callable[..., np.random.Generator]


class Judgement(NamedTuple):
    """Each week's log-odds of the epidemic phase, and chance of a rise next week in that phase.

    `error` is the Monte Carlo error of the phase's probability, and `effective` the number of
    effective draws in the fit behind it.
    """

    log_odds: Floats
    p_increase: Floats
    error: Floats
    effective: Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """`draws` is chains × draws × parameters, one from every `thinning` sweeps.

    `effective` is the slowest parameter's effective draws, counted up to a few thousand.
    `cpu_seconds` covers every sweep of every chain, discarded ones included.
    """

    draws: Floats
    thinning: int
    effective: float
    cpu_seconds: float


def sample_posterior(
    differences: Differences, bounds: Bounds, settings: Settings, watched: int | None = None
) -> Posterior:
    """Run the chains from scattered starting points.

    A few mild seasons can leave the posterior with several modes, between which the chains move
    slowly. They then run on, with more sweeps between the draws, and the first draws are dropped.
    This is judged by the first `watched` parameters, or else by all.
    """
    keys = (len(differences.change), settings.draws)
    streams = [settings.stream(*keys, chain) for chain in range(settings.chains)]
    states = [_starting_point(differences, bounds, rng) for rng in streams]
    draws = np.empty((settings.chains, settings.draws, len(states[0])))

    def advance(chain: int, warm_up: int, thinning: int, count: int) -> float:
        state, kept, rng = states[chain], draws[chain, :count], streams[chain]
        began = time.thread_time()
        run_chain(differences, bounds.a, bounds.b, state, warm_up, thinning, kept, rng)
        return time.thread_time() - began

    # A call without sweeps compiles or loads the kernel, which is no part of sampling.
    advance(0, warm_up=0, thinning=1, count=0)
    wanted = min(EFFECTIVE_DRAWS, EFFECTIVE_SHARE * settings.chains * settings.draws)
    thinning, seconds = 1, 0.0
    while True:
        run = partial(advance, warm_up=WARM_UP, thinning=thinning, count=settings.draws)
        seconds += sum(in_parallel(run, range(settings.chains)))
        effective = _fewest_effective_draws(draws[..., :watched])
        if effective >= wanted or thinning == MOST_THINNING:
            return Posterior(draws, thinning, effective, seconds)
        thinning = min(math.ceil(1.5 * thinning * wanted / effective), MOST_THINNING)


def _fewest_effective_draws(draws: Floats) -> float:
    """Over the parameters. Only slow mixing matters here, so a sample of each chain will do."""
    spaced = draws[:, :: max(len(draws) * draws.shape[1] // (4 * EFFECTIVE_DRAWS), 1)]
    half = spaced.shape[1] // 2
    halves = np.concatenate([spaced[:, :half], spaced[:, -half:]])
    halves[..., THETA:] = np.log(halves[..., THETA:])
    return min(map(effective_size, np.moveaxis(halves, 2, 0)))


def _starting_point(differences: Differences, bounds: Bounds, rng: np.random.Generator) -> Floats:
    """A point of the prior's support, with θ scattered over the range of the changes' sizes."""
    seasons = len(differences.starts) - 1
    top = min(max(np.abs(differences.change).max(), 2 * bounds.a), bounds.b)
    theta = bounds.a * (top / bounds.a) ** ((np.arange(4) + rng.uniform(0.1, 0.9, 4)) / 4)
    sigma = rng.uniform(theta[0::2, None], theta[1::2, None], (2, seasons))
    return np.concatenate(
        [rng.uniform(0.7, 0.99, 2), rng.uniform(-0.5, 1, 1), theta, sigma.ravel()]
    )


def judge_in_hindsight(differences: Differences, posterior: Posterior) -> Judgement:
    """Judge every week from all the weeks, averaging exact phase probabilities over the draws."""
    batches = [batch for chain in posterior.draws for batch in np.array_split(chain, BATCHES)]

    def smooth(batch: Floats) -> Floats:
        totals = np.zeros((2, len(differences.change)))
        smooth_chain(differences, batch, totals)
        return totals

    quiet, epidemic = np.stack(in_parallel(smooth, batches), axis=1)
    pooled = posterior.draws.reshape(-1, posterior.draws.shape[2])
    spaced = pooled[:: max(len(pooled) // RISE_DRAWS, 1)]
    slopes = spaced[:, RHO] / season_noise(spaced)[:, 1].T
    seasons = np.split(differences.change, differences.starts[1:-1])
    rises = [
        chance_of_rise(change, slope)
        for changes, slope in zip(seasons, np.ascontiguousarray(slopes), strict=True)
        for change in changes
    ]
    log_odds = np.log(epidemic.sum(axis=0)) - np.log(quiet.sum(axis=0))
    effective = np.full(len(log_odds), posterior.effective)
    return Judgement(log_odds, np.array(rises), batch_error(quiet, epidemic), effective)


def season_noise(draws: Floats) -> Floats:
    """The σ of some draws, with phase and season as the last two axes."""
    return draws[..., SIGMA:].reshape(*draws.shape[:-1], 2, -1)


def noise_bounds(draws: Floats) -> Floats:
    """The θ of some draws, with phase and (low, high) as the last two axes."""
    return draws[..., THETA:SIGMA].reshape(*draws.shape[:-1], 2, 2)


def batch_error(quiet: Floats, epidemic: Floats) -> Floats:
    """The standard error of the epidemic phase's share, from each batch's weight on each phase."""
    weights = quiet + epidemic
    total = weights.sum(axis=0)
    deviations = (epidemic - weights * epidemic.sum(axis=0) / total) / total
    error: Floats = np.sqrt((deviations**2).sum(axis=0) * len(weights) / (len(weights) - 1))
    return error


@kernel
def chance_of_rise(change: float, slopes: Floats) -> float:
    """The mean of Φ(ρ × change / σ1) over draws of the slope ρ / σ1."""
    total = 0.0
    for draw in range(len(slopes)):
        total += math.erfc(-slopes[draw] * change / math.sqrt(2)) / 2
    return total / len(slopes)
