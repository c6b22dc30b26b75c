"""Updating the latent rates one week at a time, alone or together with the week's phase.

Given all else, a week's rate has the density Normal(centre, variance) × Poisson likelihood, where
the normal gathers the three autoregressions in which the rate appears. The product is log-concave,
and its mode solves a quadratic.
"""

import math

from epionset.inference.counts.state import (
    NO_CASES,
    Counts,
    State,
    coefficients,
    expected_rate,
    switch_factor,
    weights_of,
)
from epionset.inference.lanes.functions import exp, log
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
    uniform,
)
from epionset.inference.steps import formula, step


@step
def draw_rates(
    counts: Counts, state: State, first_season: int, switch: bool, stream: Stream
) -> None:
    """Update each week's rate and, if `switch`, offer it the other phase with a rate to match.

    The switch keeps the rate's distance from its conditional mode, in standard deviations. Where
    counts say little, the phase could otherwise change only if its rate happened to suit both.
    """
    for season in range(first_season, len(counts.starts) - 1):
        start, stop = counts.starts[season], counts.starts[season + 1]
        weights = weights_of(state.parameters, season)
        # Weeks three apart do not wait for each other's results, so the processor overlaps them.
        for offset in range(3):
            for week in range(start + offset, stop, 3):
                _draw_week(counts, state, week, start, stop, weights, switch, stream)


@formula
def _draw_week(
    counts: Counts,
    state: State,
    week: int,
    start: int,
    stop: int,
    weights: tuple[Lanes, Lanes],
    switch: bool,
    stream: Stream,
) -> None:
    parameters, phases, rates = state
    cases, exposure = counts.cases[week], counts.exposure[week]
    epidemic, rate = phases[week] > 0, rates[week]

    # The next two weeks contribute exp(pull × rate - precision × rate² / 2).
    precision = pull = 0.0
    for later in range(week + 1, min(week + 3, stop)):
        then = phases[later] > 0
        _, rho1, rho2 = coefficients(parameters, then, later - start)
        rho, weight = (rho1 if later == week + 1 else rho2), where(then, weights[1], weights[0])
        precision += weight * rho * rho
        pull += (
            weight * rho * (rates[later] - expected_rate(state, then, later, start) + rho * rate)
        )

    mean, weight = (
        expected_rate(state, epidemic, week, start),
        where(epidemic, weights[1], weights[0]),
    )
    variance = 1 / (precision + weight)
    centre = (pull + weight * mean) * variance
    mode, sd = _laplace(cases, exposure, centre, variance)

    # Student's t with two degrees of freedom has heavier tails than the target at any count, so
    # the chain never sticks far out.
    u, scale = uniform(stream), 0.85 * sd
    t = (2 * u - 1) / sqrt(2 * u * (1 - u))
    offered = mode + scale * t
    gain = _likelihood_gain(cases, exposure, rate, offered)
    gain -= 0.5 * (offered - rate) * (offered + rate - 2 * centre) * (precision + weight)
    now, then = 2 * square(scale) + square(rate - mode), square(scale) * (2 + t * t)
    spread = then / now
    accepted = (square(uniform(stream)) < exp(2 * gain) * spread * square(spread)) & (gain > -150)
    rate = rates[week] = where(accepted, offered, rate)
    if not switch:
        return

    other_mean = expected_rate(state, ~epidemic, week, start)
    other_weight = where(epidemic, weights[0], weights[1])
    variance = 1 / (precision + other_weight)
    centre = (pull + other_weight * other_mean) * variance
    other_mode, other_sd = _laplace(cases, exposure, centre, variance)
    stretch = other_sd / sd
    offered = other_mode + (rate - mode) * stretch
    factor = square(stretch * switch_factor(state, week, start, stop)) * other_weight
    gain = _likelihood_gain(cases, exposure, rate, offered)
    gain += (offered - rate) * (pull - 0.5 * precision * (offered + rate))
    gain += 0.5 * (weight * square(rate - mean) - other_weight * square(offered - other_mean))
    accepted = (square(uniform(stream)) * weight < factor * exp(2 * gain)) & (gain > -150)
    phases[week] = where(accepted, 1 - phases[week], phases[week])
    rates[week] = where(accepted, offered, rate)


@formula
def _laplace(cases: float, exposure: float, centre: Lanes, variance: Lanes) -> tuple[Lanes, Lanes]:
    """The conditional's mode, and the standard deviation that matches its curvature there."""
    tilted = centre - exposure * variance
    if cases == 0:
        return maximum(tilted, minimum(centre, 0)), sqrt(variance)
    # Half a case keeps the mode of a zero count off the boundary, where it has no curvature.
    spread = variance * max(cases, 0.5)
    root = sqrt(square(tilted) + 4 * spread)
    mode = where(tilted > 0, 0.5 * (tilted + root), 2 * spread / (root - tilted))
    return mode, sqrt(variance * mode / root)


@formula
def _likelihood_gain(cases: float, exposure: float, rate: Lanes, offered: Lanes) -> Lanes:
    """The log-likelihood at the offered rate less that at the current one."""
    gain = exposure * (maximum(rate, 0) - maximum(offered, 0))
    if cases > NO_CASES:
        gain += cases * log(offered / rate)
    return where((offered > 0) | (cases == 0), gain, -math.inf)
