"""Noise measured from one week to the next, which needs no fitted curve and ignores slow trends."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtrit

from epionset.arrays import Floats

_FEWEST_PAIRS = 3
_MOST_PAIRS = 60  # More than a year has.
_WORST_VARIATION = 0.5
_SPARSE_MARGIN = 3.0


def step_dispersion(cases: Floats, exposures: Floats) -> tuple[Floats, NDArray[np.int64]]:
    """For each week, variance ÷ mean as the weeks before it show it, and the pairs that rests on.

    Each pair of neighbouring weeks gives Pearson's chi-square for a common rate, whose expectation
    is the dispersion. Two zeros say nothing of it, and with no pair the estimate is 0.
    """
    total = cases[1:] + cases[:-1]
    telling = total > 0
    shares = exposures[1:] / (exposures[1:] + exposures[:-1])
    variances = np.where(telling, total, 1) * shares * (1 - shares)
    chi_squares = (cases[1:] - total * shares) ** 2 / variances
    sums = np.concatenate([[0, 0], np.cumsum(chi_squares)])[: len(cases)]
    pairs = np.concatenate([[0, 0], np.cumsum(telling)])[: len(cases)]
    return sums / np.maximum(pairs, 1), pairs


def safe_dispersion(
    cases: Floats, measured: Floats, pairs: NDArray[np.int64], limit: float, *, counts: bool
) -> Floats:
    """A `step_dispersion` large enough that its own error raises no false alarms at this limit.

    From few pairs it is widened enormously, so what else is known caps it. Counts are seldom
    noisier than Poisson plus half their level. Rates with three zeros are made of few cases, and
    one case is worth no more than the least positive rate. Other rates give infinity at first.
    """
    widening = _widening(limit)[np.minimum(pairs, _MOST_PAIRS)]
    widened = np.where(pairs >= _FEWEST_PAIRS, measured * widening, np.inf)
    if counts:
        worst = 1 + _WORST_VARIATION**2 * running_mean(cases)
        return np.asarray(np.maximum(np.minimum(widened, worst), np.maximum(measured, 1)))
    one_case = np.minimum.accumulate(np.where(cases > 0, cases, np.inf))
    sparse = np.cumsum(cases == 0) >= 3
    return np.where(sparse, np.minimum(widened, _SPARSE_MARGIN * one_case), widened)


@lru_cache(maxsize=256)
def _widening(limit: float) -> Floats:
    """By number of pairs, the factor by which Student's t widens a squared normal limit."""
    z = np.sqrt(2 * np.clip(limit, 0.5, 30))
    freedom = (2 * np.arange(_MOST_PAIRS + 1) + 1) / 3  # Neighbouring pairs share a week.
    return np.asarray((stdtrit(np.maximum(freedom, 1), ndtr(-z)) / z) ** 2)


def running_mean(values: Floats) -> Floats:
    return np.asarray(np.cumsum(values) / np.arange(1, len(values) + 1))


def bend_dispersion(values: Floats) -> Floats:
    """For each week, variance ÷ mean from the second differences up to it; 0 until there is one.

    The square root of a value has variance φ/4 at any level, and its second difference 6φ/4. An
    epidemic's steady rise and fall cancel in it. Three zeros in a row say nothing of φ.
    """
    roots = np.sqrt(np.maximum(values, 0))
    telling = roots[2:] + roots[1:-1] + roots[:-2] > 0
    squares = (roots[2:] - 2 * roots[1:-1] + roots[:-2]) ** 2
    means = np.cumsum(squares) / np.maximum(np.cumsum(telling), 1)
    return np.concatenate([[0, 0], means / 1.5])[: len(values)]
