"""One Gibbs chain for the model of weekly differences."""

import math
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.inference.compiled import kernel
from epionset.inference.differenced.likelihood import (
    P00,
    P11,
    RHO,
    SIGMA,
    THETA,
    Differences,
    weigh_weeks,
)
from epionset.inference.differenced.relabel import relabel_seasons
from epionset.inference.phases import (
    add_smoothed,
    draw_phases,
    draw_transitions,
    filter_phases,
    weeks_of,
)
from epionset.inference.season_noise import draw_season_noise
from epionset.inference.truncated import truncated_normal

# The θ mix slowest, so the steps that move them are repeated.
_RELABELLINGS = 2
_NOISE_STEPS = 2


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
    thinning: int,
    draws: Floats,
    rng: np.random.Generator,
) -> None:
    """Advance `state` by `warm_up` sweeps, and then by `thinning` for each row of `draws`."""
    starts = differences.starts
    weeks, seasons = len(differences.change), len(starts) - 1
    theta, sigma = state[THETA:SIGMA], state[SIGMA:].reshape(2, seasons)
    evidence, odds, phases = np.empty(weeks), np.empty(weeks), np.empty(weeks, np.int64)
    residual_squares, proposal = np.empty((2, seasons)), np.empty(len(state))
    tally = Tally(
        np.empty((2, seasons)), np.empty((2, seasons)), np.empty(seasons), np.empty(seasons)
    )
    for sweep in range(-warm_up, thinning * len(draws)):
        for _ in range(_RELABELLINGS):
            relabel_seasons(differences, state, proposal, rng)
        weigh_weeks(differences, state, evidence)
        filter_phases(evidence, starts, state[P00], state[P11], odds)
        draw_phases(odds, starts, state[P00], state[P11], phases, rng)
        tally_phases(differences, phases, tally)
        state[P00], state[P11] = draw_transitions(phases, starts, rng)
        state[RHO] = draw_persistence(tally, sigma, rng)
        square_residuals(tally, state[RHO], residual_squares)
        for _ in range(_NOISE_STEPS):
            draw_season_noise(tally.weeks, residual_squares, a, b, theta, sigma, rng)
        if sweep >= 0 and sweep % thinning == 0:
            for column in range(len(state)):
                draws[sweep // thinning, column] = state[column]


@kernel
def smooth_chain(differences: Differences, draws: Floats, totals: Floats) -> None:
    """Add to `totals[k]` each week's probability of phase k under each draw, phases summed out."""
    evidence, odds = np.empty(len(differences.change)), np.empty(len(differences.change))
    for row in range(len(draws)):
        state = draws[row]
        weigh_weeks(differences, state, evidence)
        filter_phases(evidence, differences.starts, state[P00], state[P11], odds)
        add_smoothed(odds, differences.starts, state[P00], state[P11], totals)


@kernel(fastmath={"reassoc", "contract"})
def tally_phases(differences: Differences, phases: Integers, tally: Tally) -> None:
    """Fill `tally` for the given phases."""
    change, previous, observed, starts = differences
    for season in range(len(starts) - 1):
        weeks0 = weeks1 = squares0 = squares1 = cross = previous_squares = 0.0
        for week in weeks_of(starts, season):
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
