"""A Metropolis jump between readings of a season with no clear epidemic.

Changes of one size all season long fit either phase: as a high σ0 with no epidemic, or as a low σ1
with a long one. Gibbs steps cross between the two only once in thousands of sweeps, because the
phases, the noises and the two middle θ must all change together. This jump changes them together.

Going *up*, the few seasons with the lowest σ1 take it, roughly, as their σ0, and draw a new σ1
above. Going *down* is the mirror image, and undoes it. The phases are summed out, and the middle θ
are proposed from their conditional densities, so that the ratio needs only the integrals of those.
"""

import math

from epionset.inference.differenced.likelihood import (
    SIGMA,
    THETA,
    Differences,
    season_log_likelihood,
)
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.functions import exp, log
from epionset.inference.lanes.numbers import Lanes, any_lane, maximum, minimum, where
from epionset.inference.lanes.random import Stream, exponential, normal, uniform
from epionset.inference.steps import step

# Read as non-epidemic, the same changes need a little less noise, as calm weeks join them.
_SHIFT, _JITTER = -0.15, 0.2
_ONE_MORE_SEASON = 0.4


@step
def relabel_seasons(
    differences: Differences,
    state: LaneArray,
    proposal: LaneArray,
    evidence: LaneArray,
    stream: Stream,
) -> None:
    """Attempt one jump. `proposal`, of the shape of `state`, and `evidence` are scratch space."""
    for row in range(len(state)):
        proposal[row] = state[row]
    log_ratio = _propose_noises(state, proposal, stream)
    log_ratio += _propose_middle_bounds(state, proposal, stream)
    for season in range(len(differences.starts) - 1):
        moved = ~(proposal[SIGMA + season] == state[SIGMA + season]) & (log_ratio > -math.inf)
        if any_lane(moved):
            log_ratio += season_log_likelihood(differences, season, proposal, evidence)
            log_ratio -= season_log_likelihood(differences, season, state, evidence)
    accepted = log_ratio > -exponential(stream)
    for row in range(THETA, len(state)):
        state[row] = where(accepted, proposal[row], state[row])


@step
def _propose_noises(state: LaneArray, proposal: LaneArray, stream: Stream) -> Lanes:
    """Relabel some seasons. Returns the log of the reverse proposal's density over this one's."""
    seasons, up = (len(state) - SIGMA) // 2, uniform(stream) < 0.5
    sign, lowest, highest = where(up, 1, -1), state[THETA], state[THETA + 3]
    ahead, behind = where(up, highest, lowest), where(up, lowest, highest)

    reached, going = -math.inf, sign * sign > 0
    while any_lane(going):
        nearest = math.inf
        for quiet in range(SIGMA, SIGMA + seasons):
            place = where(up, state[quiet + seasons], -state[quiet])
            nearest = where(place > reached, minimum(place, nearest), nearest)
        going &= nearest < math.inf
        reached = where(going, nearest, reached)
        going &= uniform(stream) < _ONE_MORE_SEASON

    log_ratio, rearmost, others = 0.0, math.inf, -math.inf
    for quiet in range(SIGMA, SIGMA + seasons):
        epidemic = quiet + seasons
        old = where(up, state[epidemic], state[quiet])
        moved = sign * old <= reached
        others = where(moved, others, maximum(others, where(up, state[quiet], -state[epidemic])))
        if any_lane(moved):
            new = old * exp(sign * (_SHIFT + _JITTER * normal(stream)))
            beyond = new + (ahead - new) * uniform(stream)
            proposal[quiet] = where(moved, where(up, new, beyond), state[quiet])
            proposal[epidemic] = where(moved, where(up, beyond, new), state[epidemic])
            gain = log(new * (ahead - new) / (old * (old - behind)))
            log_ratio += where(moved, where((lowest < new) & (new < highest), gain, -math.inf), 0)
            rearmost = where(moved, minimum(rearmost, sign * new), rearmost)
    # The reverse jump must pick the same seasons.
    return where(others > rearmost, -math.inf, log_ratio)


@step
def _propose_middle_bounds(state: LaneArray, proposal: LaneArray, stream: Stream) -> Lanes:
    """Draw each middle θ from its Pareto conditional, ∝ width^-seasons, ignoring the other.

    Returns the log ratio of the conditionals' integrals, or -∞ if the two come out of order.
    """
    power = (len(state) - SIGMA) // 2 - 1
    quiet, epidemic = _least_widths(proposal)
    proposal[THETA + 1] = state[THETA] + quiet * exp(exponential(stream) / power)
    proposal[THETA + 2] = state[THETA + 3] - epidemic * exp(exponential(stream) / power)
    quiet_before, epidemic_before = _least_widths(state)
    log_ratio = power * log(quiet_before / quiet * epidemic_before / epidemic)
    return where(proposal[THETA + 1] < proposal[THETA + 2], log_ratio, -math.inf)


@step
def _least_widths(state: LaneArray) -> tuple[Lanes, Lanes]:
    """How far from the outer θ each phase's noises reach."""
    seasons = (len(state) - SIGMA) // 2
    quiet = epidemic = 0.0
    for season in range(seasons):
        quiet = maximum(quiet, state[SIGMA + season] - state[THETA])
        epidemic = maximum(epidemic, state[THETA + 3] - state[SIGMA + seasons + season])
    return quiet, epidemic
