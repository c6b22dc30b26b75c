import numpy as np
import pytest
from scipy.optimize import minimize
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import epionset
from common.made_up import make_observations, make_series
from epionset.data.weeks import parse_week

FLAT = {"harmonics": 0, "trend": False}


def switching(seasons, weeks, swing=0.0):
    rng = np.random.default_rng(4)
    high = np.zeros((seasons, weeks), dtype=bool)
    for season in high:
        season[(start := rng.integers(8, 20)) : start + rng.integers(6, 12)] = True
    curve = swing * np.cos(2 * np.pi * np.arange(weeks) / 52)
    return 20 + curve + np.where(high, rng.normal(7, 3, high.shape), rng.normal(0, 1.5, high.shape))


def hmmlearn_fit(seasons):
    hmm = pytest.importorskip("hmmlearn.hmm", reason="hmmlearn has no wheel for this Python")
    peer = hmm.GaussianHMM(2, n_iter=2000, tol=1e-10, init_params="", params="tmc", covars_prior=0)
    peer.startprob_, peer.transmat_ = np.full(2, 0.5), np.array([[0.9, 0.1], [0.1, 0.9]])
    peer.means_, peer.covars_ = np.array([[19.0], [28.0]]), np.array([[4.0], [9.0]])
    return peer.fit(np.concatenate(seasons)[:, None], [len(season) for season in seasons])


def test_without_regressors_the_fit_and_smoothed_states_are_those_of_hmmlearn():
    seasons = switching(5, 33)
    data, peer = make_observations(make_series(seasons)), hmmlearn_fit(seasons)
    fit = epionset.fit(data, "hmm", options=FLAT).to_dict()
    ours = {name: estimate["mean"] for name, estimate in fit["parameters"].items()}
    theirs = {
        "p00": peer.transmat_[0, 0],
        "p11": peer.transmat_[1, 1],
        "sigma0": np.sqrt(peer.covars_[0, 0, 0]),
        "sigma1": np.sqrt(peer.covars_[1, 0, 0]),
        "intercept": peer.means_[0, 0],
        "epidemic_shift": peer.means_[1, 0] - peer.means_[0, 0],
    }
    stacked = seasons.reshape(-1, 1), [33] * 5
    assert ours == pytest.approx(theirs, rel=1e-3)
    assert fit["log_likelihood"] == pytest.approx(peer.score(*stacked), abs=1e-4)
    smoothed = epionset.detect(data, "hmm", options=FLAT, retrospective=True).table["p_epidemic"]
    assert smoothed.to_numpy() == pytest.approx(peer.predict_proba(*stacked)[:, 1], abs=1e-3)


def test_each_real_time_probability_is_that_of_a_fresh_hmmlearn_fit():
    seasons = switching(5, 33)
    table = epionset.detect(make_observations(make_series(seasons)), "hmm", options=FLAT).table
    for weeks in range(2, 34, 3):
        known = [*seasons[:4], seasons[4][:weeks]]
        expected = hmmlearn_fit(known).predict_proba(known[-1][:, None])[-1, 1]
        assert table["p_epidemic"][weeks - 1] == pytest.approx(expected, abs=2e-3)


def test_with_trend_and_harmonics_the_fit_maximises_the_likelihood_of_statsmodels():
    series = make_series(switching(5, 52, swing=2), first_year=2010)
    assert series.follows[1:].all()
    fit = epionset.fit(make_observations(series), "hmm").to_dict()

    angle = 2 * np.pi * series.weeks * 7 / 365.25
    years = (series.weeks - parse_week("2010-W40", "iso")) * 7 / 365.25
    regressors = np.column_stack([years, np.sin(angle), np.cos(angle)])
    peer = MarkovRegression(
        series.values, 2, exog=regressors, switching_exog=False, switching_variance=True
    )

    def log_likelihood(parameters):
        # statsmodels moves its initial distribution on twice before the first week.
        moves = peer.regime_transition_matrix(parameters)[:, :, 0]
        peer.initialize_known(np.linalg.solve(moves @ moves, [0.5, 0.5]), tol=1e-6)
        return peer.loglike(parameters)

    p00, p11, sigma0, sigma1, shift, low, *slopes = (e["mean"] for e in fit["parameters"].values())
    ours = np.array([p00, 1 - p11, low, low + shift, *slopes, sigma0**2, sigma1**2])
    assert fit["log_likelihood"] == pytest.approx(log_likelihood(ours), abs=1e-8)
    best = minimize(lambda parameters: -log_likelihood(parameters), ours, method="Nelder-Mead")
    assert ours == pytest.approx(best.x, rel=1e-3, abs=1e-3)


def test_a_collapse_far_below_the_baseline_raises_no_alarm():
    seasons = 100 + switching(5, 33)
    seasons[4, 3] = 60
    week = epionset.detect(make_observations(make_series(seasons)), "hmm").table.row(3, named=True)
    assert week["alarm"] is False
    assert week["p_epidemic"] > 0.5
    assert "unusually low" in week["note"]
