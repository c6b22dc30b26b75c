"""Metropolis steps that loosen the grip of the rates or of the phases.

Gibbs steps crawl where latent quantities say far more about a parameter than the counts do. With
small counts that is true of the rates, so one kind of step *carries* them along, holding their
shocks fixed. With large counts it is true of the phases, so the other kind sums them out; they
must then be drawn afresh before anything else uses them.
"""

import math
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.inference.counts.autoregression import sum_over_phases
from epionset.inference.counts.proposals import (
    BOUNDS,
    FIRST_SHARED,
    FLIP,
    LAGS,
    MEAN,
    NOISE,
    SHOCKS,
    SMOOTHNESS,
    TURN,
    propose,
)
from epionset.inference.counts.shocks import Messages, convert
from epionset.inference.counts.state import PARAMETERS, Counts, Flag, Prior, State, step

# Moves as (kind, phase). The non-epidemic phase has the smaller noise, so it needs the most help.
_CARRIED = np.array(
    [(kind, 0) for kind in (SHOCKS, TURN, FLIP, FLIP, TURN, FLIP, FLIP, NOISE)]
    + [(kind, 0) for kind in (MEAN, LAGS, SMOOTHNESS, BOUNDS, SMOOTHNESS)]
    + [(SMOOTHNESS, 1)]
)
_SUMMED = np.array([(NOISE, 0), (NOISE, 1)])


class _Point(NamedTuple):
    """A state, its shocks, and each season's log density."""

    state: State
    shocks: Floats
    log_density: Floats


class Scratch(NamedTuple):
    """Working space: the shocks and log densities of the chain's state, and a second point."""

    shocks: Floats
    log_density: Floats
    trial: _Point
    messages: Messages


def make_scratch(state: State) -> Scratch:
    weeks, seasons = len(state.rates), state.sigma.shape[1]
    trial = _Point(state.copy(), np.zeros(weeks), np.zeros(seasons))
    return Scratch(np.zeros(weeks), np.zeros(seasons), trial, Messages(*np.zeros((3, weeks))))


@step
def try_moves(
    counts: Counts,
    prior: Prior,
    state: State,
    first_season: int,
    carry: Flag,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Try each move on the seasons from `first_season`; the shared moves only if that is all."""
    starts, seasons, messages = counts.starts, len(counts.starts) - 1, scratch.messages
    current, trial = _Point(state, scratch.shocks, scratch.log_density), scratch.trial
    for season in range(first_season, seasons):
        current.log_density[season] = (
            convert(counts, state, season, current.shocks, np.bool_(False), messages)
            if carry
            else sum_over_phases(starts, state, season)
        )
    _copy(starts, current, trial, first_season, seasons, np.bool_(True))
    moves = _CARRIED if carry else _SUMMED
    for move in range(len(moves)):
        kind, phase = moves[move, 0], moves[move, 1]
        span = seasons if kind >= FIRST_SHARED else 1
        for first in range(first_season, seasons - span + 1):
            gain = propose(kind, phase, first, starts, prior, trial.state, trial.shocks, rng)
            for season in range(first, first + span):
                if gain > -math.inf:
                    trial.log_density[season] = (
                        convert(counts, trial.state, season, trial.shocks, carry, messages)
                        if carry
                        else sum_over_phases(starts, trial.state, season)
                    )
                    gain += trial.log_density[season] - current.log_density[season]
            if gain > -rng.standard_exponential():
                _copy(starts, trial, current, first, first + span, carry)
            else:
                _copy(starts, current, trial, first, first + span, carry)


@step
def _copy(
    starts: Integers, source: _Point, target: _Point, first: int, stop: int, with_weeks: Flag
) -> None:
    """Copy the parameters, and what belongs to the seasons `first` up to `stop`."""
    for place in range(PARAMETERS):
        target.state.parameters[place] = source.state.parameters[place]
    for season in range(first, stop):
        target.log_density[season] = source.log_density[season]
        for phase in range(2):
            target.state.sigma[phase, season] = source.state.sigma[phase, season]
    if with_weeks:
        for week in range(starts[first], starts[stop]):
            target.state.phases[week] = source.state.phases[week]
            target.state.rates[week] = source.state.rates[week]
            target.shocks[week] = source.shocks[week]
