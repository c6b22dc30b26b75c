import numpy as np
import pytest
from scipy import stats

from epionset.inference.truncated import truncated_normal


@pytest.mark.parametrize(
    ("low", "high"),
    [(-np.inf, np.inf), (-1, 1), (-0.2, 5), (0.1, 0.3), (2, np.inf), (-60, -50), (-9.01, -9)],
)
def test_draws_follow_scipys_truncated_normal(low, high):
    rng = np.random.default_rng(3)
    draws = [truncated_normal(3.0, 2.0, 3.0 + 2 * low, 3.0 + 2 * high, rng) for _ in range(3000)]
    assert stats.kstest(draws, stats.truncnorm(low, high, 3, 2).cdf).pvalue > 0.005


def test_a_mean_that_is_not_a_number_does_not_hang():
    assert np.isnan(truncated_normal(np.nan, 1.0, -1.0, 1.0, np.random.default_rng(4)))
