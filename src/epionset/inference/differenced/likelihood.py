"""The differences as arrays, the layout of a draw, and the likelihood that joins them.

A draw is one row of numbers: p00, p11, ρ, the four θ, then σ[0, j] and σ[1, j] for every season.
"""

import math
from typing import NamedTuple

from epionset.arrays import Floats, Integers
from epionset.inference.compiled import kernel
from epionset.inference.phases import weeks_of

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


@kernel
def weigh_weeks(differences: Differences, state: Floats, evidence: Floats) -> None:
    """Set each week's evidence: log Normal(y; ρ × previous, σ1) - log Normal(y; 0, σ0)."""
    change, previous, observed, starts = differences
    seasons, rho = len(starts) - 1, state[RHO]
    for season in range(seasons):
        quiet, epidemic = 1 / state[SIGMA + season], 1 / state[SIGMA + seasons + season]
        log_ratio = math.log(epidemic / quiet)
        for week in weeks_of(starts, season):
            if_quiet = change[week] * quiet
            if_epidemic = (change[week] - rho * previous[week]) * epidemic
            evidence[week] = observed[week] * (log_ratio + (if_quiet**2 - if_epidemic**2) / 2)


@kernel
def probability_of_increase(change: float, slopes: Floats) -> float:
    """The mean of Φ(ρ × change / σ1) over draws of the slope ρ / σ1."""
    total = 0.0
    for draw in range(len(slopes)):
        total += math.erfc(-slopes[draw] * change / math.sqrt(2)) / 2
    return total / len(slopes)


@kernel
def season_log_likelihood(
    differences: Differences, season: int, state: Floats, sigma0: float, sigma1: float
) -> float:
    """One season's log-likelihood under these noises, with its phases summed out."""
    change, previous, observed, starts = differences
    p00, p11, rho = state[P00], state[P11], state[RHO]
    log_sigma0, log_sigma1 = math.log(sigma0), math.log(sigma1)
    logged, quiet, epidemic = 0.0, 0.5, 0.5
    for week in weeks_of(starts, season):
        if observed[week]:
            if_quiet = -log_sigma0 - (change[week] / sigma0) ** 2 / 2
            if_epidemic = -log_sigma1 - ((change[week] - rho * previous[week]) / sigma1) ** 2 / 2
            logged += max(if_quiet, if_epidemic)
            lesser = math.exp(-abs(if_quiet - if_epidemic))
            quiet *= lesser if if_quiet < if_epidemic else 1.0
            epidemic *= 1.0 if if_quiet < if_epidemic else lesser
        total = quiet + epidemic
        if total < 1e-200:
            logged, quiet, epidemic = logged + math.log(total), quiet / total, epidemic / total
        quiet, epidemic = p00 * quiet + (1 - p11) * epidemic, (1 - p00) * quiet + p11 * epidemic
    return logged + math.log(quiet + epidemic)
