"""What follows from the latent rates alone: evidence for the phases, and each phase's μ and ρ."""

import math

from epionset.arrays import Integers
from epionset.inference.counts.state import MU, RHO1, RHO2, STAY, State, expected_rate, weights_of
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.functions import log
from epionset.inference.lanes.numbers import (
    Lanes,
    maximum,
    minimum,
    sqrt,
    square,
    where,
)
from epionset.inference.lanes.random import (
    Stream,
    normal,
)
from epionset.inference.phases import sum_over_phases
from epionset.inference.season_noise import Residuals
from epionset.inference.steps import step
from epionset.inference.truncated import slice_normal

_OVERSHOOT = 0.8


@step
def weigh_season(starts: Integers, state: State, season: int, evidence: LaneArray) -> Lanes:
    """Set each week's evidence: the log density of its rate in phase 1 less that in phase 0.

    Returns the log density with each week in its likelier phase.
    """
    start, (quiet, epidemic) = starts[season], weights_of(state.parameters, season)
    log_quiet, log_epidemic, likeliest = log(quiet), log(epidemic), 0.0
    for week in range(start, starts[season + 1]):
        rate = state.rates[week]
        if_quiet = log_quiet - quiet * square(rate - expected_rate(state, False, week, start))
        if_epidemic = log_epidemic - epidemic * square(
            rate - expected_rate(state, True, week, start)
        )
        evidence[week] = 0.5 * (if_epidemic - if_quiet)
        likeliest += maximum(if_quiet, if_epidemic)
    return 0.5 * likeliest


@step
def rates_log_density(starts: Integers, state: State, season: int, evidence: LaneArray) -> Lanes:
    """The log density of a season's rates given the parameters, with the phases summed out."""
    p00, p11 = state.parameters[STAY], state.parameters[STAY + 1]
    likeliest = weigh_season(starts, state, season, evidence)
    return likeliest + sum_over_phases(evidence, starts[season], starts[season + 1], p00, p11)


@step
def tally_residuals(starts: Integers, state: State, residuals: Residuals) -> None:
    """Count the weeks and sum the squared residuals, by phase and season."""
    for season in range(len(starts) - 1):
        start, stop, weeks, quiet, epidemic = starts[season], starts[season + 1], 0.0, 0.0, 0.0
        for week in range(start, stop):
            phase = state.phases[week]
            squared = square(state.rates[week] - expected_rate(state, phase > 0, week, start))
            weeks += phase
            quiet, epidemic = quiet + (1 - phase) * squared, epidemic + phase * squared
        residuals.weeks[0, season], residuals.weeks[1, season] = stop - start - weeks, weeks
        residuals.squares[0, season], residuals.squares[1, season] = quiet, epidemic


@step
def draw_mean(starts: Integers, state: State, phase: int, d: float, stream: Stream) -> None:
    """Draw a phase's μ. Residuals are linear in it, so it is normal, cut to 0 < μ[0] < μ[1] < d."""
    parameters, phases, rates = state
    mu, rho1, rho2 = parameters[MU + phase], parameters[RHO1 + phase], parameters[RHO2 + phase]
    precision = pull = 0.0
    for season in range(len(starts) - 1):
        weight, slope, lag1, lag2 = weights_of(parameters, season)[phase], 1.0, 0.0, 0.0
        for week in range(starts[season], starts[season + 1]):
            weighted = where(phases[week] == phase, weight * slope, 0)
            precision += weighted * slope
            pull += weighted * (rates[week] - mu - rho1 * lag1 - rho2 * lag2)
            slope = 1 - rho1 if week == starts[season] else 1 - rho1 - rho2
            lag1, lag2 = rates[week] - mu, lag1
    low, high = (parameters[MU] if phase else 0.0), (d if phase else parameters[MU + 1])
    parameters[MU + phase] = mu + _draw_shift(precision, pull, low - mu, high - mu, stream)


@step
def draw_lags(starts: Integers, state: State, phase: int, order: int, stream: Stream) -> None:
    """Draw a phase's ρ: a weighted regression on the lagged rates, cut to the stationary region.

    For AR2 that is the triangle |ρ1| < 1 - ρ2, ρ2 > -1. Consecutive rates are so alike that ρ1 and
    ρ2 are strongly correlated, so the second step moves both, along the line on which it is
    independent of the first.
    """
    parameters, phases, rates = state
    mu, rho1, rho2 = parameters[MU + phase], parameters[RHO1 + phase], parameters[RHO2 + phase]
    squares1 = squares2 = cross = pull1 = pull2 = 0.0
    for season in range(len(starts) - 1):
        weight, lag1, lag2 = weights_of(parameters, season)[phase], 0.0, 0.0
        for week in range(starts[season], starts[season + 1]):
            counted = where(phases[week] == phase, weight, 0)
            residual = rates[week] - mu - rho1 * lag1 - rho2 * lag2
            squares1 += counted * lag1 * lag1
            squares2 += counted * lag2 * lag2
            cross += counted * lag1 * lag2
            pull1 += counted * lag1 * residual
            pull2 += counted * lag2 * residual
            lag1, lag2 = rates[week] - mu, lag1
    rho1 += _draw_shift(squares1, pull1, rho2 - 1 - rho1, 1 - rho2 - rho1, stream)
    if order == 2:
        slope = where(squares1 > 0, -cross / squares1, 0)
        low, high = -1 - rho2, 1 - rho2
        for side in (1.0, -1.0):
            approach, room = 1 + side * slope, 1 - rho2 - side * rho1
            high = where(approach > 0, minimum(high, room / approach), high)
            low = where(approach < 0, maximum(low, room / approach), low)
        shift = _draw_shift(squares2 + slope * cross, pull2 + slope * pull1, low, high, stream)
        rho1, rho2 = rho1 + slope * shift, rho2 + shift
    parameters[RHO1 + phase], parameters[RHO2 + phase] = rho1, rho2


@step
def _draw_shift(precision: Lanes, pull: Lanes, low: Lanes, high: Lanes, stream: Stream) -> Lanes:
    """Move from 0 under the density exp(pull × x - precision × x² / 2) on (low, high).

    The phases and rates hold a parameter's conditional mean close to where it stands. So, away
    from the limits, overshoot the mean (Adler, 1981), which travels nearly twice as far.
    """
    mean, sd = pull / precision, 1 / sqrt(precision)
    shift = (1 + _OVERSHOOT) * mean + math.sqrt(1 - _OVERSHOOT**2) * sd * normal(stream)
    shift = where((low < shift) & (shift < high), shift, 0)
    clear = (low + sd < mean) & (mean < high - sd)
    return where(clear, shift, slice_normal(precision, pull, low, high, stream))
