import numba
import numpy as np
import pytest
from scipy import special, stats

from epionset.inference.diagnostics import summarise
from epionset.inference.differenced.bounds import Bounds
from epionset.inference.differenced.hindsight import estimate_in_hindsight
from epionset.inference.differenced.likelihood import season_log_likelihood
from epionset.inference.differenced.posterior import sample_posterior
from epionset.inference.differenced.relabel import relabel_seasons
from epionset.inference.differenced.sampler import run_chain
from tests.inference.differenced.made_up import TINY, A, B, differences_of, settings
from tests.reference.differenced_exact import draw_data, draw_prior, enumerate_season, weigh_prior


def test_a_seasons_likelihood_is_the_sum_over_all_its_paths():
    prior = draw_prior(20, 4, A, B, np.random.default_rng(1))
    for season, changes in enumerate(TINY):
        found = [
            season_log_likelihood(differences_of(TINY), season, row, *row[7 + season :: 4])
            for row in prior
        ]
        np.testing.assert_allclose(found, np.log(enumerate_season(prior, season, changes)[0]))


def test_a_tiny_posterior_matches_enumeration_of_the_phases():
    prior = draw_prior(400_000, 4, A, B, np.random.default_rng(2))
    weights, p_epidemic = weigh_prior(prior, TINY)
    mean = weights @ prior
    sd = np.sqrt(weights @ (prior - mean) ** 2)

    differences = differences_of(TINY)
    judged, posterior = estimate_in_hindsight(differences, Bounds(A, B), settings(draws=15_000))
    assert np.abs(special.expit(judged.log_odds) - p_epidemic).max() < 0.01
    assert np.abs((posterior.draws.mean(axis=(0, 1)) - mean) / sd).max() < 0.04
    np.testing.assert_allclose(posterior.draws.std(axis=(0, 1)), sd, rtol=0.03)
    rises = weights @ special.ndtr(np.outer(prior[:, 2] / prior[:, -1], TINY[-1]))
    assert np.abs(judged.p_increase[-4:] - rises).max() < 0.015


def test_the_sampler_passes_simulation_based_calibration():
    """Among draws given data simulated from it, a truth from the prior has a uniform rank."""
    rng, ranks = np.random.default_rng(3), []
    truths, starts = draw_prior(2000, 3, A, B, rng).reshape(2, 1000, -1)
    for truth, state in zip(truths, starts, strict=True):
        differences = differences_of(draw_data(truth, 15, rng)[0])
        draws = np.empty((19, len(truth)))
        run_chain(differences, A, B, state, 150, 25, draws, rng)
        # The likelihood's rank catches a sampler that ignores the data.
        fits = [season_log_likelihood(differences, 0, d, *d[7::3]) for d in (truth, *draws)]
        ranks.append([*(draws < truth).sum(axis=0), (np.array(fits[1:]) < fits[0]).sum()])
    counts = [np.bincount(column, minlength=20) for column in np.transpose(ranks)]
    assert stats.chisquare(counts, axis=1).pvalue.min() > 0.001


def test_relabelling_alone_keeps_the_joint_distribution_of_parameters_and_data():
    """The move is reversible, so across simulated cases it changes nothing on average."""

    @numba.njit
    def relabel_often(differences, state, scratch, rng):
        for _ in range(100):
            relabel_seasons(differences, state, scratch, rng)

    rng, shifts = np.random.default_rng(4), []
    for state in draw_prior(15_000, 3, A, B, rng):
        differences = differences_of(draw_data(state, 3, rng)[0])
        before = state.copy()
        relabel_often(differences, state, np.empty_like(state), rng)
        shifts.append((state - before)[[4, 5, 7, 10]])
    moved = np.array([shift for shift in shifts if shift.any()])
    assert len(moved) > 1000
    assert stats.ttest_1samp(moved, 0).pvalue.min() > 0.005


def test_the_stated_error_is_the_spread_between_seeds():
    differences = differences_of(TINY)
    judged = [
        estimate_in_hindsight(differences, Bounds(A, B), settings(seed, draws=400))[0]
        for seed in range(40)
    ]
    spread = special.expit([one.log_odds for one in judged]).std(axis=0, ddof=1)
    stated = np.mean([one.mcse for one in judged], axis=0)
    assert (stated / spread).mean() == pytest.approx(1, abs=0.25)


def test_chains_that_cross_slowly_between_modes_run_on_until_they_agree():
    rng = np.random.default_rng(8)
    noises = [np.repeat([1.0, 0.45], [35, 15]), np.full(50, 0.4), np.repeat([1.0, 0.6], [40, 10])]
    differences = differences_of([rng.normal(0, noise) for noise in noises])
    posterior = sample_posterior(differences, Bounds(0.05, 12.0), settings())
    estimate = summarise({"theta[2]": posterior.draws[..., 4]})["theta[2]"]
    assert posterior.thinning > 1
    assert posterior.draws.shape[:2] == (4, 4000)
    assert estimate.ess > 400
