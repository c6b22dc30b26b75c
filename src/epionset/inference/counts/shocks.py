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

from epionset.inference.counts.state import (
    NO_CASES,
    Counts,
    Flag,
    State,
    coefficients,
    expected_rate,
    weights_of,
)
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.functions import log
from epionset.inference.lanes.numbers import (
    Lanes,
    sqrt,
    square,
    where,
)
from epionset.inference.lanes.random import (
    Stream,
    normal,
    uniform,
)
from epionset.inference.steps import formula, step


class Gaussian(NamedTuple):
    """The Gaussian approximation: each week's likelihood as exp(pull × r - precision × r² / 2).

    A week's `message` is (a, b, c, g, h): its own and later counts contribute
    exp(g x + h y - (a x² + 2 b x y + c y²) / 2), where x is its rate and y the one before.
    `variance` is the rate's, given the earlier rates.
    """

    precision: LaneArray
    pull: LaneArray
    messages: LaneArray
    variance: LaneArray


A, B, C, G, H = range(5)


def approximate(counts: Counts) -> Gaussian:
    terms = (LaneArray.of(term[:, None]) for term in (counts.precision, counts.pull))
    return Gaussian._make([*terms, LaneArray(len(counts.cases), 5), LaneArray(len(counts.cases))])


@step
def draw_zero_weights(
    counts: Counts, rates: LaneArray, first_week: int, gaussian: Gaussian, stream: Stream
) -> None:
    """Where rates are floored, replace each zero count's likelihood by a Gaussian one, exactly.

    With u = exposure × rate / 2 it is exp(-2 max(u, 0)), which is the integral over λ > 0 of
    Normal(u; -λ, λ) (Polson and Scott, 2011). Given u, λ is the reciprocal of an inverse Gaussian,
    drawn here as by Michael, Schucany and Haas (1976).
    """
    for week in range(first_week, len(rates)):
        if counts.cases[week] == 0 and counts.exposure[week] > 0:
            half = counts.exposure[week] / 2
            size, squared = abs(half * rates[week]), square(normal(stream))
            spread = size + squared / 2 + sqrt(squared * (size + squared / 4))
            spread = where(uniform(stream) * (spread + size) > spread, size * size / spread, spread)
            gaussian.precision[week], gaussian.pull[week] = half**2 / spread, -half


@formula
def pass_back(
    state: State, week: int, start: int, weights: tuple[Lanes, Lanes], gaussian: Gaussian
) -> None:
    """Integrate a week's rate out of its message, which gives the message of the week before."""
    m, epidemic = gaussian.messages[week], state.phases[week] > 0
    a, b, c, g, h, weight = m[A], m[B], m[C], m[G], m[H], where(epidemic, weights[1], weights[0])
    variance = gaussian.variance[week] = 1 / (a + weight)
    if week > start:
        intercept, rho1, rho2 = coefficients(state.parameters, epidemic, week - start)
        share, m = weight * variance, gaussian.messages[week - 1]
        push = share * (g - a * intercept)
        m[A] = (weight * rho1 * (a * rho1 + 2 * b) - b * b) * variance + (
            c + gaussian.precision[week - 1]
        )
        m[B], m[C] = share * (rho2 * (a * rho1 + b)), share * (a * rho2 * rho2)
        m[G] = rho1 * push - b * (share * intercept + g * variance) + h + gaussian.pull[week - 1]
        m[H] = rho2 * push


@formula
def open_messages(last: int, gaussian: Gaussian) -> None:
    """Set the message of a season's `last` week."""
    m = gaussian.messages[last]
    m[A], m[B], m[C], m[G], m[H] = gaussian.precision[last], 0, 0, gaussian.pull[last], 0


@step
def pass_messages(counts: Counts, state: State, season: int, gaussian: Gaussian) -> None:
    """The backward pass, which `convert` needs anew after any change of phases or parameters."""
    start, stop = counts.starts[season], counts.starts[season + 1]
    weights = weights_of(state.parameters, season)
    open_messages(stop - 1, gaussian)
    for week in range(stop - 1, start - 1, -1):
        pass_back(state, week, start, weights, gaussian)


@step
def convert(
    counts: Counts, state: State, season: int, shocks: LaneArray, to_rates: Flag, gaussian: Gaussian
) -> tuple[Lanes, Lanes]:
    """Set a season's rates from its shocks, or the reverse.

    Returns the log density of the shocks and counts given the phases and parameters, and the log
    of the counts' likelihood over its approximation.
    """
    start, stop = counts.starts[season], counts.starts[season + 1]
    weights, rates = weights_of(state.parameters, season), state.rates
    approximated, correction, shares, rate = 0.0, 0.0, 1.0, 0.0
    for week in range(start, stop):
        epidemic, variance, m = (
            state.phases[week] > 0,
            gaussian.variance[week],
            gaussian.messages[week],
        )
        weight, mean = (
            where(epidemic, weights[1], weights[0]),
            expected_rate(state, epidemic, week, start),
        )
        centre = (weight * mean + m[G] - m[B] * rate) * variance
        if to_rates:
            rate = rates[week] = centre + sqrt(variance) * shocks[week]
        else:
            rate, shocks[week] = rates[week], (rates[week] - centre) / sqrt(variance)
        term = rate * (gaussian.pull[week] - 0.5 * gaussian.precision[week] * rate)
        approximated += term - 0.5 * weight * square(rate - mean)
        if counts.cases[week] > 0:
            term += counts.exposure[week] * rate
            if counts.cases[week] > NO_CASES:
                term -= counts.cases[week] * log(rate)
            correction -= where(rate > 0, term, math.inf)
        # The Jacobian and the normal's constant, multiplied up to save logarithms.
        shares *= weight * variance
        if (stop - 1 - week) % 8 == 0:
            approximated, shares = approximated + 0.5 * log(shares), 1.0
    return approximated + correction, correction
