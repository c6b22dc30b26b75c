"""Proposing a season's phases with its rates integrated out (Gerlach, Carter and Kohn, 2000).

Small counts leave the rates far smoother than themselves, and given such rates no phase can change.
Under the Gaussian approximation of `shocks` the rates integrate out: a Kalman filter sums up the
counts before a week and a message those from it on, so one pass offers every week the other phase.

The pass runs forwards or backwards at random, which makes it reversible under the approximation.
As a Metropolis proposal it therefore needs only the ratio of the true likelihood to that.
"""

from epionset.inference.counts.shocks import (
    A,
    B,
    C,
    G,
    Gaussian,
    H,
    open_messages,
    pass_back,
    pass_messages,
)
from epionset.inference.counts.state import Counts, State, coefficients, switch_factor, weights_of
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.functions import exp
from epionset.inference.lanes.numbers import (
    Lanes,
    Mask,
    lane,
    square,
    where,
)
from epionset.inference.lanes.random import (
    Stream,
    uniform,
)
from epionset.inference.steps import formula, step

# The filter's means of the two rates before a week, their variances, and their covariance.
MEAN1, MEAN2, VARIANCE1, VARIANCE2, COVARIANCE, MOMENTS = range(6)


@step
def switch_phases(
    counts: Counts,
    state: State,
    season: int,
    gaussian: Gaussian,
    filtered: LaneArray,
    stream: Stream,
) -> None:
    """Offer each week of a season the other phase, and leave the messages up to date.

    `filtered` has room for the moments of each week and one more.
    """
    start, stop = counts.starts[season], counts.starts[season + 1]
    weights, forwards = weights_of(state.parameters, season), lane(uniform(stream), 0) < 0.5
    noises = 1 / weights[0], 1 / weights[1]
    for moment in range(MOMENTS):
        filtered[start, moment] = 0
    open_messages(stop - 1, gaussian)
    for switching in (False, True):
        for count in range(stop - start):
            onwards = forwards == switching
            week = start + count if onwards else stop - 1 - count
            if switching:
                _offer_switch(state, week, start, stop, noises, gaussian, filtered[week], stream)
            if onwards:
                _filter(state, week, start, noises, gaussian, filtered)
            else:
                pass_back(state, week, start, weights, gaussian)
    if forwards:
        pass_messages(counts, state, season, gaussian)


@formula
def _predict(
    state: State, epidemic: Mask, age: int, noises: tuple[Lanes, Lanes], f: LaneArray
) -> tuple[Lanes, Lanes, Lanes]:
    """A week's rate given the earlier counts: its mean, variance and covariance with the last."""
    intercept, rho1, rho2 = coefficients(state.parameters, epidemic, age)
    covariance = rho1 * f[VARIANCE1] + rho2 * f[COVARIANCE]
    carried = rho1 * covariance + rho2 * (rho1 * f[COVARIANCE] + rho2 * f[VARIANCE2])
    mean = intercept + rho1 * f[MEAN1] + rho2 * f[MEAN2]
    return mean, carried + where(epidemic, noises[1], noises[0]), covariance


@formula
def _filter(
    state: State,
    week: int,
    start: int,
    noises: tuple[Lanes, Lanes],
    gaussian: Gaussian,
    filtered: LaneArray,
) -> None:
    """One step of the Kalman filter."""
    f, after, precision = filtered[week], filtered[week + 1], gaussian.precision[week]
    mean, variance, covariance = _predict(state, state.phases[week] > 0, week - start, noises, f)
    shrink = 1 / (1 + precision * variance)
    surprise = (gaussian.pull[week] - precision * mean) * shrink
    after[MEAN1], after[MEAN2] = mean + variance * surprise, f[MEAN1] + covariance * surprise
    after[VARIANCE1], after[COVARIANCE] = variance * shrink, covariance * shrink
    after[VARIANCE2] = f[VARIANCE1] - precision * square(covariance) * shrink


@formula
def _marginal(
    state: State, epidemic: Mask, age: int, noises: tuple[Lanes, Lanes], f: LaneArray, m: LaneArray
) -> tuple[Lanes, Lanes]:
    """q and d, where the message averaged over the prediction is a constant × exp(q/2)/√d."""
    x, xx, xy = _predict(state, epidemic, age, noises, f)
    y, yy, a, b, c = f[MEAN1], f[VARIANCE1], m[A], m[B], m[C]
    spread = xx * yy - xy * xy
    d = 1 + a * xx + 2 * b * xy + c * yy + spread * (a * c - b * b)
    dx, dy = m[G] - a * x - b * y, m[H] - b * x - c * y
    q = dx * (dx * (xx + spread * c) + 2 * dy * (xy - spread * b)) + dy * dy * (yy + spread * a)
    return q / d + x * (m[G] + dx - b * y), d


@formula
def _offer_switch(
    state: State,
    week: int,
    start: int,
    stop: int,
    noises: tuple[Lanes, Lanes],
    gaussian: Gaussian,
    f: LaneArray,
    stream: Stream,
) -> None:
    epidemic, message = state.phases[week] > 0, gaussian.messages[week]
    q, d = _marginal(state, epidemic, week - start, noises, f, message)
    other_q, other_d = _marginal(state, ~epidemic, week - start, noises, f, message)
    u = uniform(stream)
    factor = square(switch_factor(state, week, start, stop)) * d
    switched = u * u * other_d < factor * exp(other_q - q)
    state.phases[week] = where(switched, 1 - state.phases[week], state.phases[week])
