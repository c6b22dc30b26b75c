"""The Gibbs sampler for the model of weekly differences, with a chain in each lane."""

from typing import NamedTuple

from epionset.inference.differenced.likelihood import (
    P00,
    P11,
    RHO,
    SIGMA,
    THETA,
    Differences,
    weigh_season,
)
from epionset.inference.differenced.relabel import relabel_seasons
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.numbers import maximum, square
from epionset.inference.lanes.random import Stream
from epionset.inference.phases import add_smoothed, draw_phases, draw_transitions, filter_phases
from epionset.inference.season_noise import Residuals, draw_season_noise, empty_residuals
from epionset.inference.steps import step
from epionset.inference.truncated import slice_normal

# The θ mix slowest, so the steps that move them are repeated.
_RELABELLINGS = 2
_NOISE_STEPS = 2


class Workspace(NamedTuple):
    """Room for a sweep.

    `cross` (change × previous) and `previous_squares` are sums over each season's epidemic weeks.
    """

    proposal: LaneArray
    odds: LaneArray
    phases: LaneArray
    cross: LaneArray
    previous_squares: LaneArray
    residuals: Residuals


def workspace(differences: Differences) -> Workspace:
    weeks, seasons = len(differences.change), len(differences.starts) - 1
    arrays = map(LaneArray, (SIGMA + 2 * seasons, weeks, weeks, seasons, seasons))
    return Workspace._make([*arrays, empty_residuals(seasons)])


@step
def run_chains(
    differences: Differences,
    bounds: tuple[float, float],
    state: LaneArray,
    work: Workspace,
    warm_up: int,
    thinning: int,
    draws: LaneArray,
    stream: Stream,
) -> None:
    """Advance `state` by `warm_up` sweeps, and then by `thinning` for each row of `draws`."""
    starts = differences.starts
    for sweep in range(-warm_up, thinning * len(draws)):
        for _ in range(_RELABELLINGS):
            relabel_seasons(differences, state, work.proposal, work.odds, stream)
        filter_weeks(differences, state, work.odds)
        draw_phases(work.odds, starts, state[P00], state[P11], work.phases, stream)
        tally_phases(differences, work)
        state[P00], state[P11] = draw_transitions(work.phases, starts, stream)
        draw_persistence(work, state, stream)
        for _ in range(_NOISE_STEPS):
            draw_season_noise(work.residuals, bounds[0], bounds[1], state, THETA, stream)
        if sweep >= 0 and sweep % thinning == 0:
            for row in range(len(state)):
                draws[sweep // thinning, row] = state[row]


@step
def smooth_draws(
    differences: Differences, draws: LaneArray, odds: LaneArray, totals: LaneArray
) -> None:
    """Add to `totals[k]` each week's probability of phase k under each draw, phases summed out."""
    for row in range(len(draws)):
        filter_weeks(differences, draws[row], odds)
        add_smoothed(odds, differences.starts, draws[row, P00], draws[row, P11], 0, totals)


@step
def filter_weeks(differences: Differences, state: LaneArray, odds: LaneArray) -> None:
    for season in range(len(differences.starts) - 1):
        weigh_season(differences, season, state, odds)
    filter_phases(odds, differences.starts, state[P00], state[P11], odds)


@step
def tally_phases(differences: Differences, work: Workspace) -> None:
    """Sum up all that the parameters depend on. The squares are as yet those of the changes."""
    change, previous, observed, starts = differences
    weeks, squares, _ = work.residuals
    for season in range(len(starts) - 1):
        weeks0 = weeks1 = squares0 = squares1 = cross = previous_squares = 0.0
        for week in range(starts[season], starts[season + 1]):
            epidemic = observed[week] * work.phases[week]
            quiet = observed[week] - epidemic
            weeks0 += quiet
            weeks1 += epidemic
            squares0 += quiet * change[week] ** 2
            squares1 += epidemic * change[week] ** 2
            cross += epidemic * (change[week] * previous[week])
            previous_squares += epidemic * previous[week] ** 2
        weeks[0, season], weeks[1, season] = weeks0, weeks1
        squares[0, season], squares[1, season] = squares0, squares1
        work.cross[season], work.previous_squares[season] = cross, previous_squares


@step
def draw_persistence(work: Workspace, state: LaneArray, stream: Stream) -> None:
    """Draw ρ: the weighted regression of epidemic changes on the ones before, cut to (-1, 1).

    Then take what it explains out of the epidemic squares.
    """
    seasons, rho, squares = len(work.cross), state[RHO], work.residuals.squares
    precision = pull = 0.0
    for season in range(seasons):
        weight = 1 / square(state[SIGMA + seasons + season])
        precision += weight * work.previous_squares[season]
        pull += weight * (work.cross[season] - rho * work.previous_squares[season])
    rho = state[RHO] = rho + slice_normal(precision, pull, -1 - rho, 1 - rho, stream)
    for season in range(seasons):
        explained = rho * (2 * work.cross[season] - rho * work.previous_squares[season])
        squares[1, season] = maximum(squares[1, season] - explained, 0)
