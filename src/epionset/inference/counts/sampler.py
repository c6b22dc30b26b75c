"""The sweep, with a chain in each lane, and the trace that it leaves."""

from typing import NamedTuple

import numpy as np

from epionset.inference.counts.autoregression import (
    draw_lags,
    draw_mean,
    tally_residuals,
    weigh_season,
)
from epionset.inference.counts.metropolis import Scratch, carry_rates, make_scratch, move_noises
from epionset.inference.counts.rates import draw_rates
from epionset.inference.counts.shocks import draw_zero_weights
from epionset.inference.counts.state import NO_CASES, SIGMA, STAY, THETA, Counts, Prior, State
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.functions import log
from epionset.inference.lanes.numbers import (
    WIDTH,
    maximum,
)
from epionset.inference.lanes.random import (
    Stream,
)
from epionset.inference.phases import add_smoothed, draw_phases, draw_transitions, filter_phases
from epionset.inference.season_noise import Residuals, draw_season_noise, empty_residuals
from epionset.inference.steps import step

BATCHES = 2
# How often the rates are carried along where large counts pin them down.
RARELY = 32
# A lane keeps about this many draws of the rates, for their interval and for an increase.
_KEPT_RATES = 250


class Schedule(NamedTuple):
    """How often each step runs. Any schedule samples the same posterior.

    A sweep is one round of all seasons, and then `extra_rounds` of the last season alone. The
    rates are carried along in one round of every `carry_every`, and drawn week by week in one of
    every `rates_every`.
    """

    carry_every: int = 1
    rates_every: int = 1
    extra_rounds: int = 0


class Trace(NamedTuple):
    """What sweeps leave, of the parameters and of as many of the last weeks as it has room for.

    `draws` has the global parameters of each sweep, and `some` all parameters and then the
    rates of a few. The others are sums: by batch of each phase's probability and of the Poisson
    log-likelihood without its constant, and over all batches of the rates.
    """

    draws: LaneArray
    some: LaneArray
    phases: LaneArray
    log_likelihood: LaneArray
    rates: LaneArray


def choose_schedule(counts: Counts, states: list[State]) -> Schedule:
    """Spend effort on the rates according to how little the counts pin them down."""
    seasons = np.repeat(np.arange(len(counts.starts) - 1), np.diff(counts.starts))
    sigmas = [s.parameters.values[SIGMA:].reshape(2, -1, WIDTH)[:, seasons] for s in states]
    noise = [np.where(s.phases.values, x[1], x[0]) for s, x in zip(states, sigmas, strict=True)]
    looseness = np.mean(1 / (1 + counts.precision[:, None] * np.square(noise)))
    if looseness < 0.22:
        return Schedule(carry_every=RARELY, rates_every=2)
    return Schedule(carry_every=3 if looseness < 0.35 else 1)


def advance(
    counts: Counts,
    prior: Prior,
    state: State,
    schedule: Schedule,
    draws: int,
    weeks: int,
    stream: Stream,
) -> Trace:
    """Advance `state` in place, tracing `draws` and the last `weeks`."""
    some = LaneArray(min(draws, _KEPT_RATES), len(state.parameters.values) + weeks)
    sums = LaneArray(BATCHES, 2, weeks), LaneArray(BATCHES), LaneArray(weeks)
    trace, residuals = (
        Trace(LaneArray(draws, SIGMA), some, *sums),
        empty_residuals(len(counts.starts) - 1),
    )
    _sweep(counts, prior, schedule, make_scratch(counts, state), residuals, trace, stream)
    return trace


@step
def _sweep(
    counts: Counts,
    prior: Prior,
    schedule: Schedule,
    scratch: Scratch,
    residuals: Residuals,
    trace: Trace,
    stream: Stream,
) -> None:
    state, starts, odds = scratch.current.state, counts.starts, scratch.evidence
    parameters, phases, rates = state
    for sweep in range(len(trace.draws)):
        totals = trace.phases[sweep * BATCHES // len(trace.draws)]
        for extra in range(1 + schedule.extra_rounds):
            first = len(starts) - 2 if extra else 0
            carry = (sweep + extra) % schedule.carry_every == 0
            if carry:
                draw_zero_weights(counts, rates, starts[first], scratch.gaussian, stream)
                carry_rates(counts, prior, first, scratch, stream)
            if (sweep + extra) % schedule.rates_every == 0:
                draw_rates(counts, state, first, carry, stream)
            if not carry or (sweep + extra) % 2:
                move_noises(starts, first, scratch, stream)

            p00, p11 = parameters[STAY], parameters[STAY + 1]
            for season in range(first, len(starts) - 1):
                weigh_season(starts, state, season, odds)
            filter_phases(odds, starts[first:], p00, p11, odds)
            add_smoothed(odds, starts[first:], p00, p11, len(rates) - len(trace.rates), totals)
            draw_phases(odds, starts[first:], p00, p11, phases, stream)

        parameters[STAY], parameters[STAY + 1] = draw_transitions(phases, starts, stream)
        for phase in range(2):
            draw_mean(starts, state, phase, prior.d, stream)
            if prior.orders[phase]:
                draw_lags(starts, state, phase, prior.orders[phase], stream)
        tally_residuals(starts, state, residuals)
        # The lowest θ mixes worst of all, and this step is cheap.
        for _ in range(2):
            draw_season_noise(residuals, 0.0, prior.c, parameters, THETA, stream)
        _record(counts, state, trace, sweep)


@step
def _record(counts: Counts, state: State, trace: Trace, draw: int) -> None:
    parameters, _, rates = state
    some = trace.some[draw * len(trace.some) // len(trace.draws)]
    for row in range(len(parameters)):
        some[row] = parameters[row]
        if row < SIGMA:
            trace.draws[draw, row] = parameters[row]
    untraced, log_likelihood = len(rates) - len(trace.rates), 0.0
    for week in range(untraced, len(rates)):
        some[len(parameters) + week - untraced] = rates[week]
        trace.rates[week - untraced] += maximum(rates[week], 0)
        expected = counts.exposure[week] * maximum(rates[week], 0)
        log_likelihood -= expected
        if counts.cases[week] > NO_CASES:
            log_likelihood += counts.cases[week] * log(expected)
    trace.log_likelihood[draw * BATCHES // len(trace.draws)] += log_likelihood
