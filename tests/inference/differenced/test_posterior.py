import numpy as np
import pytest
from scipy import special, stats

from epionset.inference.compiled import kernel
from epionset.inference.diagnostics import summarise
from epionset.inference.differenced import hindsight
from epionset.inference.differenced.bounds import Bounds
from epionset.inference.differenced.hindsight import estimate_in_hindsight
from epionset.inference.differenced.likelihood import season_log_likelihood
from epionset.inference.differenced.posterior import sample_posterior
from epionset.inference.differenced.relabel import relabel_seasons
from epionset.inference.differenced.sampler import run_chains, workspace
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.numbers import WIDTH
from epionset.inference.lanes.random import new_stream
from tests.inference.differenced.made_up import TINY, A, B, differences_of, settings
from tests.reference.differenced_exact import draw_data, draw_prior, enumerate_season, weigh_prior


@kernel
def _log_likelihoods(differences, season, state, evidence):
    evidence[0] = season_log_likelihood(differences, season, state, evidence)


def log_likelihoods(differences, season, rows):
    """One season's, under a draw for each lane."""
    evidence = LaneArray(len(differences.change))
    _log_likelihoods(differences, season, LaneArray.of(np.transpose(rows)), evidence)
    return evidence.values[0]


def test_a_seasons_likelihood_is_the_sum_over_all_its_paths():
    prior = draw_prior(WIDTH, 4, A, B, np.random.default_rng(1))
    for season, changes in enumerate(TINY):
        found = log_likelihoods(differences_of(TINY), season, prior)
        np.testing.assert_allclose(found, np.log(enumerate_season(prior, season, changes)[0]))


def test_a_tiny_posterior_matches_enumeration_of_the_phases(monkeypatch):
    # So few weeks leave ρ vague, and the probability of an increase needs more draws than usual.
    monkeypatch.setattr(hindsight, "INCREASE_DRAWS", 20_000)
    prior = draw_prior(1_200_000, 4, A, B, np.random.default_rng(2))
    weights, p_epidemic = weigh_prior(prior, TINY)
    mean = weights @ prior
    sd = np.sqrt(weights @ (prior - mean) ** 2)

    differences = differences_of(TINY)
    judged, posterior = estimate_in_hindsight(differences, Bounds(A, B), settings(draws=30_000))
    assert np.abs(special.expit(judged.log_odds) - p_epidemic).max() < 0.01
    assert np.abs((posterior.halves.mean(axis=(0, 1)) - mean) / sd).max() < 0.04
    np.testing.assert_allclose(posterior.halves.std(axis=(0, 1)), sd, rtol=0.03)
    rises = weights @ special.ndtr(np.outer(prior[:, 2] / prior[:, -1], TINY[-1]))
    assert np.abs(judged.p_increase[-4:] - rises).max() < 0.015


def test_the_sampler_passes_simulation_based_calibration():
    """Among draws given data simulated from it, a truth from the prior has a uniform rank."""
    rng, ranks = np.random.default_rng(3), []
    for truth in draw_prior(1000, 3, A, B, rng):
        differences = differences_of(draw_data(truth, 15, rng)[0])
        state, kept = LaneArray.of(draw_prior(WIDTH, 3, A, B, rng).T), LaneArray(1, len(truth))
        run_chains(
            differences, (A, B), state, workspace(differences), 150, 1, kept, new_stream(rng)
        )
        draws = kept.values[0].T[1:]
        # The likelihood's rank catches a sampler that ignores the data.
        fits = log_likelihoods(differences, 0, [truth, *draws])
        ranks.append([*(draws < truth).sum(axis=0), (fits[1:] < fits[0]).sum()])
    counts = [np.bincount(column, minlength=WIDTH) for column in np.transpose(ranks)]
    assert stats.chisquare(counts, axis=1).pvalue.min() > 1e-4


def test_relabelling_alone_keeps_the_joint_distribution_of_parameters_and_data():
    """The move is reversible, so across simulated cases it changes nothing on average."""

    @kernel
    def relabel_often(differences, state, scratch, evidence, stream):
        for _ in range(60):
            relabel_seasons(differences, state, scratch, evidence, stream)

    rng, shifts = np.random.default_rng(4), []
    room = LaneArray(13), LaneArray(9), new_stream(rng)
    for before in draw_prior(6000, 3, A, B, rng):
        state = LaneArray.of(before[:, None])
        relabel_often(differences_of(draw_data(before, 3, rng)[0]), state, *room)
        shifts.append((state.values - before[:, None]).mean(axis=1)[[4, 5, 7, 10]])
    moved = np.array([shift for shift in shifts if shift.any()])
    assert len(moved) > 1000
    assert stats.ttest_1samp(moved, 0).pvalue.min() > 2e-4


def test_the_stated_error_is_the_spread_between_seeds():
    differences = differences_of(TINY)
    judged = [
        estimate_in_hindsight(differences, Bounds(A, B), settings(seed, draws=400))[0]
        for seed in range(40)
    ]
    spread = special.expit([one.log_odds for one in judged]).std(axis=0, ddof=1)
    stated = np.mean([one.mcse for one in judged], axis=0)
    assert (stated / spread).mean() == pytest.approx(1, abs=0.25)


def test_chains_that_cross_slowly_between_modes_run_on_until_they_agree(monkeypatch):
    monkeypatch.setattr("epionset.inference.differenced.posterior.EFFECTIVE_DRAWS", 5000)
    monkeypatch.setattr("epionset.inference.differenced.posterior.EFFECTIVE_SHARE", 1)
    # Few series have several modes, so this one is the same whatever the tests' seed.
    rng = np.random.Generator(np.random.PCG64(8))
    noises = [np.repeat([1.0, 0.45], [35, 15]), np.full(50, 0.4), np.repeat([1.0, 0.6], [40, 10])]
    differences = differences_of([rng.normal(0, noise) for noise in noises])
    posterior = sample_posterior(differences, Bounds(0.05, 12.0), settings())
    estimate = summarise({"theta[2]": posterior.halves[..., 4]})["theta[2]"]
    assert posterior.thinning > 1
    assert posterior.halves.shape[:2] == (8, 2000)
    assert estimate.ess > 2500
