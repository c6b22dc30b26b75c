import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epionset.inference.season_noise import draw_season_noise, noise_slice


def log_likelihood(weeks, squares, sigma):
    return -weeks * np.log(sigma) - squares / (2 * sigma**2)


def run(weeks, squares, a, b, sweeps):
    rng, theta = np.random.default_rng(5), a + (b - a) * np.array([0.2, 0.4, 0.6, 0.8])
    sigma = np.repeat(theta.reshape(2, 2).mean(axis=1, keepdims=True), weeks.shape[1], axis=1)
    draws = []
    for _ in range(sweeps):
        draw_season_noise(weeks, squares, a, b, theta, sigma, rng)
        draws.append([*theta, *sigma.ravel()])
    return np.array(draws)


@given(st.integers(1, 60), st.floats(0.3, 30), st.floats(1e-6, 12))
def test_a_slice_ends_where_the_likelihood_has_dropped_by_the_given_amount(weeks, sigma, drop):
    left, right = noise_slice(float(weeks), float(weeks), sigma, drop)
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

    draws = run(weeks, squares, 0.5, 9.0, 20_000)
    assert np.abs((draws.mean(axis=0) - mean) / sd).max() < 0.06
    np.testing.assert_allclose(draws.std(axis=0), sd, rtol=0.05)


@pytest.mark.parametrize(("squares", "limit"), [(0.0, 1.0), (1e18, 10.0)])
def test_data_far_outside_the_prior_press_the_noises_to_its_edge(squares, limit):
    draws = run(np.full((2, 3), 500.0), np.full((2, 3), squares), 1.0, 10.0, 2000)
    assert ((draws >= 1) & (draws <= 10)).all()
    assert (np.diff(draws[:, :4]) > 0).all()
    assert draws[-1, 4:] == pytest.approx(limit, rel=0.02)
