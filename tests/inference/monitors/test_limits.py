"""Calibrated limits on fresh simulations. With 5,000 of them, a 5% rate is good to about ±1%."""

import numpy as np
import pytest
from scipy import stats

from epionset.inference.monitors import limits
from epionset.inference.monitors.baseline import Baseline, quiet_residuals
from epionset.inference.monitors.charts import Cusum, Ewma, FullLikelihoodRatio, Shewhart
from epionset.inference.monitors.monotone import highest_outbreak_scores, turn_gains

SHAPE = (5000, 33)
CHARTS = [Shewhart(), Cusum(3), Ewma(0.4), FullLikelihoodRatio(3, 0.1)]


def chart_limit(chart, baseline, false_alarm=0.05):
    residuals = quiet_residuals(baseline, limits.normal_seasons(33, false_alarm, 1))
    return limits.limit_from(chart.scores(residuals).max(axis=0), false_alarm)


def alarm_rate(chart, baseline, residuals):
    return np.mean(chart.scores(residuals.T).max(axis=0) > chart_limit(chart, baseline))


@pytest.mark.parametrize("false_alarm", [0.01, 0.05, 0.2])
@pytest.mark.parametrize("mean", [2, 20, 5000])
def test_outbreak_p_holds_its_rate_at_any_level(mean, false_alarm):
    seasons = np.random.default_rng(7).poisson(mean, (20_000, 33)).astype(float)
    over = highest_outbreak_scores(seasons) > limits.outbreak_limit(33, false_alarm, 1)
    assert over.mean() == pytest.approx(false_alarm, rel=0.25)


def test_outbreak_p_alarms_less_on_sparse_counts():
    seasons = np.random.default_rng(7).poisson(0.2, SHAPE).astype(float)
    assert np.mean(highest_outbreak_scores(seasons) > limits.outbreak_limit(33, 0.05, 1)) < 0.04


def test_the_limit_for_a_turn_holds_on_a_plateau_and_is_safer_on_a_rise():
    noise = np.random.default_rng(7).normal(size=SHAPE)

    def rate(seasons):
        highest = np.array([turn_gains(season).max() / 2 for season in seasons])
        return np.mean(highest > limits.turn_limit(33, 0.05, 1))

    assert rate(noise) == pytest.approx(0.05, abs=0.012)
    assert rate(noise + 0.3 * np.arange(33)) < 0.02


def test_the_shewhart_limit_for_nearly_normal_weeks_is_the_textbooks():
    found = chart_limit(Shewhart(), Baseline(1000, 1, 0, counts=False))
    assert found == pytest.approx(stats.norm.ppf(0.95 ** (1 / 33)), abs=0.06)


@pytest.mark.parametrize("chart", CHARTS)
def test_a_chart_holds_its_rate_on_autocorrelated_weeks(chart):
    covariance = 0.7 ** np.abs(np.subtract.outer(np.arange(33), np.arange(33)))
    residuals = np.random.default_rng(7).multivariate_normal(
        np.zeros(33), covariance, 5000, method="cholesky"
    )
    rate = alarm_rate(chart, Baseline(1000, 1, 0.7, counts=False), residuals)
    assert rate == pytest.approx(0.05, abs=0.012)


@pytest.mark.parametrize("chart", CHARTS)
def test_a_chart_holds_its_rate_on_small_overdispersed_counts(chart):
    counts = np.random.default_rng(7).negative_binomial(2, 0.25, SHAPE)
    rate = alarm_rate(chart, Baseline(6, 24**0.5, 0, counts=True), (counts - 6) / 24**0.5)
    assert 0.025 < rate < 0.06  # Whole numbers cannot hit 5%, and the limit errs on the safe side.


@pytest.mark.parametrize("chart", CHARTS)
def test_a_chart_holds_its_rate_when_the_baseline_comes_from_twenty_weeks(chart):
    history, season = np.split(np.random.default_rng(7).gamma(9, 1, (5000, 53)), [20], axis=1)
    residuals = (season - history.mean(1)[:, None]) / history.std(1, ddof=1)[:, None]
    learned = Baseline(9, 3, 0, False, seasons=2, weeks=10, known_mean=False, known_sd=False)
    assert alarm_rate(chart, learned, residuals) == pytest.approx(0.05, abs=0.012)
    assert alarm_rate(chart, Baseline(9, 3, 0, False), residuals) > 0.09
