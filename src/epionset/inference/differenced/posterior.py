"""The posterior given all the differences, from chains on threads."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from epionset.arrays import Floats
from epionset.inference.compiled import kernel
from epionset.inference.diagnostics import effective_size
from epionset.inference.differenced.bounds import Bounds
from epionset.inference.differenced.likelihood import SIGMA, THETA, Differences
from epionset.inference.differenced.sampler import run_chains, workspace
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.chains import by_half, groups, half
from epionset.inference.lanes.numbers import WIDTH
from epionset.inference.lanes.random import new_stream
from epionset.inference.threads import in_parallel

WARM_UP = 150
# Chains run on until every parameter has this many effective draws, or this share of all draws.
EFFECTIVE_DRAWS, EFFECTIVE_SHARE = 800, 0.05
MOST_THINNING = 32
BATCHES = 3
# The probability of an increase varies little between draws, so this many give it within 0.01.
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
    """`halves` is halves of chains × draws × parameters, one from every `thinning` sweeps.

    `effective` is the slowest parameter's effective draws, counted up to a few thousand.
    `cpu_seconds` covers every sweep of every chain, discarded ones included.
    """

    halves: Floats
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
    rngs = [settings.stream(*keys, group) for group in groups(settings.chains)]
    states = [_starting_points(differences, bounds, rng) for rng in rngs]
    streams = [new_stream(rng) for rng in rngs]
    kept = [LaneArray(half(settings.draws), len(state.values)) for state in states]

    def advance(group: int, warm_up: int, thinning: int) -> float:
        began = time.thread_time()
        problem = differences, (float(bounds.a), float(bounds.b)), states[group]
        run_chains(*problem, workspace(differences), warm_up, thinning, kept[group], streams[group])
        return time.thread_time() - began

    # A call without sweeps compiles or loads the kernel, which is no part of sampling.
    advance(0, warm_up=0, thinning=0)
    wanted = min(EFFECTIVE_DRAWS, EFFECTIVE_SHARE * settings.chains * settings.draws)
    seconds = 0.0
    while True:
        run = partial(advance, warm_up=WARM_UP, thinning=thinning)
        seconds += sum(in_parallel(run, groups(settings.chains)))
        draws = by_half(kept, settings.chains)
        effective = _fewest_effective_draws(draws[..., :watched])
        if effective >= wanted or thinning >= most_thinning:
            return Posterior(draws, thinning, effective, seconds)
        thinning = min(math.ceil(1.5 * thinning * wanted / effective), most_thinning)


def _fewest_effective_draws(draws: Floats) -> float:
    """Over the parameters. Only slow mixing matters here, so a sample of each chain will do."""
    halves = draws[:, :: max(len(draws) * draws.shape[1] // (4 * EFFECTIVE_DRAWS), 1)].copy()
    halves[..., THETA:] = np.log(halves[..., THETA:])
    return min(map(effective_size, np.moveaxis(halves, 2, 0)))


def _starting_points(
    differences: Differences, bounds: Bounds, rng: np.random.Generator
) -> LaneArray:
    """Points of the prior's support, with θ scattered over the range of the changes' sizes."""
    seasons = len(differences.starts) - 1
    top = min(max(np.abs(differences.change).max(), 2 * bounds.a), bounds.b)
    places = (np.arange(4)[:, None] + rng.uniform(0.1, 0.9, (4, WIDTH))) / 4
    theta = bounds.a * (top / bounds.a) ** places
    sigma = rng.uniform(theta[0::2, None], theta[1::2, None], (2, seasons, WIDTH))
    stay, rho = rng.uniform(0.7, 0.99, (2, WIDTH)), rng.uniform(-0.5, 1, WIDTH)
    return LaneArray.of(np.vstack([stay, rho, theta, *sigma]))


@kernel
def probability_of_increase(change: float, slopes: Floats) -> float:
    """The mean of Φ(ρ × change / σ1) over draws of the slope ρ / σ1."""
    total = 0.0
    for draw in range(len(slopes)):
        total += math.erfc(-slopes[draw] * change / math.sqrt(2)) / 2
    return total / len(slopes)


def season_noise(draws: Floats) -> Floats:
    """The σ of some draws, with phase and season as the last two axes."""
    return draws[..., SIGMA:].reshape(*draws.shape[:-1], 2, -1)


def noise_bounds(draws: Floats) -> Floats:
    """The θ of some draws, with phase and (low, high) as the last two axes."""
    return draws[..., THETA:SIGMA].reshape(*draws.shape[:-1], 2, 2)
