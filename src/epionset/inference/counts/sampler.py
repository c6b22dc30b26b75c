"""One chain's sweeps, and the trace that they leave."""

import math
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats
from epionset.inference.compiled import kernel
from epionset.inference.counts.autoregression import (
    draw_lags,
    draw_mean,
    tally_residuals,
    weigh_weeks,
)
from epionset.inference.counts.metropolis import Scratch, make_scratch, try_moves
from epionset.inference.counts.rates import draw_rates
from epionset.inference.counts.shocks import draw_zero_weights
from epionset.inference.counts.state import PARAMETERS, STAY, THETA, Counts, Prior, State, step
from epionset.inference.phases import add_smoothed, draw_phases, draw_transitions, filter_phases
from epionset.inference.season_noise import draw_season_noise

# A run is cut into this many batches, whose disagreement measures Monte Carlo error.
BATCHES = 4


class Schedule(NamedTuple):
    """How often each step runs. Any schedule samples the same posterior.

    A sweep is one round of all seasons, and then `extra_rounds` of the last season alone. The
    rates are carried along in one round of every `carry_every`, and drawn week by week in one of
    every `rates_every`. One sweep of every `thinning` is traced.
    """

    carry_every: int = 1
    rates_every: int = 1
    extra_rounds: int = 0
    thinning: int = 1


class Trace(NamedTuple):
    """A row of `parameters` for each draw, and of `sigma` and `rates` for one in every `spacing`.

    `rates` has the last weeks, as many as it has columns. `phase_totals[batch, k]` adds up each
    week's probability of phase k given the rates and parameters.
    """

    parameters: Floats
    spacing: int
    sigma: Floats
    rates: Floats
    phase_totals: Floats


def choose_schedule(counts: Counts, state: State) -> Schedule:
    """Spend effort on the rates according to how little the counts pin them down."""
    seasons = np.repeat(np.arange(len(counts.starts) - 1), np.diff(counts.starts))
    looseness = np.mean(1 / (1 + counts.precision * state.sigma[state.phases, seasons] ** 2))
    if looseness < 0.22:
        return Schedule(carry_every=32, rates_every=2)
    return Schedule(carry_every=4 if looseness < 0.35 else 2 if looseness < 0.7 else 1)


def advance(
    counts: Counts,
    prior: Prior,
    state: State,
    schedule: Schedule,
    draws: int,
    traced_weeks: int,
    rng: np.random.Generator,
) -> Trace:
    """Advance `state` in place, tracing `draws` and the rates of the last `traced_weeks`."""
    spacing = max(math.isqrt(draws) // 16, 1)
    rows = math.ceil(draws / spacing)
    trace = Trace(
        np.empty((draws, PARAMETERS)),
        spacing,
        np.empty((rows, *state.sigma.shape)),
        np.empty((rows, traced_weeks)),
        np.zeros((BATCHES, 2, len(counts.cases))),
    )
    # Chains share the counts, and `draw_zero_weights` writes to these two.
    counts = counts._replace(precision=counts.precision.copy(), pull=counts.pull.copy())
    _sweep(counts, prior, state, schedule, make_scratch(state), trace, rng)
    return trace


@kernel
def _sweep(
    counts: Counts,
    prior: Prior,
    state: State,
    schedule: Schedule,
    scratch: Scratch,
    trace: Trace,
    rng: np.random.Generator,
) -> None:
    parameters, sigma, phases, rates = state
    starts, theta = counts.starts, parameters[THETA:]
    evidence, odds = np.empty(len(rates)), np.empty(len(rates))
    weeks, squares = np.empty(sigma.shape), np.empty(sigma.shape)
    sweeps = len(trace.parameters) * schedule.thinning
    for sweep in range(sweeps):
        totals = trace.phase_totals[sweep * BATCHES // sweeps]
        for extra in range(1 + schedule.extra_rounds):
            first = len(starts) - 2 if extra else 0
            carry = (sweep + extra) % schedule.carry_every == 0
            if carry:
                draw_zero_weights(counts, rates, starts[first], rng)
                try_moves(counts, prior, state, first, carry, scratch, rng)
            if (sweep + extra) % schedule.rates_every == 0:
                draw_rates(counts, state, first, carry, rng)
            try_moves(counts, prior, state, first, np.bool_(False), scratch, rng)

            p00, p11 = parameters[STAY], parameters[STAY + 1]
            weigh_weeks(starts, state, first, evidence)
            filter_phases(evidence, starts[first:], p00, p11, odds)
            add_smoothed(odds, starts[first:], p00, p11, totals)
            draw_phases(odds, starts[first:], p00, p11, phases, rng)

        parameters[STAY], parameters[STAY + 1] = draw_transitions(phases, starts, rng)
        for phase in range(2):
            draw_mean(starts, state, phase, prior.d, rng)
            if prior.orders[phase]:
                draw_lags(starts, state, phase, prior.orders[phase], rng)
        tally_residuals(starts, state, weeks, squares)
        # The lowest θ mixes worst of all, and this step is cheap.
        for _ in range(2):
            draw_season_noise(weeks, squares, 0.0, prior.c, theta, sigma, rng)
        _record(state, trace, sweep // schedule.thinning)


@step
def _record(state: State, trace: Trace, draw: int) -> None:
    for place in range(PARAMETERS):
        trace.parameters[draw, place] = state.parameters[place]
    row, skipped = divmod(draw, trace.spacing)
    if skipped:
        return
    for phase in range(2):
        for season in range(state.sigma.shape[1]):
            trace.sigma[row, phase, season] = state.sigma[phase, season]
    untraced = len(state.rates) - trace.rates.shape[1]
    for week in range(untraced, len(state.rates)):
        trace.rates[row, week - untraced] = state.rates[week]
