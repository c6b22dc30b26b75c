import copy

import numpy as np
import pytest
from scipy import stats

from epionset.inference.compiled import kernel
from epionset.inference.lanes import random
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.functions import exp, log
from epionset.inference.lanes.numbers import WIDTH, any_lane, lane, maximum, sqrt, square, where


def test_arithmetic_indexing_and_masks_are_numpys():
    @kernel
    def combine(x, out):
        total = 0.0
        for row in range(len(x)):
            a, b = x[row][0], x[row, 1]
            total += where((a > 0) & ~(b >= a) | (row == 2), sqrt(abs(a)) / 3, 1 - square(-b))
        out[0] = maximum(total, -1)
        out[1, 5] = x[2, 1, 3] + lane(total, 6)
        return any_lane(total > 1e9), any_lane(total == lane(total, 7))

    x, out = np.random.default_rng(1).normal(size=(3, 2, WIDTH)), LaneArray(2)
    assert combine(LaneArray.of(x), out) == (False, True)
    a, b = x[:, 0], x[:, 1]
    chosen = (a > 0) & (b < a) | (np.arange(3) == 2)[:, None]
    total = np.where(chosen, np.sqrt(np.abs(a)) / 3, 1 - b**2).sum(axis=0)
    expected = [np.maximum(total, -1), (x[2, 1, 3] + total[6]) * (np.arange(WIDTH) == 5)]
    np.testing.assert_allclose(out.values, expected, atol=1e-12)


def test_a_copy_has_memory_of_its_own():
    array = LaneArray.of(np.ones((3, 1)))
    other = copy.deepcopy(array)
    assert other.layout == (other.values.ctypes.data, 3) != array.layout
    assert (other.values == 1).all()


def test_exp_and_log_are_exact_to_thirteen_digits_and_exp_is_bounded():
    @kernel
    def apply(x, y):
        for row in range(len(x)):
            x[row], y[row] = exp(x[row]), log(y[row])

    x = np.linspace(-400, 400, 4000).reshape(-1, WIDTH)
    y = np.r_[np.geomspace(1e-300, 1e300, 2000), np.linspace(0.5, 2, 2000)].reshape(-1, WIDTH)
    found = LaneArray.of(x), LaneArray.of(y)
    apply(*found)
    np.testing.assert_allclose(found[0].values, np.exp(x.clip(-300, 300)), rtol=1e-13)
    np.testing.assert_allclose(found[1].values, np.log(y), rtol=1e-13)


def test_each_lane_draws_what_numpys_sfc64_does():
    @kernel
    def fill(out, stream):
        for row in range(len(out)):
            out[row] = random.uniform(stream)

    stream, out, peer = (
        random.new_stream(np.random.default_rng(1)),
        LaneArray(50),
        np.random.SFC64(),
    )
    states = stream.values.view(np.uint64).T.copy()
    fill(out, stream)
    for state, found in zip(states, out.values.T, strict=True):
        peer.state = peer.state | {"state": {"state": state}}
        assert found == pytest.approx(np.random.Generator(peer).random(50), abs=3e-16)


def test_the_distributions_are_scipys():
    @kernel
    def fill(out, shapes, stream):
        for row in range(len(out)):
            out[row, 0], out[row, 1] = random.normal_pair(stream)
            out[row, 2] = random.exponential(stream)
            out[row, 3] = random.gamma(shapes[0], stream)
            out[row, 4] = random.beta(shapes[0], shapes[1], stream)

    a, b = np.array([[0.5, 0.5, 1, 1.5, 2.5, 10, 300, 5000], [0.5, 40, 1, 0.5, 9, 2, 20, 5000]])
    out = LaneArray(20_000, 5)
    fill(out, LaneArray.of([a, b]), random.new_stream(np.random.default_rng(2)))
    x, y, *others = out.values.swapaxes(0, 1)
    shares = [stats.norm.cdf(z) for z in (x, y, (x + y) / 2**0.5)]
    laws = stats.expon(), stats.gamma(a), stats.beta(a, b)
    shares += [law.cdf(draws) for law, draws in zip(laws, others, strict=True)]
    assert stats.kstest(np.hstack(shares), "uniform").pvalue.min() > 1e-5
