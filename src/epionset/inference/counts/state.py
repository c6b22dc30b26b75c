"""What the sampler is given, and what a chain holds between sweeps."""

from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.numbers import (
    WIDTH,
    Lanes,
    Mask,
    square,
    where,
)
from epionset.inference.steps import formula

# Passing `np.bool_(True)` for `True` spares Numba a second compilation for the constant.
Flag = bool | np.bool_

# Places in `State.parameters`. THETA has four entries, SIGMA is by phase and season, and the
# others are by phase.
MU, STAY, RHO1, RHO2, THETA, SIGMA = 0, 2, 4, 6, 8, 12


# Stands for a count of zero whose rate must be positive: rate^NO_CASES is 1 there, and undefined
# below. Where `cases` is exactly 0 the rate is free, and a negative one counts as zero.
NO_CASES = 1e-300
# Proposals take a zero for this many cases, which keeps them from the negative rates it rules out.
_FEWEST_CASES = 0.25


class Counts(NamedTuple):
    """The seasons end to end, season j being the weeks `starts[j]` up to `starts[j + 1]`.

    A missing week has no cases and no exposure, so its likelihood is 1. The last two fields
    approximate each likelihood by exp(pull × r - precision × r² / 2). They shape proposals only.
    """

    cases: Floats
    exposure: Floats
    starts: Integers
    precision: Floats
    pull: Floats


class Prior(NamedTuple):
    """Each phase's autoregressive order, and the upper bounds of the noise (c) and means (d)."""

    orders: tuple[int, int]
    c: float
    d: float


class State(NamedTuple):
    """A point of the posterior in each lane. `phases` are 0 or 1; `rates` may be negative."""

    parameters: LaneArray
    phases: LaneArray
    rates: LaneArray


def gather(cases: Floats, exposure: Floats, starts: Integers, positive: bool) -> Counts:
    """Prepare seasons that lie end to end, with NaN cases in missing weeks.

    If `positive`, every reported week's rate must be; otherwise rates are floored at zero.
    """
    missing = np.isnan(cases)
    cases = np.maximum(cases, NO_CASES if positive else 0.0)
    cases, exposure = np.where(missing, 0.0, cases), np.where(missing, 0.0, exposure)
    # A count's variance is its mean. Its neighbours steady that estimate where counts are small.
    nearby_cases, nearby_exposure = (np.convolve(x, [1, 2, 1])[1:-1] for x in (cases, exposure))
    precision = exposure * nearby_exposure / (nearby_cases + 1)
    pull = cases * nearby_exposure / (nearby_cases + 1)
    return Counts(cases, exposure, starts.astype(np.int64), precision, pull)


def refitted(counts: Counts, rates: Floats) -> Counts:
    """Refit the last weeks' Gaussian approximation over these draws of their rates.

    It is the least-squares parabola through the log-likelihood, for gamma-distributed rates with
    the draws' first two moments (efficient importance sampling; Richard and Zhang, 2007).
    """
    precision, pull = counts.precision.copy(), counts.pull.copy()
    traced = counts.cases[-rates.shape[-1] :] > 0
    weeks, rates = np.flatnonzero(traced) + len(pull) - len(traced), rates[..., traced]
    cases = np.maximum(counts.cases[weeks], _FEWEST_CASES)
    precision[weeks] = cases / np.square(rates).mean(axis=(0, 1))
    pull[weeks] = 2 * cases / rates.mean(axis=(0, 1)) - counts.exposure[weeks]
    return counts._replace(precision=precision, pull=pull)


def highest_rate(counts: Counts) -> float:
    """The highest ratio of cases to exposure."""
    seen = counts.exposure > 0
    return float((counts.cases[seen] / counts.exposure[seen]).max())


def crude_rates(counts: Counts) -> Floats:
    """A positive rate for each week, close to its count. Missing weeks are interpolated."""
    weeks, seen = np.arange(len(counts.cases)), counts.exposure > 0
    rates: Floats = np.interp(
        weeks, weeks[seen], (counts.cases[seen] + 0.5) / counts.exposure[seen]
    )
    return rates


def starting_state(counts: Counts, prior: Prior, rng: np.random.Generator) -> State:
    """Points near the data, scattered so that chains which have not converged disagree."""
    rates = crude_rates(counts)
    low, high = np.quantile(rates, rng.uniform([0.1, 0.7], [0.4, 0.95], (WIDTH, 2)).T)
    high = np.minimum(high, 0.9 * prior.d)
    stay = rng.uniform(0.8, 0.95, (2, WIDTH))
    rho1 = rng.uniform(0.3, 0.9, (2, WIDTH)) * np.sign(prior.orders)[:, None]
    depths = (np.arange(4, 0, -1)[:, None] - rng.uniform(0.1, 0.9, (4, WIDTH))) / 4
    theta = min(highest_rate(counts) / 2, prior.c) * 0.01**depths
    sigma = rng.uniform(theta[0::2, None], theta[1::2, None], (2, len(counts.starts) - 1, WIDTH))
    parameters = np.vstack([np.minimum(low, high / 2), high, stay, rho1, 0 * rho1, theta, *sigma])
    return State(
        *map(LaneArray.of, (parameters, rates[:, None] > (low + high) / 2, rates[:, None]))
    )


@formula
def sigma_row(parameters: LaneArray, phase: int, season: int) -> int:
    return SIGMA + phase * ((len(parameters) - SIGMA) >> 1) + season


@formula
def by_phase(parameters: LaneArray, place: int, epidemic: Mask) -> Lanes:
    return where(epidemic, parameters[place + 1], parameters[place])


@formula
def weights_of(parameters: LaneArray, season: int) -> tuple[Lanes, Lanes]:
    """1/σ² in each phase."""
    quiet, epidemic = sigma_row(parameters, 0, season), sigma_row(parameters, 1, season)
    return 1 / square(parameters[quiet]), 1 / square(parameters[epidemic])


@formula
def coefficients(parameters: LaneArray, epidemic: Mask, age: int) -> tuple[Lanes, Lanes, Lanes]:
    """The intercept, ρ1 and ρ2 of the rate that comes `age` weeks into a season."""
    rho1 = by_phase(parameters, RHO1, epidemic) if age > 0 else 0.0
    rho2 = by_phase(parameters, RHO2, epidemic) if age > 1 else 0.0
    return by_phase(parameters, MU, epidemic) * (1 - rho1 - rho2), rho1, rho2


@formula
def expected_rate(state: State, epidemic: Mask, week: int, start: int) -> Lanes:
    """The mean of a week's rate in a phase, given the rates since the season's `start`."""
    intercept, rho1, rho2 = coefficients(state.parameters, epidemic, week - start)
    return intercept + rho2 * state.rates[max(week - 2, 0)] + rho1 * state.rates[max(week - 1, 0)]


@formula
def switch_factor(state: State, week: int, start: int, stop: int) -> Lanes:
    """The factor by which the phases' prior probability changes if one week takes the other."""
    parameters, phases, _ = state
    epidemic, after, before = phases[week] > 0, 1.0, 1.0
    stay, other = by_phase(parameters, STAY, epidemic), by_phase(parameters, STAY, ~epidemic)
    if week > start:
        same = phases[week - 1] == phases[week]
        after, before = where(same, 1 - stay, other), where(same, stay, 1 - other)
    if week + 1 < stop:
        same = phases[week + 1] == phases[week]
        after, before = after * where(same, 1 - other, other), before * where(same, stay, 1 - stay)
    return after / before
