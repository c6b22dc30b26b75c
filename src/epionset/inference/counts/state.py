"""What the sampler is given, and what a chain holds between sweeps."""

from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.inference.compiled import kernel

# Passing `np.bool_(True)` for `True` spares Numba a second compilation for the constant.
Flag = bool | np.bool_

# A step of the sweep allocates nothing, so it does without Numba's reference counting, which would
# otherwise take two thirds of the time.
step = kernel(_nrt=False, fastmath={"contract"})

# Places in `State.parameters`. MU, STAY, RHO1 and RHO2 are by phase, and THETA has four entries.
MU, STAY, RHO1, RHO2, THETA, PARAMETERS = 0, 2, 4, 6, 8, 12


# Stands for a count of zero whose rate must be positive: rate^NO_CASES is 1 there, and undefined
# below. Where `cases` is exactly 0 the rate is free, and a negative one counts as zero.
NO_CASES = 1e-300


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
    """One point of the posterior. `sigma` is by phase and season; `rates` may be negative."""

    parameters: Floats
    sigma: Floats
    phases: Integers
    rates: Floats

    def copy(self) -> "State":
        return State(
            self.parameters.copy(), self.sigma.copy(), self.phases.copy(), self.rates.copy()
        )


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
    """A point near the data, scattered so that chains which have not converged disagree."""
    rates = crude_rates(counts)
    low, high = np.quantile(rates, [rng.uniform(0.1, 0.4), rng.uniform(0.7, 0.95)])
    high = min(high, 0.9 * prior.d)
    top = min(highest_rate(counts) / 2, prior.c)
    parameters = np.zeros(PARAMETERS)
    parameters[MU:STAY] = min(low, high / 2), high
    parameters[STAY:RHO1] = rng.uniform(0.8, 0.95, 2)
    parameters[RHO1:RHO2] = rng.uniform(0.3, 0.9, 2) * (np.array(prior.orders) > 0)
    parameters[THETA:] = top * 0.01 ** ((np.arange(4, 0, -1) - rng.uniform(0.1, 0.9, 4)) / 4)
    lows, highs = parameters[THETA:].reshape(2, 2, 1).swapaxes(0, 1)
    sigma = rng.uniform(lows, highs, (2, len(counts.starts) - 1))
    return State(parameters, sigma, (rates > (low + high) / 2).astype(np.int64), rates)


@step
def expected_rate(parameters: Floats, rates: Floats, phase: int, week: int, start: int) -> float:
    """The mean of a week's rate in a phase, given the rates since the season's `start`."""
    mu: float = parameters[MU + phase]
    mean = mu
    if week > start:
        mean += parameters[RHO1 + phase] * (rates[week - 1] - mu)
    if week > start + 1:
        mean += parameters[RHO2 + phase] * (rates[week - 2] - mu)
    return mean


@step
def switch_factor(state: State, week: int, start: int, stop: int) -> float:
    """The factor by which the phases' prior probability changes if one week takes the other."""
    parameters, _, phases, _ = state
    phase, factor = phases[week], 1.0
    stay, other_stay = parameters[STAY + phase], parameters[STAY + 1 - phase]
    if week > start:
        factor *= (1 - stay) / stay if phases[week - 1] == phase else other_stay / (1 - other_stay)
    if week + 1 < stop:
        factor *= (1 - other_stay) / stay if phases[week + 1] == phase else other_stay / (1 - stay)
    return factor
