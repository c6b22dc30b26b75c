"""A move that redraws all of one week's phases at once.

At the height of an epidemic few locations are endemic, and μ0 is whatever those few agree on. Two
groups with different changes can each fill that role, but not together, and no chain gets from one
to the other a location at a time. Which group it is decides their verdicts and can shift ρ.

So this move proposes several values of μ0, each with phases to suit it, and picks among them and
the present state by their importance weights, the field integrated out (iterated sampling
importance resampling). The candidates stand in for weeks, so one factorisation weighs them all.
"""

import math
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats
from epionset.inference.lanes.arrays import in_blocks
from epionset.inference.lanes.functions import exp, log
from epionset.inference.lanes.numbers import where
from epionset.inference.lanes.random import Stream, uniform
from epionset.inference.spatial.field import Factor, empty_factor, integrate_field, level_precision
from epionset.inference.spatial.graph import Graph
from epionset.inference.spatial.phases import Latent
from epionset.inference.spatial.state import Changes, Parameters
from epionset.inference.steps import step

_CANDIDATES = 16
# The groups that matter lie in the tails of μ0's prior, so proposals spread this much wider.
_WIDER = 3.0
# The rough epidemic density has flat tails, which also keeps products of odds from overflowing.
_LARGEST_SQUARED_MISS = 30.0
_ODDS_PER_LOGARITHM = 8


class Candidates(NamedTuple):
    """Room for the candidates, the first being the present state.

    `cumulative` is the running sum of each week's probability of being chosen.
    """

    cumulative: Floats
    change: Floats
    previous: Floats
    epidemic: Floats
    endemic_mean: Floats
    log_weight: Floats
    weights: Floats
    factor: Factor
    stream: Stream


def empty_candidates(graph: Graph, data: Changes, stream: Stream) -> Candidates:
    """Weeks with large changes are chosen most, and so is the latest, whose verdict is due."""
    squares = np.square(data.change[:, : data.weeks]).sum(axis=0)
    squares[-1] += squares.sum() / 4
    cells = np.zeros((3, len(graph.order), _CANDIDATES))
    return Candidates._make(
        [
            np.cumsum(squares),
            *cells,
            *np.zeros((3, _CANDIDATES)),
            empty_factor(graph, _CANDIDATES),
            stream,
        ]
    )


@step
def regroup_week(
    graph: Graph,
    data: Changes,
    latent: Latent,
    p: Parameters,
    c: Candidates,
    rng: np.random.Generator,
) -> None:
    """Choose a week and redraw its phases. The field and the tallies are left out of date."""
    t = _pick(c.cumulative, rng)
    propose_endemic_means(data, latent, p, t, c, rng)
    propose_phases(graph, data, latent, p, t, c)
    f = c.factor
    integrate_field(graph, c.change, c.previous, c.epidemic, p.spatial_ratio, p.phi, f)
    prior = level_precision(len(graph.order), p.spatial_ratio, p.phi, p.level_ratio)
    largest = -math.inf
    for k in range(_CANDIDATES):
        precision, level = f.precision[k] + prior, f.level_y[k] - p.rho * f.level_x[k]
        squares = f.yy[k] - p.rho * (2 * f.xy[k] - p.rho * f.xx[k]) - level * level / precision
        c.log_weight[k] -= (f.log_determinant[k] + math.log(precision) + squares / p.sigma1**2) / 2
        largest = max(largest, c.log_weight[k])
    total = 0.0
    for k in range(_CANDIDATES):
        total = c.weights[k] = total + math.exp(c.log_weight[k] - largest)
    chosen = _pick(c.weights, rng)
    for i in range(len(graph.order)):
        if data.observed[i, t]:
            latent.epidemic[i, t] = c.epidemic[i, chosen]
            latent.phases[i, t] = c.epidemic[i, chosen] > 0


@step
def propose_endemic_means(
    data: Changes, latent: Latent, p: Parameters, t: int, c: Candidates, rng: np.random.Generator
) -> None:
    """Draw the present μ0 from its conditional, and the others from the widened prior."""
    precision, total, sd = 1 / p.level_ratio**2, 0.0, p.level_ratio * p.sigma0
    for i in range(len(data.change)):
        endemic = data.observed[i, t] - latent.epidemic[i, t]
        precision += endemic
        total += endemic * data.change[i, t]
    present = (total + p.sigma0 * math.sqrt(precision) * rng.standard_normal()) / precision
    for k in range(_CANDIDATES):
        c.endemic_mean[k] = _WIDER * sd * rng.standard_normal() if k else present
        c.log_weight[k] = (c.endemic_mean[k] / sd) ** 2 * (1 / _WIDER**2 - 1) / 2


@step
def propose_phases(
    graph: Graph, data: Changes, latent: Latent, p: Parameters, t: int, c: Candidates
) -> None:
    """Draw each location's phase on its own, weighing its endemic density against a rough one.

    A candidate's weight gains the odds' normalising sums and loses the rough densities, which the
    exact density of all its epidemic changes then replaces.
    """
    products, log_weights = in_blocks(c.weights), in_blocks(c.log_weight)
    for block in range(len(products)):
        products[block] = 1
    for i in range(len(graph.order) - 1, -1, -1):
        y, x, observed = data.change[i, t], data.previous[i, t], data.observed[i, t]
        rough = rough_log_density(graph, data, p, i, t)
        log_odds = math.log(p.sigma1 / p.sigma0 / prior_odds(data, latent, p, i, t)) - rough
        epidemic = in_blocks(c.epidemic)[i]
        for block in range(len(products)):
            miss = (y - in_blocks(c.endemic_mean)[block]) * (1 / p.sigma0)
            odds = observed * exp(log_odds - 0.5 * miss * miss)
            products[block] *= 1 + odds
            epidemic[block] = where(uniform(c.stream) * (1 + odds) >= odds, observed, 0)
            if block == 0:
                epidemic[0, 0] = latent.epidemic[i, t]
            log_weights[block] -= epidemic[block] * rough
            in_blocks(c.change)[i, block], in_blocks(c.previous)[i, block] = y, x
            if i % _ODDS_PER_LOGARITHM == 0:
                log_weights[block] += log(products[block])
                products[block] = 1


@step
def rough_log_density(graph: Graph, data: Changes, p: Parameters, i: int, t: int) -> float:
    """The log of σ1√2π × a change's epidemic density, guessed from its neighbours' changes."""
    count = total = 0.0
    for place in range(graph.neighbour_starts[i], graph.neighbour_starts[i + 1]):
        j = graph.neighbours[place]
        count += data.observed[j, t]
        total += data.change[j, t] - p.rho * data.previous[j, t]
    variance = 1 + ((1 + p.spatial_ratio**2) / count if count else p.level_ratio**2)
    miss = data.change[i, t] - p.rho * data.previous[i, t] - total / max(count, 1.0)
    return -(math.log(variance) + min(miss**2 / variance / p.sigma1**2, _LARGEST_SQUARED_MISS)) / 2


@step
def prior_odds(data: Changes, latent: Latent, p: Parameters, i: int, t: int) -> float:
    """The odds of phase 1 given only the phases of the weeks on either side."""
    odds = p.p1 / (1 - p.p1)
    if data.linked[i, t]:
        odds = p.p11 / (1 - p.p11) if latent.phases[i, t - 1] else (1 - p.p00) / p.p00
    if data.linked[i, t + 1]:
        odds *= p.p11 / (1 - p.p00) if latent.phases[i, t + 1] else (1 - p.p11) / p.p00
    return float(odds)


@step
def _pick(running_sum: Floats, rng: np.random.Generator) -> int:
    target, index = rng.random() * running_sum[-1], 0
    while index < len(running_sum) - 1 and running_sum[index] <= target:
        index += 1
    return index
