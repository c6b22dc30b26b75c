import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epionset.inference.compiled import kernel
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.random import new_stream
from epionset.inference.season_noise import Residuals, draw_season_noise, noise_slice


def log_likelihood(weeks, squares, sigma):
    return -weeks * np.log(sigma) - squares / (2 * sigma**2)


@kernel
def sweep(residuals, a, b, state, draws, stream):
    for draw in range(len(draws)):
        draw_season_noise(residuals, a, b, state, 0, stream)
        for row in range(len(state)):
            draws[draw, row] = state[row]


@kernel
def ends_of(x):
    x[0], x[1] = noise_slice(x[0], x[0], x[1], x[2])


def run(weeks, squares, a, b, sweeps):
    """Draws of θ and σ, sweep after sweep, from every lane."""
    theta = a + (b - a) * np.array([0.2, 0.4, 0.6, 0.8])
    state = np.c_[[*theta, *np.repeat(theta.reshape(2, 2).mean(axis=1), 3)]]
    residuals = Residuals(*(LaneArray.of(x[..., None]) for x in (weeks, squares)), LaneArray(3, 3))
    draws = LaneArray(sweeps, len(state))
    sweep(residuals, a, b, LaneArray.of(state), draws, new_stream(np.random.default_rng(5)))
    return draws.values.swapaxes(1, 2).reshape(-1, len(state))


@given(st.integers(1, 60), st.floats(0.3, 30), st.floats(1e-6, 12))
def test_a_slice_ends_where_the_likelihood_has_dropped_by_the_given_amount(weeks, sigma, drop):
    lanes = LaneArray.of([[weeks], [sigma], [drop]])
    ends_of(lanes)
    left, right = lanes.values[:2, 0]
    ends = log_likelihood(weeks, weeks, np.array([left, right]))
    assert left < min(sigma, 1) <= max(sigma, 1) < right
    assert ends == pytest.approx(log_likelihood(weeks, weeks, sigma) - drop, abs=1e-5)


def test_the_move_matches_prior_draws_weighted_by_the_likelihood():
    # One season has no epidemic week, and one has only zeros outside its epidemic.
    weeks = np.array([[4.0, 2, 1], [0, 3, 1]])
    squares = np.array([[6.0, 9, 0], [0, 70, 30]])
    rng = np.random.default_rng(6)
    theta = np.sort(rng.uniform(0.5, 9, (400_000, 4)))
    sigma = rng.uniform(theta[:, 0::2, None], theta[:, 1::2, None], (len(theta), 2, 3))
    weights = np.exp(log_likelihood(weeks, squares, sigma).sum(axis=(1, 2)))
    prior = np.column_stack([theta, sigma.reshape(-1, 6)])
    mean = np.average(prior, axis=0, weights=weights)
    sd = np.sqrt(np.average((prior - mean) ** 2, axis=0, weights=weights))

    draws = run(weeks, squares, 0.5, 9.0, 10_000)
    assert np.abs((draws.mean(axis=0) - mean) / sd).max() < 0.06
    np.testing.assert_allclose(draws.std(axis=0), sd, rtol=0.05)


@pytest.mark.parametrize(("squares", "limit"), [(0.0, 1.0), (1e18, 10.0)])
def test_data_far_outside_the_prior_press_the_noises_to_its_edge(squares, limit):
    draws = run(np.full((2, 3), 500.0), np.full((2, 3), squares), 1.0, 10.0, 2000)
    assert ((draws >= 1) & (draws <= 10)).all()
    assert (np.diff(draws[:, :4]) > 0).all()
    assert draws[-1, 4:] == pytest.approx(limit, rel=0.02)
