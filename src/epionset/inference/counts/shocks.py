"""A season's rates written as standard normal shocks, and back.

With each Poisson likelihood replaced by its Gaussian approximation, a season's rates are jointly
normal given the phases and parameters. A backward pass gives each rate's normal distribution given
the earlier rates and all the season's counts, and the rate's *shock* is its distance from that
mean in standard deviations. The change of variables is exact however poor the approximation.

Changing a parameter while the shocks stay fixed carries the rates along as far as the counts let
them go: hardly at all when counts are large, and freely when they are small or missing.
"""

import math
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats
from epionset.inference.counts.state import (
    MU,
    NO_CASES,
    RHO1,
    RHO2,
    Counts,
    Flag,
    State,
    expected_rate,
    step,
)


class Messages(NamedTuple):
    """For each week, the rate's conditional `variance`, and what this and later counts add to its
    log density: (`pull` - `coupling` × the rate before) × rate, and a term in its square."""

    variance: Floats
    pull: Floats
    coupling: Floats


@step
def draw_zero_weights(
    counts: Counts, rates: Floats, first_week: int, rng: np.random.Generator
) -> None:
    """Where rates are floored, replace each zero count's likelihood by a Gaussian one, exactly.

    With u = exposure × rate / 2 it is exp(-2 max(u, 0)), which is the integral over λ > 0 of
    Normal(u; -λ, λ) (Polson and Scott, 2011). Given u, λ is the reciprocal of an inverse Gaussian,
    drawn here as by Michael, Schucany and Haas (1976).
    """
    for week in range(first_week, len(rates)):
        if counts.cases[week] == 0 and counts.exposure[week] > 0:
            half = counts.exposure[week] / 2
            size, square = abs(half * rates[week]), rng.standard_normal() ** 2
            spread = size + square / 2 + math.sqrt(square * (size + square / 4))
            if rng.random() * (spread + size) > spread:
                spread = size**2 / spread
            counts.precision[week], counts.pull[week] = half**2 / spread, -half


@step
def convert(
    counts: Counts, state: State, season: int, shocks: Floats, to_rates: Flag, messages: Messages
) -> float:
    """Set a season's rates from its shocks, or the reverse.

    Returns the log density of the shocks and counts, given the phases and parameters.
    """
    parameters, sigma, phases, rates = state
    start, stop = counts.starts[season], counts.starts[season + 1]
    weights = 1 / sigma[0, season] ** 2, 1 / sigma[1, season] ** 2

    # The later weeks contribute exp(g x + h y - (a x² + 2 b x y + c y²) / 2), where x is this
    # week's rate and y the one before. Integrating x out leaves the same form a week earlier.
    a = b = c = g = h = 0.0
    for week in range(stop - 1, start - 1, -1):
        phase = phases[week]
        a, g = a + counts.precision[week], g + counts.pull[week]
        variance = 1 / (a + weights[phase])
        messages.variance[week], messages.pull[week], messages.coupling[week] = variance, g, b
        rho1 = parameters[RHO1 + phase]
        rho2 = parameters[RHO2 + phase] if week > start + 1 else 0.0
        intercept = parameters[MU + phase] * (1 - rho1 - rho2)
        share = weights[phase] * variance
        push = share * (g - a * intercept)
        g, h = rho1 * push - b * (share * intercept + g * variance) + h, rho2 * push
        a, b, c = (
            share * rho1 * (a * rho1 + 2 * b) + c - b**2 * variance,
            share * rho2 * (a * rho1 + b),
            share * a * rho2**2,
        )

    log_density, shares, before = 0.0, 1.0, 0.0
    for week in range(start, stop):
        weight, variance = weights[phases[week]], messages.variance[week]
        mean = expected_rate(parameters, rates, phases[week], week, start)
        centre = (weight * mean + messages.pull[week] - messages.coupling[week] * before) * variance
        if to_rates:
            rates[week] = centre + math.sqrt(variance) * shocks[week]
        else:
            shocks[week] = (rates[week] - centre) / math.sqrt(variance)
        before = rates[week]
        if counts.cases[week] == 0:
            log_density += before * (counts.pull[week] - counts.precision[week] * before / 2)
        elif before > 0:
            log_density -= counts.exposure[week] * before
            if counts.cases[week] > NO_CASES:
                log_density += counts.cases[week] * math.log(before)
        else:
            return -math.inf
        log_density -= weight * (before - mean) ** 2 / 2
        # The Jacobian and the normal's constant, multiplied up to save a logarithm a week.
        shares *= weight * variance
        if shares < 1e-200:
            log_density, shares = log_density + math.log(shares) / 2, 1.0
    return log_density + math.log(shares) / 2
