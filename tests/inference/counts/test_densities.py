import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from epionset.inference.counts.autoregression import sum_over_phases
from epionset.inference.counts.chains import deviance, monte_carlo_error
from epionset.inference.counts.shocks import Messages, convert
from epionset.inference.counts.state import State, gather

MU, STAY, RHO1, RHO2 = [1.0, 4.0], [0.9, 0.7], [0.8, 1.2], [0.1, -0.5]
SIGMA = np.array([0.3, 1.5])
CASES = np.array([1, 0, 3, np.nan, 12, 7, 2])
EXPOSURE = np.array([1, 1, 2, 2, 3, 1, 2.0])
COUNTS = gather(CASES, EXPOSURE, np.array([0, 7]), True)


def example():
    parameters = np.array([*MU, *STAY, *RHO1, *RHO2, 0.1, 0.5, 1, 2])
    phases = np.array([0, 0, 1, 1, 1, 1, 0], dtype=np.int64)
    return State(parameters, SIGMA[:, None].copy(), phases, np.array([1, 0.7, 2, 3, 4.5, 5, 2]))


def regression(phases):
    """A and b such that A rates - b is standard normal."""
    matrix, shift = np.eye(7), np.zeros(7)
    for week, k in enumerate(phases):
        lags = [RHO1[k], RHO2[k]][:week]
        matrix[week, week - 1 - np.arange(len(lags))] = np.negative(lags)
        shift[week] = MU[k] * (1 - sum(lags))
    noise = SIGMA[list(phases)]
    return matrix / noise[:, None], shift / noise


def test_summing_over_phases_equals_enumerating_them():
    state, terms = example(), []
    for phases in itertools.product(range(2), repeat=7):
        matrix, shift = regression(phases)
        steps = [STAY[a] if a == b else 1 - STAY[a] for a, b in itertools.pairwise(phases)]
        residuals = matrix @ state.rates - shift
        terms.append(
            np.log(0.5 * np.prod(steps) * np.linalg.det(matrix)) - residuals @ residuals / 2
        )
    assert sum_over_phases(COUNTS.starts, state, 0) == pytest.approx(logsumexp(terms))


def test_shocks_whiten_the_gaussian_approximation_and_convert_back():
    state, shocks, messages = example(), np.zeros(7), Messages(*np.zeros((3, 7)))
    matrix, shift = regression(state.phases)
    covariance = np.linalg.inv(matrix.T @ matrix + np.diag(COUNTS.precision))
    mean = covariance @ (matrix.T @ shift + COUNTS.pull)

    there = convert(COUNTS, state, 0, shocks, False, messages)
    assert mean + np.linalg.cholesky(covariance) @ shocks == pytest.approx(state.rates)
    state.rates[:] = 0
    assert convert(COUNTS, state, 0, shocks, True, messages) == pytest.approx(there)
    assert state.rates == pytest.approx(example().rates)


def test_the_deviance_is_that_of_the_reported_counts():
    rates = example().rates
    expected = -2 * np.nansum(stats.poisson.logpmf(CASES, rates * EXPOSURE))
    assert deviance(COUNTS, rates[None]) == pytest.approx([expected])


def test_chains_that_disagree_get_the_error_between_them():
    steady_but_apart = np.repeat([[0.2], [0.8]], 8, axis=1)
    assert monte_carlo_error(steady_but_apart) == pytest.approx(0.3)
