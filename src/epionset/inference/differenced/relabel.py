"""A Metropolis jump between readings of a season with no clear epidemic.

Changes of one size all season long fit either phase: as a high σ0 with no epidemic, or as a low σ1
with a long one. Gibbs steps cross between the two only once in thousands of sweeps, because the
phases, the noises and the two middle θ must all change together. This jump changes them together.

Going *up*, the few seasons with the lowest σ1 take it, roughly, as their σ0, and draw a new σ1
above. Going *down* is the mirror image, and undoes it. The phases are summed out, and the middle θ
are proposed from their conditional densities, so that the ratio needs only the integrals of those.
"""

import math

import numpy as np

from epionset.arrays import Floats
from epionset.inference.compiled import kernel
from epionset.inference.differenced.likelihood import (
    SIGMA,
    THETA,
    Differences,
    season_log_likelihood,
)

# Read as non-epidemic, the same changes need a little less noise, as calm weeks join them.
_SHIFT, _JITTER = -0.15, 0.2
_ONE_MORE_SEASON = 0.4


@kernel
def relabel_seasons(
    differences: Differences, state: Floats, proposal: Floats, rng: np.random.Generator
) -> None:
    """Attempt one jump. `proposal` is scratch space of the shape of `state`."""
    for column in range(len(state)):
        proposal[column] = state[column]
    log_ratio = _propose_noises(state, proposal, rng)
    if log_ratio == -math.inf:
        return
    log_ratio += _propose_middle_bounds(state, proposal, rng)
    if not log_ratio > -math.inf:
        return
    seasons = len(differences.starts) - 1
    for season in range(seasons):
        quiet, epidemic = SIGMA + season, SIGMA + seasons + season
        if proposal[quiet] != state[quiet]:
            log_ratio += season_log_likelihood(
                differences, season, state, proposal[quiet], proposal[epidemic]
            ) - season_log_likelihood(differences, season, state, state[quiet], state[epidemic])
    if log_ratio > -rng.standard_exponential():
        for column in range(len(state)):
            state[column] = proposal[column]


@kernel
def _propose_noises(state: Floats, proposal: Floats, rng: np.random.Generator) -> float:
    """Relabel some seasons. Returns the log of the reverse proposal's density over this one's."""
    seasons = (len(state) - SIGMA) // 2
    up = rng.random() < 0.5
    sign = 1.0 if up else -1.0
    source, target = (SIGMA + seasons, SIGMA) if up else (SIGMA, SIGMA + seasons)
    ahead, behind = (state[THETA + 3], state[THETA]) if up else (state[THETA], state[THETA + 3])

    log_ratio, reached, rearmost = 0.0, -math.inf, math.inf
    for _ in range(seasons):
        season, nearest = 0, math.inf
        for other in range(seasons):
            if reached < sign * state[source + other] < nearest:
                season, nearest = other, sign * state[source + other]
        reached, old = nearest, state[source + season]
        new = old * math.exp(sign * (_SHIFT + _JITTER * rng.standard_normal()))
        if not state[THETA] < new < state[THETA + 3]:
            return -math.inf
        proposal[target + season] = new
        proposal[source + season] = new + (ahead - new) * rng.random()
        log_ratio += math.log(new / old * (ahead - new) / (old - behind))
        rearmost = min(rearmost, sign * new)
        if rng.random() > _ONE_MORE_SEASON:
            break
    # The reverse jump must pick the same seasons.
    for other in range(seasons):
        if sign * state[source + other] > reached and sign * state[target + other] > rearmost:
            return -math.inf
    return log_ratio


@kernel
def _propose_middle_bounds(state: Floats, proposal: Floats, rng: np.random.Generator) -> float:
    """Draw each middle θ from its Pareto conditional, ∝ width^-seasons, ignoring the other.

    Returns the log ratio of the conditionals' integrals, or -∞ if the two come out of order.
    """
    power = (len(state) - SIGMA) // 2 - 1
    quiet, epidemic = _least_widths(proposal)
    proposal[THETA + 1] = state[THETA] + quiet * math.exp(rng.standard_exponential() / power)
    proposal[THETA + 2] = state[THETA + 3] - epidemic * math.exp(rng.standard_exponential() / power)
    if proposal[THETA + 1] >= proposal[THETA + 2]:
        return -math.inf
    quiet_before, epidemic_before = _least_widths(state)
    return power * math.log(quiet_before / quiet * epidemic_before / epidemic)


@kernel
def _least_widths(state: Floats) -> tuple[float, float]:
    """How far from the outer θ each phase's noises reach."""
    seasons = (len(state) - SIGMA) // 2
    quiet = epidemic = 0.0
    for season in range(seasons):
        quiet = max(quiet, state[SIGMA + season] - state[THETA])
        epidemic = max(epidemic, state[THETA + 3] - state[SIGMA + seasons + season])
    return quiet, epidemic
