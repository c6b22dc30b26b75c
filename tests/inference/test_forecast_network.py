from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import norm

from epionset.inference import forecast_quantiles as quantiles
from epionset.inference.forecast_network import ACTIVATION_BITS, WEIGHT_BITS, Network, on_grid


@pytest.fixture
def network():
    rng = np.random.default_rng(1)
    shapes = ((3, 11, 8), (3, 9, 6), (3, 7, 4))
    layers = (on_grid(rng.normal(0, 0.5, shape), WEIGHT_BITS) for shape in shapes)
    return Network(np.full(10, 0.5), np.full(10, 2.0), *layers)


def test_the_outputs_are_those_of_exact_arithmetic(network):
    features = np.random.default_rng(2).normal(size=10)
    exact = np.vectorize(Fraction)

    def rounded(numbers):
        return [Fraction(round(x * 2**ACTIVATION_BITS), 2**ACTIVATION_BITS) for x in numbers]

    total = 0
    for first, second, last in zip(network.first, network.second, network.last, strict=True):
        units = rounded(exact((features - 0.5) / 2))
        for layer in (first, second):
            units = rounded(max(x, 0) for x in np.array([*units, 1]) @ exact(layer))
        total += np.array([*units, 1]) @ exact(last)
    assert network.outputs(features[None])[0].tolist() == [float(x / 3) for x in total]


def test_a_row_does_not_depend_on_the_others_and_survives_saving(network, tmp_path):
    features = np.random.default_rng(3).normal(size=(2500, 10))
    network.save(tmp_path / "network.npz")
    alone = Network.load(tmp_path / "network.npz").outputs(features[2047:2050])
    np.testing.assert_array_equal(alone, network.outputs(features)[2047:2050])


def test_a_normal_distribution_is_represented_and_widened_exactly():
    knots, levels = norm.ppf(quantiles.KNOT_LEVELS, 2, 3)[None], [0.002, 0.05, 0.4, 0.95]
    wider = quantiles.widened(knots, np.array([4.0]))
    assert quantiles.quantiles(knots, levels)[0] == pytest.approx(norm.ppf(levels, 2, 3), abs=1e-3)
    assert quantiles.quantiles(wider, levels)[0] == pytest.approx(norm.ppf(levels, 2, 5), abs=1e-3)


def test_any_outputs_give_ordered_knots_whose_probabilities_invert_their_quantiles():
    rng = np.random.default_rng(4)
    knots, levels = quantiles.knots(rng.normal(0, 4, (200, 9))), rng.uniform(0.002, 0.998, 200)
    assert (np.diff(knots) > 0).all()
    limits = quantiles.quantiles(knots, levels[:, None])[:, 0]
    assert quantiles.probability_above(knots, limits) == pytest.approx(1 - levels, abs=1e-6)
