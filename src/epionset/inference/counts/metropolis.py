"""Metropolis steps that loosen the grip of the rates or of the phases.

Gibbs steps crawl where latent quantities say far more about a parameter than the counts do. With
small counts that is true of the rates, so one kind of step *carries* them along, holding their
shocks fixed. With large counts it is true of the phases, so the other kind sums them out; they
must then be drawn afresh before anything else uses them.
"""

import math
from typing import NamedTuple

import numpy as np

from epionset.arrays import Integers
from epionset.inference.counts.autoregression import rates_log_density
from epionset.inference.counts.proposals import (
    BOUNDS,
    FIRST_SHARED,
    LAGS,
    MEAN,
    NOISE,
    SHOCKS,
    SMOOTHNESS,
    SWITCH,
    TURN,
    propose,
    scale_season,
)
from epionset.inference.counts.shocks import Gaussian, approximate, convert, pass_messages
from epionset.inference.counts.state import Counts, Flag, Prior, State
from epionset.inference.counts.switching import MOMENTS, switch_phases
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.numbers import (
    Mask,
    any_lane,
    where,
)
from epionset.inference.lanes.random import (
    Stream,
    exponential,
)
from epionset.inference.steps import formula, step

# Moves as (kind, phase). The non-epidemic phase has the smaller noise, so it needs the most help.
_MOVES = np.array(
    [(kind, 0) for kind in (SWITCH, SHOCKS, TURN, MEAN, LAGS, SMOOTHNESS, NOISE)]
    + [(SMOOTHNESS, 1), (MEAN, 1)]
    + [(kind, 0) for kind in (SWITCH, TURN, SMOOTHNESS, LAGS, BOUNDS, SMOOTHNESS)]
)


class _Point(NamedTuple):
    """A state and its shocks. `logs` has the two results of `convert` for each season."""

    state: State
    shocks: LaneArray
    logs: LaneArray


class Scratch(NamedTuple):
    """Working space: the chains' own point, a second for proposals, and what those need."""

    current: _Point
    trial: _Point
    gaussian: Gaussian
    filtered: LaneArray
    evidence: LaneArray


def make_scratch(counts: Counts, state: State) -> Scratch:
    weeks, seasons = len(counts.cases), len(counts.starts) - 1
    other = State(*(LaneArray.of(array.values) for array in state))
    current, trial = (
        _Point(one, LaneArray(weeks), LaneArray(seasons, 2)) for one in (state, other)
    )
    return Scratch(
        current, trial, approximate(counts), LaneArray(weeks + 1, MOMENTS), LaneArray(weeks)
    )


@step
def carry_rates(
    counts: Counts,
    prior: Prior,
    first_season: int,
    scratch: Scratch,
    stream: Stream,
) -> None:
    """Try each move on the seasons from `first_season`; the shared moves only if that is all."""
    starts, seasons = counts.starts, len(counts.starts) - 1
    current, trial, gaussian, filtered, _ = scratch
    for season in range(first_season, seasons):
        pass_messages(counts, current.state, season, gaussian)
        _weigh(counts, current, season, np.bool_(False), gaussian)
    nowhere = current.logs[0, 0] > math.inf
    _settle(starts, current, trial, first_season, seasons, nowhere)
    for move in range(len(_MOVES)):
        kind, phase = _MOVES[move, 0], _MOVES[move, 1]
        span = seasons if kind >= FIRST_SHARED else 1
        for first in range(first_season, seasons - span + 1):
            if kind == SWITCH:
                switch_phases(counts, trial.state, first, gaussian, filtered, stream)
                _weigh(counts, trial, first, np.bool_(True), gaussian)
                gain = trial.logs[first, 1] - current.logs[first, 1]
            else:
                gain = propose(kind, phase, first, starts, prior, trial.state, trial.shocks, stream)
                for season in range(first, first + span):
                    if any_lane(gain > -math.inf):
                        pass_messages(counts, trial.state, season, gaussian)
                        _weigh(counts, trial, season, np.bool_(True), gaussian)
                        gain += trial.logs[season, 0] - current.logs[season, 0]
            _settle(starts, current, trial, first, first + span, gain > -exponential(stream))


@formula
def _weigh(counts: Counts, point: _Point, season: int, to_rates: Flag, gaussian: Gaussian) -> None:
    logs = convert(counts, point.state, season, point.shocks, to_rates, gaussian)
    point.logs[season, 0], point.logs[season, 1] = logs


@step
def move_noises(starts: Integers, first_season: int, scratch: Scratch, stream: Stream) -> None:
    """Try a new σ in each phase of the seasons from `first_season`, with the phases summed out."""
    state, evidence = scratch.current.state, scratch.evidence
    trial = State(scratch.trial.state.parameters, state.phases, state.rates)
    for row in range(len(state.parameters)):
        trial.parameters[row] = state.parameters[row]
    for season in range(first_season, len(starts) - 1):
        before = rates_log_density(starts, state, season, evidence)
        for phase in range(2):
            gain = scale_season(trial.parameters, phase, season, stream)
            after = rates_log_density(starts, trial, season, evidence)
            accepted = gain + after - before > -exponential(stream)
            before = where(accepted, after, before)
            _choose(state.parameters, trial.parameters, 0, len(state.parameters), accepted)


@step
def _settle(
    starts: Integers, current: _Point, trial: _Point, first: int, stop: int, accepted: Mask
) -> None:
    """Make both points the `accepted` one, in the parameters and the seasons `first` to `stop`."""
    ours, theirs = current.state, trial.state
    _choose(ours.parameters, theirs.parameters, 0, len(ours.parameters), accepted)
    for season in range(first, stop):
        _choose(current.logs[season], trial.logs[season], 0, 2, accepted)
    _choose(ours.phases, theirs.phases, starts[first], starts[stop], accepted)
    _choose(ours.rates, theirs.rates, starts[first], starts[stop], accepted)
    _choose(current.shocks, trial.shocks, starts[first], starts[stop], accepted)


@formula
def _choose(current: LaneArray, trial: LaneArray, first: int, stop: int, accepted: Mask) -> None:
    for row in range(first, stop):
        current[row] = trial[row] = where(accepted, trial[row], current[row])
