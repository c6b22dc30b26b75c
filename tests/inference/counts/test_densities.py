import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax

from epionset.inference.compiled import kernel
from epionset.inference.counts.autoregression import rates_log_density
from epionset.inference.counts.chains import deviance
from epionset.inference.counts.shocks import approximate, convert, pass_messages
from epionset.inference.counts.state import State, gather
from epionset.inference.counts.switching import MOMENTS, switch_phases
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.random import new_stream

MU, STAY, RHO1, RHO2 = [1.0, 4.0], [0.9, 0.7], [0.8, 1.2], [0.1, -0.5]
SIGMA = np.array([0.3, 1.5])
CASES = np.array([1, 0, 3, np.nan, 12, 7, 2])
EXPOSURE = np.array([1, 1, 2, 2, 3, 1, 2.0])
COUNTS = gather(CASES, EXPOSURE, np.array([0, 7]), True)
PHASES, RATES = [0, 0, 1, 1, 1, 1, 0], np.array([1, 0.7, 2, 3, 4.5, 5, 2])
PATHS = np.array(list(itertools.product(range(2), repeat=7)))


def example():
    parameters = [*MU, *STAY, *RHO1, *RHO2, 0.1, 0.5, 1, 2, *SIGMA]
    return State(*(LaneArray.of(np.c_[x]) for x in (parameters, PHASES, RATES)))


def log_prior(phases):
    steps = [STAY[a] if a == b else 1 - STAY[a] for a, b in itertools.pairwise(phases)]
    return np.log(0.5 * np.prod(steps))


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
    @kernel
    def density(starts, state, out):
        out[0] = rates_log_density(starts, state, 0, out)

    terms, out = [], LaneArray(7)
    for phases in PATHS:
        matrix, shift = regression(phases)
        residuals = matrix @ RATES - shift
        terms.append(log_prior(phases) + np.log(np.linalg.det(matrix)) - residuals @ residuals / 2)
    density(COUNTS.starts, example(), out)
    assert out.values[0] == pytest.approx(logsumexp(terms))


def test_shocks_whiten_the_gaussian_approximation_and_convert_back():
    @kernel
    def converted(counts, state, shocks, to_rates, gaussian, out):
        out[0], out[1] = convert(counts, state, 0, shocks, to_rates, gaussian)

    state, shocks, gaussian = example(), LaneArray(7), approximate(COUNTS)
    matrix, shift = regression(PHASES)
    covariance = np.linalg.inv(matrix.T @ matrix + np.diag(COUNTS.precision))
    mean = covariance @ (matrix.T @ shift + COUNTS.pull)

    there, back = LaneArray(2), LaneArray(2)
    pass_messages(COUNTS, state, 0, gaussian)
    converted(COUNTS, state, shocks, False, gaussian, there)
    assert mean + np.linalg.cholesky(covariance) @ shocks.values[:, 0] == pytest.approx(RATES)
    state.rates.values[:] = 0
    converted(COUNTS, state, shocks, True, gaussian, back)
    assert back.values == pytest.approx(there.values)
    assert state.rates.values[:, 0] == pytest.approx(RATES)


def test_switching_is_reversible_under_the_gaussian_approximation():
    """Paths have their enumerated probabilities, and each step is as common as its reverse."""
    logs = []
    for phases in PATHS:
        matrix, shift = regression(phases)
        precision, pull = (
            matrix.T @ matrix + np.diag(COUNTS.precision),
            matrix.T @ shift + COUNTS.pull,
        )
        spread = np.linalg.det(matrix) / np.sqrt(np.linalg.det(precision))
        squares = pull @ np.linalg.solve(precision, pull) - shift @ shift
        logs.append(log_prior(phases) + np.log(spread) + squares / 2)

    state, visited = example(), []
    room = approximate(COUNTS), LaneArray(8, MOMENTS), new_stream(np.random.default_rng(1))
    for _ in range(6000):
        switch_phases(COUNTS, state, 0, *room)
        visited.append(2 ** np.arange(7)[::-1] @ state.phases.values.astype(int))
    steps = np.zeros((len(PATHS), len(PATHS)))
    np.add.at(steps, (visited[:-1], visited[1:]), 1)
    assert steps.sum(axis=0) / steps.sum() == pytest.approx(softmax(logs), abs=0.015)
    assert np.max(np.abs(steps - steps.T) / np.sqrt(steps + steps.T + 1)) < 5


def test_the_deviance_is_that_of_the_reported_counts():
    expected = -2 * np.nansum(stats.poisson.logpmf(CASES, RATES * EXPOSURE))
    assert deviance(COUNTS, RATES) == pytest.approx(expected)
