"""Random changes to a state, for Metropolis steps.

Each changes the state in place and returns the log of its prior and proposal ratios, which is -inf
outside the prior's support. Sizes are drawn over a wide range, so nothing needs tuning.
"""

import math

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.inference.counts.state import (
    MU,
    RHO1,
    RHO2,
    STAY,
    THETA,
    Prior,
    State,
    step,
    switch_factor,
)

# Moves within one season, then those that concern all seasons.
SHOCKS, TURN, FLIP, NOISE, MEAN, LAGS, BOUNDS, SMOOTHNESS = range(8)
FIRST_SHARED = MEAN


@step
def propose(
    kind: int,
    phase: int,
    season: int,
    starts: Integers,
    prior: Prior,
    state: State,
    shocks: Floats,
    rng: np.random.Generator,
) -> float:
    """Make one move. Some kinds have no use for `phase` or for `season`."""
    parameters, sigma, _, _ = state
    if kind == SHOCKS:
        return _refresh_shocks(shocks, starts[season], starts[season + 1], rng)
    if kind == TURN:
        return _shift_turn(state, starts[season], starts[season + 1], rng)
    if kind == FLIP:
        return _flip_week(state, starts[season], starts[season + 1], rng)
    if kind == NOISE:
        if rng.random() < 0.5:
            return _stretch_noise(state, phase, season, rng)
        size = 0.6 * rng.standard_normal()
        sigma[phase, season] *= math.exp(size)
        low, high = parameters[THETA + 2 * phase], parameters[THETA + 2 * phase + 1]
        return size if low < sigma[phase, season] < high else -math.inf

    size = rng.standard_normal() * 0.2 ** rng.random()
    order, rho1, rho2 = prior.orders[phase], parameters[RHO1 + phase], parameters[RHO2 + phase]
    if kind == MEAN:
        gain = 1.5 * size
        parameters[MU + phase] *= math.exp(gain)
    elif kind == BOUNDS:
        gain = _scale_noise(state, phase, 0.7 * size)
    elif kind == LAGS and order:
        # Scales 1 - ρ1 - ρ2, the pull towards μ, which the data fix best where it is weak.
        gain = 0.5 * size
        parameters[RHO1 + phase] = 1 - rho2 - (1 - rho1 - rho2) * math.exp(gain)
    elif kind == SMOOTHNESS and order == 2:
        # Small counts show only the slow swings of the rate. Those stay the same if the noise
        # shrinks as ρ approaches the corner (2, -1), where the rate runs in straight lines.
        gain = _scale_noise(state, phase, 0.4 * size) + 0.8 * size
        parameters[RHO1 + phase] = 2 + (rho1 - 2) * math.exp(0.4 * size)
        parameters[RHO2 + phase] = (rho2 + 1) * math.exp(0.4 * size) - 1
    else:
        return -math.inf
    possible = (
        parameters[MU] < parameters[MU + 1] < prior.d
        and parameters[THETA + 1] < parameters[THETA + 2]
        and parameters[THETA + 3] < prior.c
        and abs(parameters[RHO1 + phase]) < 1 - parameters[RHO2 + phase]
    )
    return gain if possible else -math.inf


@step
def _scale_noise(state: State, phase: int, log_factor: float) -> float:
    """Scale a phase's two θ and all its σ. The σ's Jacobian cancels against their uniform prior."""
    factor = math.exp(log_factor)
    state.parameters[THETA + 2 * phase] *= factor
    state.parameters[THETA + 2 * phase + 1] *= factor
    for season in range(state.sigma.shape[1]):
        state.sigma[phase, season] *= factor
    return 2 * log_factor


@step
def _stretch_noise(state: State, phase: int, season: int, rng: np.random.Generator) -> float:
    """Scale one σ, and redraw the θ on the side of the other phase, so that it is no fence.

    That lets a season's rise pass from one phase to the other. Given the J values of σ, the width
    between a phase's θ is Pareto with index J - 1, starting from the least that holds them all.
    """
    parameters, sigma, _, _ = state
    seasons, inward = len(sigma[phase]), 1 - 2 * phase
    outer, others = parameters[THETA + 3 * phase], 0.0
    for other in range(seasons):
        if other != season:
            others = max(others, inward * (sigma[phase, other] - outer))
    least_before = max(others, inward * (sigma[phase, season] - outer))
    size = 1.2 * rng.standard_normal()
    sigma[phase, season] *= math.exp(size)
    reach = inward * (sigma[phase, season] - outer)
    least = max(others, reach)
    width = least * math.exp(rng.standard_exponential() / (seasons - 1))
    parameters[THETA + 1 + phase] = outer + inward * width
    if not (reach > 0 and parameters[THETA + 1] < parameters[THETA + 2]):
        return -math.inf
    return size + (seasons - 1) * math.log(least_before / least)


@step
def _refresh_shocks(shocks: Floats, start: int, stop: int, rng: np.random.Generator) -> float:
    """Blend in new shocks, in a way that would leave a standard normal unchanged."""
    new = 0.3 ** rng.random()
    old = math.sqrt(1 - new**2)
    gain = 0.0
    for week in range(start, stop):
        shock = old * shocks[week] + new * rng.standard_normal()
        gain += (shock**2 - shocks[week] ** 2) / 2
        shocks[week] = shock
    return gain


@step
def _shift_turn(state: State, start: int, stop: int, rng: np.random.Generator) -> float:
    """Move one change of phase by a few weeks, without meeting another or the season's ends."""
    parameters, _, phases, _ = state
    turns = turn = 0
    for week in range(start + 1, stop):
        if phases[week] != phases[week - 1]:
            turns += 1
            if rng.random() * turns < 1:
                turn = week
    if turns == 0:
        return -math.inf
    weeks = 1 + int(2 * rng.standard_exponential())
    first, direction = (turn, 1) if rng.random() < 0.5 else (turn - 1, -1)
    shrinking = phases[first]
    for moved in range(weeks + 1):
        week = first + moved * direction
        if not start <= week < stop or phases[week] != shrinking:
            return -math.inf
        if moved < weeks:
            phases[week] = 1 - shrinking
    return weeks * math.log(parameters[STAY + 1 - shrinking] / parameters[STAY + shrinking])


@step
def _flip_week(state: State, start: int, stop: int, rng: np.random.Generator) -> float:
    """Change one week's phase."""
    week = start + int(rng.random() * (stop - start))
    factor = switch_factor(state, week, start, stop)
    state.phases[week] = 1 - state.phases[week]
    return math.log(factor)
