"""Random changes to a state, for Metropolis steps.

Each changes the state in place and returns the log of its prior and proposal ratios, which is -inf
outside the prior's support. Sizes are drawn over a wide range, so nothing needs tuning.
"""

import math

from epionset.arrays import Integers
from epionset.inference.counts.state import (
    MU,
    RHO1,
    RHO2,
    SIGMA,
    STAY,
    THETA,
    Prior,
    State,
    by_phase,
    sigma_row,
)
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.functions import exp, log
from epionset.inference.lanes.numbers import (
    Lanes,
    maximum,
    sqrt,
    square,
    where,
)
from epionset.inference.lanes.random import (
    Stream,
    exponential,
    normal,
    normal_pair,
    uniform,
)
from epionset.inference.steps import step

# Moves within one season, then those that concern all seasons. `switching` makes the first.
SWITCH, SHOCKS, TURN, NOISE, MEAN, LAGS, BOUNDS, SMOOTHNESS = range(8)
FIRST_SHARED = MEAN


@step
def propose(
    kind: int,
    phase: int,
    season: int,
    starts: Integers,
    prior: Prior,
    state: State,
    shocks: LaneArray,
    stream: Stream,
) -> Lanes:
    """Make one move. Some kinds have no use for `phase` or for `season`."""
    parameters = state.parameters
    if kind == SHOCKS:
        return _refresh_shocks(shocks, starts[season], starts[season + 1], stream)
    if kind == TURN:
        return _shift_turn(state, starts[season], starts[season + 1], stream)
    if kind == NOISE:
        return scale_season(parameters, phase, season, stream)

    size = normal(stream) * exp(math.log(0.2) * uniform(stream))
    order, rho1, rho2 = prior.orders[phase], parameters[RHO1 + phase], parameters[RHO2 + phase]
    if kind == MEAN:
        gain = 1.5 * size
        parameters[MU + phase] *= exp(gain)
    elif kind == BOUNDS:
        gain = _scale_noise(parameters, phase, 0.7 * size)
    elif kind == LAGS and order:
        # Scales 1 - ρ1 - ρ2, the pull towards μ, which the data fix best where it is weak.
        gain = 0.5 * size
        parameters[RHO1 + phase] = 1 - rho2 - (1 - rho1 - rho2) * exp(gain)
    elif kind == SMOOTHNESS and order == 2:
        # Small counts show only the slow swings of the rate. Those stay the same if the noise
        # shrinks as ρ approaches the corner (2, -1), where the rate runs in straight lines.
        gain, factor = _scale_noise(parameters, phase, 0.4 * size) + 0.8 * size, exp(0.4 * size)
        parameters[RHO1 + phase] = 2 + (rho1 - 2) * factor
        parameters[RHO2 + phase] = (rho2 + 1) * factor - 1
    else:
        return -math.inf
    possible = (parameters[MU] < parameters[MU + 1]) & (parameters[MU + 1] < prior.d)
    possible &= (parameters[THETA + 1] < parameters[THETA + 2]) & (parameters[THETA + 3] < prior.c)
    possible &= abs(parameters[RHO1 + phase]) < 1 - parameters[RHO2 + phase]
    return where(possible, gain, -math.inf)


@step
def _scale_noise(parameters: LaneArray, phase: int, log_factor: Lanes) -> Lanes:
    """Scale a phase's two θ and all its σ. The σ's Jacobian cancels against their uniform prior."""
    factor = exp(log_factor)
    parameters[THETA + 2 * phase] *= factor
    parameters[THETA + 2 * phase + 1] *= factor
    for row in range(sigma_row(parameters, phase, 0), sigma_row(parameters, phase + 1, 0)):
        parameters[row] *= factor
    return 2 * log_factor


@step
def scale_season(parameters: LaneArray, phase: int, season: int, stream: Stream) -> Lanes:
    """Scale one σ. Half the time, also redraw the θ on the side of the other phase.

    That θ is then no fence, which lets a season's rise pass from one phase to the other. Given the
    J values of σ, the width between a phase's θ is Pareto with index J - 1, starting from the least
    that holds them all.
    """
    row, inward, power = (
        sigma_row(parameters, phase, season),
        1 - 2 * phase,
        (len(parameters) - SIGMA) // 2 - 1,
    )
    outer, inner, others = parameters[THETA + 3 * phase], parameters[THETA + 1 + phase], 0.0
    for other in range(row - season, row - season + power + 1):
        if other != row:
            others = maximum(others, inward * (parameters[other] - outer))
    least_before, redrawn = (
        maximum(others, inward * (parameters[row] - outer)),
        uniform(stream) < 0.5,
    )
    size = where(redrawn, 1.2, 0.6) * normal(stream)
    parameters[row] *= exp(size)
    reach = inward * (parameters[row] - outer)
    least = maximum(others, reach)
    width = where(redrawn, least * exp(exponential(stream) / power), inward * (inner - outer))
    parameters[THETA + 1 + phase] = where(redrawn, outer + inward * width, inner)
    possible = (reach > 0) & (reach < width) & (parameters[THETA + 1] < parameters[THETA + 2])
    return where(possible, size + where(redrawn, power * log(least_before / least), 0), -math.inf)


@step
def _refresh_shocks(shocks: LaneArray, start: int, stop: int, stream: Stream) -> Lanes:
    """Blend in new shocks, in a way that would leave a standard normal unchanged."""
    new = exp(math.log(0.3) * uniform(stream))
    old, gain, noise, spare = sqrt(1 - new * new), 0.0, 0.0, 0.0
    for week in range(start, stop):
        if (week - start) % 2:
            noise = spare
        else:
            noise, spare = normal_pair(stream)
        shock = old * shocks[week] + new * noise
        gain += square(shock) - square(shocks[week])
        shocks[week] = shock
    return 0.5 * gain


@step
def _shift_turn(state: State, start: int, stop: int, stream: Stream) -> Lanes:
    """Move one change of phase by a few weeks, without meeting another or the season's ends."""
    parameters, phases, _ = state
    turns = turn = entered = 0.0
    for week in range(start + 1, stop):
        turns += abs(phases[week] - phases[week - 1])
    ahead = turns * uniform(stream)
    for week in range(start + 1, stop):
        turn, entered = where(ahead > 0, week, turn), where(ahead > 0, phases[week], entered)
        ahead -= abs(phases[week] - phases[week - 1])
    later, reach = uniform(stream) < 0.5, 1 + 2 * exponential(stream)
    shrinking, moved = where(later, entered, 1 - entered), 0.0
    possible = (turns > 0) & (reach < where(later, stop - turn, turn - start))
    for week in range(start, stop):
        distance = where(later, week - turn, turn - 1 - week)
        reached = (distance >= 0) & (distance <= reach)
        possible &= ~reached | (phases[week] == shrinking)
        changed = reached & (distance + 1 <= reach)
        phases[week], moved = (
            where(changed, 1 - shrinking, phases[week]),
            moved + where(changed, 1, 0),
        )
    ratio = by_phase(parameters, STAY, shrinking == 0) / by_phase(parameters, STAY, shrinking > 0)
    return where(possible, moved * log(ratio), -math.inf)
