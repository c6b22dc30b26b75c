"""Noise measured from one week to the next, which needs no fitted curve and ignores slow trends."""

import numpy as np
from numpy.typing import NDArray

from epionset.inference.monitors.monotone import Floats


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
