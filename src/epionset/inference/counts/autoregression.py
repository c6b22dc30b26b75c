"""What follows from the latent rates alone: evidence for the phases, and each phase's μ and ρ."""

import math

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.inference.counts.state import MU, RHO1, RHO2, STAY, State, expected_rate, step
from epionset.inference.truncated import truncated_normal

_OVERSHOOT = 0.8


@step
def weigh_weeks(starts: Integers, state: State, first_season: int, evidence: Floats) -> None:
    """Set each week's evidence: the log density of its rate in phase 1 less that in phase 0."""
    parameters, sigma, _, rates = state
    for season in range(first_season, len(starts) - 1):
        start = starts[season]
        quiet, epidemic = 1 / sigma[0, season], 1 / sigma[1, season]
        log_ratio = math.log(epidemic / quiet)
        for week in range(start, starts[season + 1]):
            if_quiet = (rates[week] - expected_rate(parameters, rates, 0, week, start)) * quiet
            if_epidemic = (
                rates[week] - expected_rate(parameters, rates, 1, week, start)
            ) * epidemic
            evidence[week] = log_ratio + (if_quiet**2 - if_epidemic**2) / 2


@step
def sum_over_phases(starts: Integers, state: State, season: int) -> float:
    """The log density of a season's rates given the parameters, by the forward recursion."""
    parameters, sigma, _, rates = state
    start, p00, p11 = starts[season], parameters[STAY], parameters[STAY + 1]
    per_quiet, per_epidemic = 1 / sigma[0, season], 1 / sigma[1, season]
    log_density, quiet, epidemic = 0.0, 0.5, 0.5
    for week in range(start, starts[season + 1]):
        if_quiet = (rates[week] - expected_rate(parameters, rates, 0, week, start)) * per_quiet
        if_epidemic = (
            rates[week] - expected_rate(parameters, rates, 1, week, start)
        ) * per_epidemic
        # Taking the larger exponent out saves an exponential, and nothing can underflow.
        gap = (if_quiet**2 - if_epidemic**2) / 2
        lesser = math.exp(-abs(gap))
        log_density -= min(if_quiet**2, if_epidemic**2) / 2
        quiet *= per_quiet * (lesser if gap > 0 else 1.0)
        epidemic *= per_epidemic * (1.0 if gap > 0 else lesser)
        quiet, epidemic = quiet * p00 + epidemic * (1 - p11), quiet * (1 - p00) + epidemic * p11
        total = quiet + epidemic
        if not 1e-100 < total < 1e100:
            log_density += math.log(total)
            quiet, epidemic = quiet / total, epidemic / total
    return log_density + math.log(quiet + epidemic)


@step
def tally_residuals(starts: Integers, state: State, weeks: Floats, squares: Floats) -> None:
    """Count the weeks and sum the squared residuals, by phase and season."""
    parameters, _, phases, rates = state
    for season in range(len(starts) - 1):
        start = starts[season]
        weeks[0, season] = weeks[1, season] = squares[0, season] = squares[1, season] = 0.0
        for week in range(start, starts[season + 1]):
            phase = phases[week]
            residual = rates[week] - expected_rate(parameters, rates, phase, week, start)
            weeks[phase, season] += 1
            squares[phase, season] += residual**2


@step
def draw_mean(
    starts: Integers, state: State, phase: int, d: float, rng: np.random.Generator
) -> None:
    """Draw a phase's μ. Residuals are linear in it, so it is normal, cut to 0 < μ[0] < μ[1] < d."""
    parameters, sigma, phases, rates = state
    rho1, rho2 = parameters[RHO1 + phase], parameters[RHO2 + phase]
    precision = pull = 0.0
    for season in range(len(starts) - 1):
        start, weight = starts[season], 1 / sigma[phase, season] ** 2
        for week in range(start, starts[season + 1]):
            if phases[week] == phase:
                slope = 1 - rho1 * (week > start) - rho2 * (week > start + 1)
                residual = rates[week] - expected_rate(parameters, rates, phase, week, start)
                precision += weight * slope**2
                pull += weight * slope * residual
    mu = parameters[MU + phase]
    low, high = (parameters[MU], d) if phase else (0.0, parameters[MU + 1])
    parameters[MU + phase] = mu + _draw_shift(precision, pull, low - mu, high - mu, rng)


@step
def draw_lags(
    starts: Integers, state: State, phase: int, order: int, rng: np.random.Generator
) -> None:
    """Draw a phase's ρ: a weighted regression on the lagged rates, cut to the stationary region.

    For AR2 that is the triangle |ρ1| < 1 - ρ2, ρ2 > -1. Consecutive rates are so alike that ρ1 and
    ρ2 are strongly correlated, so the second step moves both, along the line on which it is
    independent of the first.
    """
    parameters, sigma, phases, rates = state
    mu, rho1, rho2 = parameters[MU + phase], parameters[RHO1 + phase], parameters[RHO2 + phase]
    squares1 = squares2 = cross = pull1 = pull2 = 0.0
    for season in range(len(starts) - 1):
        start, weight = starts[season], 1 / sigma[phase, season] ** 2
        for week in range(start + 1, starts[season + 1]):
            if phases[week] == phase:
                lag1 = rates[week - 1] - mu
                lag2 = rates[week - 2] - mu if week > start + 1 else 0.0
                residual = rates[week] - mu - rho1 * lag1 - rho2 * lag2
                squares1 += weight * lag1**2
                squares2 += weight * lag2**2
                cross += weight * lag1 * lag2
                pull1 += weight * lag1 * residual
                pull2 += weight * lag2 * residual
    rho1 += _draw_shift(squares1, pull1, rho2 - 1 - rho1, 1 - rho2 - rho1, rng)
    if order == 2:
        slope = -cross / squares1 if squares1 > 0 else 0.0
        low, high = -1 - rho2, 1 - rho2
        for side in (1.0, -1.0):
            approach, room = 1 + side * slope, 1 - rho2 - side * rho1
            if approach > 0:
                high = min(high, room / approach)
            elif approach < 0:
                low = max(low, room / approach)
        shift = _draw_shift(squares2 + slope * cross, pull2 + slope * pull1, low, high, rng)
        rho1, rho2 = rho1 + slope * shift, rho2 + shift
    parameters[RHO1 + phase], parameters[RHO2 + phase] = rho1, rho2


@step
def _draw_shift(
    precision: float, pull: float, low: float, high: float, rng: np.random.Generator
) -> float:
    """Move from 0 under the density exp(pull × x - precision × x² / 2) on (low, high).

    The phases and rates hold a parameter's conditional mean close to where it stands. So, away
    from the limits, overshoot the mean (Adler, 1981), which travels nearly twice as far.
    """
    if precision * (high - low) ** 2 < 1e-12:
        return low + (high - low) * rng.random()
    mean, sd = pull / precision, 1 / math.sqrt(precision)
    if not low + sd < mean < high - sd:
        return truncated_normal(mean, sd, low, high, rng)
    shift = (1 + _OVERSHOOT) * mean + math.sqrt(1 - _OVERSHOOT**2) * sd * rng.standard_normal()
    return shift if low < shift < high else 0.0
