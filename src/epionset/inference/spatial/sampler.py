"""The sweep, and the Metropolis moves within it.

The moves are guided walks (Gustafson, 1998): each keeps its direction until a proposal is refused,
which crosses the posterior in fewer steps than a random walk. A walk's `stride` holds its direction
as its sign, and its length is tuned during warm-up only.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Floats
from epionset.inference.spatial.field import Factor, draw_field, integrate_field
from epionset.inference.spatial.graph import Graph
from epionset.inference.spatial.parameters import (
    Tally,
    draw_noise,
    draw_persistence,
    draw_transitions,
    endemic_marginal,
    epidemic_marginal,
    largest_noise,
    level_ratio_density,
    noise_power,
    residual_squares,
    tally_cells,
)
from epionset.inference.spatial.phases import (
    Conditional,
    Latent,
    Record,
    draw_phases,
    draw_unseen_changes,
)
from epionset.inference.spatial.regrouping import Candidates, regroup_week
from epionset.inference.spatial.state import Changes, Parameters, Priors
from epionset.inference.steps import step

SPATIAL_RATIO, PHI, LEVEL_RATIO = range(3)

_TARGET_ACCEPTANCE = 0.65
_LONGEST_STRIDE = 3.0
_LEVEL_RATIO_MOVES = 3
_WEEKS_PER_REGROUPING = 64
# On larger maps a whole week's phases can seldom be guessed at once, so that is tried less often.
_LARGE_MAP = 300
# The priors are cut off here, where the precision gets too ill-conditioned to factorise.
_MOST_EXTREME_RATIO = 1e3
_LARGEST_PHI = 1 - 1e-6


class Workspace(NamedTuple):
    """The problem, one chain's state, and room for its steps."""

    graph: Graph
    data: Changes
    priors: Priors
    latent: Latent
    parameters: Parameters
    strides: Floats
    factor: Factor
    spare: Factor
    local: Conditional
    candidates: Candidates
    record: Record


@step
def run_sweeps(
    work: Workspace, draws: NDArray[Any], first: int, stop: int, rng: np.random.Generator
) -> None:
    """Run the sweeps `first` up to `stop`. Those below 0 are warm-up; the others fill `draws`."""
    graph, data, priors, latent, p, strides, factor, spare, local, candidates, record = work
    for sweep in range(first, stop):
        tuning = 0.1 if sweep < 0 else 0.0
        draw_unseen_changes(data, latent, p, rng)
        if priors.endemic_mean and sweep % (1 + len(graph.order) // _LARGE_MAP) == 0:
            for _ in range(1 + data.weeks // _WEEKS_PER_REGROUPING):
                regroup_week(graph, data, latent, p, candidates, rng)
        tally = tally_cells(data, latent, local.odds)
        draw_transitions(data, latent, p, rng)
        integrate_field(
            graph, data.change, data.previous, latent.epidemic, p.spatial_ratio, p.phi, factor
        )
        for walk in range(priors.spatial + priors.leroux):
            moved = move_structure(work, tally, walk, factor, spare, rng)
            strides[walk] = next_stride(strides[walk], moved, tuning)
            if moved:
                factor, spare = spare, factor
        move_level_ratio(work, factor, tally, tuning, rng)
        draw_persistence_and_noise(work, factor, tally, rng)
        draw_field(graph, factor, p, latent.field, latent.level, local.stream)
        draw_phases(graph, data, priors, latent, p, local, record, sweep, rng)
        if sweep >= 0:
            draws[sweep] = p


@step
def move_structure(
    work: Workspace,
    tally: Tally,
    walk: int,
    factor: Factor,
    proposed: Factor,
    rng: np.random.Generator,
) -> bool:
    """Propose a new σψ/σ1 or φ, and say whether it was accepted.

    σ1 follows so that the standardised sum of squares stays as it is. That takes the move along
    the ridge on which structured and unstructured noise trade places.
    """
    graph, data, priors, latent, p, strides = work[:6]
    ratio, phi, distance = p.spatial_ratio, p.phi, propose(strides[walk], rng)
    if walk == PHI:
        phi = 1 / (1 + (1 - phi) / phi * math.exp(-distance))
        log_odds = math.log(phi * (1 - phi) / (p.phi * (1 - p.phi)))
        possible = phi < _LARGEST_PHI
    else:
        ratio *= math.exp(distance)
        log_odds = distance
        possible = 1 / _MOST_EXTREME_RATIO < ratio < _MOST_EXTREME_RATIO
    if not possible:
        return False
    integrate_field(graph, data.change, data.previous, latent.epidemic, ratio, phi, proposed)
    old = epidemic_marginal(factor, tally, p.spatial_ratio, p.phi, p.level_ratio)
    new = epidemic_marginal(proposed, tally, ratio, phi, p.level_ratio)
    # The floor only matters when no cell is epidemic, and both sums are zero.
    least = 1e-12 * priors.floor**2
    stretch = math.sqrt(
        (residual_squares(new, p.rho) + least) / (residual_squares(old, p.rho) + least)
    )
    sigma1 = p.sigma1 * stretch
    log_odds += new.constant - old.constant - noise_power(priors, tally) * math.log(stretch)
    possible = p.sigma0 < sigma1 < largest_noise(priors, ratio, p.level_ratio)
    if not (possible and -log_odds < rng.standard_exponential()):
        return False
    p.spatial_ratio, p.phi, p.sigma1 = ratio, phi, sigma1
    return True


@step
def move_level_ratio(
    work: Workspace, factor: Factor, tally: Tally, tuning: float, rng: np.random.Generator
) -> None:
    """Walk log λ a few steps; each costs only a sum over the weeks."""
    priors, latent, p, strides = work[2:6]
    density = level_ratio_density(priors, latent, factor, tally, p, p.level_ratio)
    for _ in range(_LEVEL_RATIO_MOVES):
        trial = p.level_ratio * math.exp(propose(strides[LEVEL_RATIO], rng))
        trial_density = level_ratio_density(priors, latent, factor, tally, p, trial)
        moved = density - trial_density < rng.standard_exponential()
        strides[LEVEL_RATIO] = next_stride(strides[LEVEL_RATIO], moved, tuning)
        if moved:
            p.level_ratio, density = trial, trial_density


@step
def draw_persistence_and_noise(
    work: Workspace, factor: Factor, tally: Tally, rng: np.random.Generator
) -> None:
    """Draw ρ, then σ1 and σ0, each bounding the other."""
    priors, latent, p = work[2:5]
    marginal = epidemic_marginal(factor, tally, p.spatial_ratio, p.phi, p.level_ratio)
    draw_persistence(marginal, tally, p, rng)
    power, squares = noise_power(priors, tally), residual_squares(marginal, p.rho)
    largest = largest_noise(priors, p.spatial_ratio, p.level_ratio)
    p.sigma1 = draw_noise(p.sigma1, power, squares, p.sigma0, largest, rng)
    _, squares = endemic_marginal(latent, tally, p.level_ratio * priors.endemic_mean)
    p.sigma0 = draw_noise(p.sigma0, tally.endemic - 1, squares, priors.floor, p.sigma1, rng)


@step
def propose(stride: float, rng: np.random.Generator) -> float:
    """A step of about one stride."""
    return stride * (0.5 + rng.random())


@step
def next_stride(stride: float, moved: bool, tuning: float) -> float:
    """Turn round after a refusal and, while tuning, steer the acceptance rate."""
    length = min(abs(stride) * math.exp(tuning * (moved - _TARGET_ACCEPTANCE)), _LONGEST_STRIDE)
    return math.copysign(length, stride if moved else -stride)
