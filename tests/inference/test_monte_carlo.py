import numpy as np
import pytest
from scipy import stats

from epionset.inference.monte_carlo import estimate_phase


def estimate(shares, weights=1.0):
    """From the epidemic phase's share by run and batch."""
    return estimate_phase(np.stack([weights * (1 - shares), weights * shares], axis=2), np.nan)


def test_one_runs_error_is_that_of_its_batch_means():
    shares = np.random.default_rng(1).random((1, 10))
    assert estimate(shares).probability == pytest.approx(shares.mean())
    assert estimate(shares).mcse == pytest.approx(stats.sem(shares[0]))


def test_runs_that_disagree_get_the_error_between_them():
    assert estimate(np.repeat([[0.2], [0.8]], 8, axis=1)).mcse == pytest.approx(0.3)


def test_under_uneven_weights_the_error_is_the_spread_between_repetitions():
    rng = np.random.default_rng(2)
    found = estimate(rng.random((1, 50, 5000)), rng.exponential(size=(1, 50, 5000)))
    assert found.mcse.mean() == pytest.approx(found.probability.std(), rel=0.1)


def test_the_log_odds_survive_where_the_probability_rounds_to_one():
    found = estimate_phase(np.tile([1e-100, 1.0], (2, 2, 1)), np.nan)
    assert (found.probability, found.log_odds) == (1, pytest.approx(100 * np.log(10)))
