"""The posterior given all the differences, from chains on threads."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from epionset.arrays import Floats
from epionset.inference.diagnostics import effective_size
from epionset.inference.differenced.bounds import Bounds
from epionset.inference.differenced.likelihood import SIGMA, THETA, Differences
from epionset.inference.differenced.sampler import run_chain
from epionset.inference.threads import in_parallel

WARM_UP = 150
# Chains run on until every parameter has this many effective draws, or this share of all draws.
EFFECTIVE_DRAWS, EFFECTIVE_SHARE = 800, 0.05
MOST_THINNING = 32
BATCHES = 5
# The probability of an increase varies little between draws, so this many give it to about 0.002.
INCREASE_DRAWS = 1000


@dataclass(frozen=True)
class Settings:
    """`a` and `b` are None where they come from the data. `stream(*keys)` names a generator."""

    a: float | None
    b: float | None
    chains: int
    draws: int
    stream: Callable[..., np.random.Generator]

    @property
    def tolerated_error(self) -> float:
        """What a tenth of the draws would leave as fair coin tosses: 0.0125 by default."""
        return 0.5 / math.sqrt(0.1 * self.chains * self.draws)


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
    differences: Differences,
    bounds: Bounds,
    settings: Settings,
    *,
    thinning: int = 1,
    most_thinning: int = MOST_THINNING,
    watched: int | None = None,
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
    seconds = 0.0
    while True:
        run = partial(advance, warm_up=WARM_UP, thinning=thinning, count=settings.draws)
        seconds += sum(in_parallel(run, range(settings.chains)))
        effective = _fewest_effective_draws(draws[..., :watched])
        if effective >= wanted or thinning >= most_thinning:
            return Posterior(draws, thinning, effective, seconds)
        thinning = min(math.ceil(1.5 * thinning * wanted / effective), most_thinning)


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


def season_noise(draws: Floats) -> Floats:
    """The σ of some draws, with phase and season as the last two axes."""
    return draws[..., SIGMA:].reshape(*draws.shape[:-1], 2, -1)


def noise_bounds(draws: Floats) -> Floats:
    """The θ of some draws, with phase and (low, high) as the last two axes."""
    return draws[..., THETA:SIGMA].reshape(*draws.shape[:-1], 2, 2)
