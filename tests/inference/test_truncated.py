import numpy as np
import pytest
from scipy import stats

from epionset.inference.compiled import kernel
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.random import new_stream
from epionset.inference.truncated import slice_normal


@kernel
def walk(x, mean, precision, low, high, stream):
    for row in range(len(x)):
        for _ in range(30):
            pull = precision * (mean - x[row])
            x[row] += slice_normal(precision, pull, low - x[row], high - x[row], stream)


@pytest.mark.parametrize(
    ("low", "high"), [(-1, 1), (-50, 50), (2.9, 3.1), (20, 100), (-100, -60), (-0.5, 4)]
)
def test_the_steps_settle_in_the_truncated_normal(low, high):
    x = LaneArray.of(np.full((500, 1), np.clip(3, low + 0.01, high - 0.01)))
    walk(x, 3.0, 0.25, float(low), float(high), new_stream(np.random.default_rng(1)))
    expected = stats.truncnorm((low - 3) / 2, (high - 3) / 2, loc=3, scale=2)
    assert stats.kstest(x.values.ravel(), expected.cdf).pvalue > 1e-4


def test_without_precision_the_step_is_uniform():
    x = LaneArray(500)
    walk(x, 0.0, 0.0, -1.0, 3.0, new_stream(np.random.default_rng(2)))
    assert stats.kstest(x.values.ravel(), stats.uniform(-1, 4).cdf).pvalue > 1e-4
