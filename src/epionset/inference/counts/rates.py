"""Updating the latent rates one week at a time, alone or together with the week's phase.

Given all else, a week's rate has the density Normal(centre, variance) × Poisson likelihood, where
the normal gathers the three autoregressions in which the rate appears. The product is log-concave,
and its mode solves a quadratic.
"""

import math

import numpy as np

from epionset.inference.counts.state import (
    RHO1,
    RHO2,
    Counts,
    State,
    expected_rate,
    step,
    switch_factor,
)


@step
def draw_rates(
    counts: Counts, state: State, first_season: int, switch: bool, rng: np.random.Generator
) -> None:
    """Update each week's rate and, if `switch`, offer it the other phase with a rate to match.

    The switch keeps the rate's distance from its conditional mode, in standard deviations. Where
    counts say little, the phase could otherwise change only if its rate happened to suit both.
    """
    parameters, sigma, phases, rates = state
    for season in range(first_season, len(counts.starts) - 1):
        start, stop = counts.starts[season], counts.starts[season + 1]
        weights = 1 / sigma[0, season] ** 2, 1 / sigma[1, season] ** 2
        for week in range(start, stop):
            cases, exposure = counts.cases[week], counts.exposure[week]
            phase, rate = phases[week], rates[week]

            # The next two weeks contribute exp(pull × rate - precision × rate² / 2).
            precision = pull = 0.0
            for later in range(week + 1, min(week + 3, stop)):
                then = phases[later]
                rho = parameters[(RHO1 if later == week + 1 else RHO2) + then]
                residual = rates[later] - expected_rate(parameters, rates, then, later, start)
                precision += weights[then] * rho**2
                pull += weights[then] * rho * (residual + rho * rate)

            mean = expected_rate(parameters, rates, phase, week, start)
            variance = 1 / (precision + weights[phase])
            centre = (pull + weights[phase] * mean) * variance
            mode, sd = _laplace(cases, exposure, centre, variance)
            rate = _draw_rate(cases, exposure, centre, variance, mode, sd, rate, rng)
            rates[week] = rate
            if not switch:
                continue

            other = 1 - phase
            other_mean = expected_rate(parameters, rates, other, week, start)
            variance = 1 / (precision + weights[other])
            centre = (pull + weights[other] * other_mean) * variance
            other_mode, other_sd = _laplace(cases, exposure, centre, variance)
            offered = other_mode + (rate - mode) * other_sd / sd
            factor = other_sd * sigma[phase, season] / (sd * sigma[other, season])
            factor *= switch_factor(state, week, start, stop)
            gain = (
                _likelihood_gain(cases, exposure, rate, offered)
                + (offered - rate) * (pull - precision * (offered + rate) / 2)
                + weights[phase] * (rate - mean) ** 2 / 2
                - weights[other] * (offered - other_mean) ** 2 / 2
            )
            if rng.random() < factor * math.exp(gain):
                phases[week], rates[week] = other, offered


@step
def _laplace(cases: float, exposure: float, centre: float, variance: float) -> tuple[float, float]:
    """The conditional's mode, and the standard deviation that matches its curvature there."""
    tilted = centre - exposure * variance
    if cases == 0:
        return max(tilted, min(centre, 0.0)), math.sqrt(variance)
    # Half a case keeps the mode of a zero count off the boundary, where it has no curvature.
    cases = max(cases, 0.5)
    root = math.sqrt(tilted**2 + 4 * variance * cases)
    mode = (tilted + root) / 2 if tilted > 0 else 2 * variance * cases / (root - tilted)
    return mode, mode * math.sqrt(variance / (mode**2 + variance * cases))


@step
def _draw_rate(
    cases: float,
    exposure: float,
    centre: float,
    variance: float,
    mode: float,
    sd: float,
    rate: float,
    rng: np.random.Generator,
) -> float:
    """A Metropolis-Hastings step, proposing from Student's t with two degrees of freedom.

    Its tails are heavier than the target's at any count, so the chain never sticks far out.
    """
    u = rng.random()
    t = (2 * u - 1) / math.sqrt(2 * u * (1 - u))
    scale = 0.85 * sd
    offered = mode + scale * t
    gain = _likelihood_gain(cases, exposure, rate, offered)
    gain -= (offered - rate) * (offered + rate - 2 * centre) / (2 * variance)
    spread = (2 + t**2) / (2 + ((rate - mode) / scale) ** 2)
    return offered if rng.random() < math.exp(gain) * spread * math.sqrt(spread) else rate


@step
def _likelihood_gain(cases: float, exposure: float, rate: float, offered: float) -> float:
    """The log-likelihood at the offered rate less that at the current one."""
    gain = exposure * (max(rate, 0.0) - max(offered, 0.0))
    if cases == 0:
        return gain
    return gain + cases * math.log(offered / rate) if offered > 0 else -math.inf
