"""The differences as arrays, the layout of a draw, and the likelihood that joins them.

A draw is a list of numbers: p00, p11, ρ, the four θ, then σ[0, j] and σ[1, j] for every season.
"""

from typing import NamedTuple

from epionset.arrays import Floats, Integers
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.functions import log
from epionset.inference.lanes.numbers import Lanes, maximum, square
from epionset.inference.phases import sum_over_phases
from epionset.inference.steps import step

P00, P11, RHO, THETA, SIGMA = 0, 1, 2, 3, 7


class Differences(NamedTuple):
    """The seasons end to end, season j being the weeks `starts[j]` up to `starts[j + 1]`.

    `observed` is 1 or 0. A missing difference stands as 0 in `change`, and in the next week's
    `previous`, which is also 0 in a season's first week.
    """

    change: Floats
    previous: Floats
    observed: Floats
    starts: Integers


@step
def weigh_season(
    differences: Differences, season: int, state: LaneArray, evidence: LaneArray
) -> Lanes:
    """Set each week's evidence: log Normal(y; ρ × previous, σ1) - log Normal(y; 0, σ0).

    Returns the log-likelihood with each week in its likelier phase.
    """
    change, previous, observed, starts = differences
    seasons, rho = len(starts) - 1, state[RHO]
    quiet, epidemic = 1 / state[SIGMA + season], 1 / state[SIGMA + seasons + season]
    log_quiet, log_epidemic, likeliest = log(quiet), log(epidemic), 0.0
    for week in range(starts[season], starts[season + 1]):
        if_quiet = log_quiet - 0.5 * square(change[week] * quiet)
        if_epidemic = log_epidemic - 0.5 * square((change[week] - rho * previous[week]) * epidemic)
        evidence[week] = observed[week] * (if_epidemic - if_quiet)
        likeliest += observed[week] * maximum(if_quiet, if_epidemic)
    return likeliest


@step
def season_log_likelihood(
    differences: Differences, season: int, state: LaneArray, evidence: LaneArray
) -> Lanes:
    """One season's log-likelihood, with its phases summed out."""
    start, stop = differences.starts[season], differences.starts[season + 1]
    likeliest = weigh_season(differences, season, state, evidence)
    return likeliest + sum_over_phases(evidence, start, stop, state[P00], state[P11])
