"""One Gibbs chain for the model of weekly differences.

A draw is one row of numbers: p00, p11, ρ, the four θ, then σ[0, j] and σ[1, j] for every season.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epionset.inference.compiled import kernel
from epionset.inference.phases import add_smoothed, draw_phases, draw_transitions, filter_phases
from epionset.inference.season_noise import draw_season_noise
from epionset.inference.truncated import truncated_normal

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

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


class Tally(NamedTuple):
    """Sums over each season's observed weeks, of all that the parameters depend on.

    `weeks` and `squares` (of the changes) are by phase. `cross` (change × previous) and
    `previous_squares` cover the epidemic phase.
    """

    weeks: Floats
    squares: Floats
    cross: Floats
    previous_squares: Floats


@kernel
def run_chain(
    differences: Differences,
    a: float,
    b: float,
    state: Floats,
    warm_up: int,
    draws: Floats,
    rng: np.random.Generator,
) -> None:
    """Advance `state` by `warm_up` sweeps, and then by one for each row of `draws`."""
    starts = differences.starts
    weeks, seasons = len(differences.change), len(starts) - 1
    theta, sigma = state[THETA:SIGMA], state[SIGMA:].reshape(2, seasons)
    evidence, odds, phases = np.empty(weeks), np.empty(weeks), np.empty(weeks, np.int64)
    residual_squares = np.empty((2, seasons))
    tally = Tally(
        np.empty((2, seasons)), np.empty((2, seasons)), np.empty(seasons), np.empty(seasons)
    )
    for sweep in range(-warm_up, len(draws)):
        weigh_weeks(differences, state, evidence)
        filter_phases(evidence, starts, state[P00], state[P11], odds)
        draw_phases(odds, starts, state[P00], state[P11], phases, rng)
        tally_phases(differences, phases, tally)
        state[P00], state[P11] = draw_transitions(phases, starts, rng)
        state[RHO] = draw_persistence(tally, sigma, rng)
        square_residuals(tally, state[RHO], residual_squares)
        draw_season_noise(tally.weeks, residual_squares, a, b, theta, sigma, rng)
        if sweep >= 0:
            for column in range(len(state)):
                draws[sweep, column] = state[column]


@kernel
def smooth_chain(differences: Differences, draws: Floats, totals: Floats) -> None:
    """Add to `totals[k]` each week's probability of phase k under each draw, phases summed out."""
    evidence, odds = np.empty(len(differences.change)), np.empty(len(differences.change))
    for row in range(len(draws)):
        state = draws[row]
        weigh_weeks(differences, state, evidence)
        filter_phases(evidence, differences.starts, state[P00], state[P11], odds)
        add_smoothed(odds, differences.starts, state[P00], state[P11], totals)


@kernel
def weigh_weeks(differences: Differences, state: Floats, evidence: Floats) -> None:
    """Set each week's evidence: log Normal(y; ρ × previous, σ1) - log Normal(y; 0, σ0)."""
    change, previous, observed, starts = differences
    seasons, rho = len(starts) - 1, state[RHO]
    for season in range(seasons):
        quiet, epidemic = 1 / state[SIGMA + season], 1 / state[SIGMA + seasons + season]
        log_ratio = math.log(epidemic / quiet)
        for week in range(starts[season], starts[season + 1]):
            if_quiet = change[week] * quiet
            if_epidemic = (change[week] - rho * previous[week]) * epidemic
            evidence[week] = observed[week] * (log_ratio + (if_quiet**2 - if_epidemic**2) / 2)


@kernel
def tally_phases(differences: Differences, phases: Integers, tally: Tally) -> None:
    """Fill `tally` for the given phases."""
    change, previous, observed, starts = differences
    for season in range(len(starts) - 1):
        weeks0 = weeks1 = squares0 = squares1 = cross = previous_squares = 0.0
        for week in range(starts[season], starts[season + 1]):
            epidemic = observed[week] * phases[week]
            quiet = observed[week] - epidemic
            weeks0 += quiet
            weeks1 += epidemic
            squares0 += quiet * change[week] ** 2
            squares1 += epidemic * change[week] ** 2
            cross += epidemic * change[week] * previous[week]
            previous_squares += epidemic * previous[week] ** 2
        tally.weeks[0, season], tally.weeks[1, season] = weeks0, weeks1
        tally.squares[0, season], tally.squares[1, season] = squares0, squares1
        tally.cross[season], tally.previous_squares[season] = cross, previous_squares


@kernel
def draw_persistence(tally: Tally, sigma: Floats, rng: np.random.Generator) -> float:
    """Draw ρ: the weighted regression of epidemic changes on the ones before, cut to (-1, 1)."""
    precision = weighted = 0.0
    for season in range(sigma.shape[1]):
        precision += tally.previous_squares[season] / sigma[1, season] ** 2
        weighted += tally.cross[season] / sigma[1, season] ** 2
    if precision < 1e-20:
        return 2 * rng.random() - 1
    return truncated_normal(weighted / precision, 1 / math.sqrt(precision), -1.0, 1.0, rng)


@kernel
def square_residuals(tally: Tally, rho: float, squares: Floats) -> None:
    """Sum the squared residuals by phase and season."""
    for season in range(squares.shape[1]):
        explained = rho * (2 * tally.cross[season] - rho * tally.previous_squares[season])
        squares[0, season] = tally.squares[0, season]
        squares[1, season] = max(tally.squares[1, season] - explained, 0.0)
