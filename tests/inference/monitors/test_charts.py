import numpy as np
import pandas as pd
import pytest
from scipy import stats

from epionset.inference.monitors.charts import Cusum, Ewma, FullLikelihoodRatio, Shewhart
from epionset.inference.monitors.rise import Rise, decline_log_odds, forecasts

Z = np.random.default_rng(1).normal(size=30) + 1.5 * (np.arange(30) >= 18)
CHARTS = [Shewhart(), Cusum(2), Ewma(0.3), FullLikelihoodRatio(2, 0.1)]
RISE = Rise(growth=0.3, decline=0.2, sd=5, level=20, weeks=10)


def test_cusum_is_the_largest_sum_of_any_last_weeks():
    sums = [max(np.sum(Z[first:week] - 0.5) for first in range(week + 1)) for week in range(1, 31)]
    assert Cusum(1).scores(Z) == pytest.approx(sums)


def test_ewma_agrees_with_pandas():
    average = pd.Series([0, *Z]).ewm(alpha=0.3, adjust=False).mean()[1:]
    assert Ewma(0.3).scores(Z) == pytest.approx(average.to_numpy() / np.sqrt(0.3 / 1.7))


def test_the_full_likelihood_ratio_is_the_posterior_odds_over_all_change_times():
    ratios, prior = stats.norm.pdf(Z, 2) / stats.norm.pdf(Z), stats.geom(0.1)
    odds = [
        sum(prior.pmf(k + 1) * ratios[k:weeks].prod() for k in range(weeks)) / prior.sf(weeks)
        for weeks in range(1, 31)
    ]
    assert FullLikelihoodRatio(2, 0.1).scores(Z) == pytest.approx(np.log(odds))


@pytest.mark.parametrize("chart", CHARTS)
def test_a_week_alarms_exactly_if_its_residual_passes_the_one_needed(chart):
    wave = 6 * np.sin(np.arange(600) / 7) ** 8
    residuals = np.random.default_rng(2).normal(size=600) + wave
    scores, needed = chart.watch(residuals, 3.0)
    assert 50 < (scores > 3).sum() < 400
    assert ((scores > 3) == (residuals > needed)).all()


@pytest.mark.parametrize("chart", CHARTS)
def test_a_chart_keeps_its_first_alarm_and_falls_silent_when_the_epidemic_ends(chart):
    residuals = np.array([0, 1, 0, 2, 5, 40, 90, 40, 5, 0, 0.0])
    scores, _ = chart.watch(residuals, 3.0)
    assert scores[:9] == pytest.approx(chart.scores(residuals)[:9])
    assert np.flatnonzero(scores > 3).tolist() == [4, 5, 6, 7, 8]


def test_shortfalls_from_a_rise_are_independent_standard_normals_even_across_a_gap():
    times, random = np.array([0.0, 1, 2, 5, 6]), np.random.default_rng(3)
    shortfalls = []
    for values in 37 * np.exp(0.3 * times) + random.normal(0, 5, (3000, 5)):
        means, sds = forecasts(RISE, times, values)
        shortfalls.append(((means - values) / sds)[1:])
    assert np.mean(shortfalls, axis=0) == pytest.approx(0, abs=0.06)
    assert np.cov(np.transpose(shortfalls)) == pytest.approx(np.eye(4), abs=0.08)


def test_the_odds_of_a_decline_agree_with_integrating_the_papers_curves_numerically():
    times, values = np.arange(6.0), np.array([21.0, 25, 39, 47, 50, 44])
    amplitudes, prior = np.linspace(0, 80, 4001)[:, None], stats.geom(0.1)

    def likelihood(peak):
        curve = np.exp(0.3 * np.minimum(times, peak) - 0.2 * np.maximum(times - peak, 0))
        return stats.norm.pdf(values, amplitudes * curve, 5).prod(axis=1).sum()

    declined = sum(prior.pmf(peak + 1) * likelihood(peak) for peak in range(5))
    found = decline_log_odds(RISE, 0.1, times, values[:, None])[-1, 0]
    assert found == pytest.approx(np.log(declined / (prior.sf(5) * likelihood(5))))
