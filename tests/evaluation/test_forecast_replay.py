import numpy as np
import polars as pl
import pytest

import epionset
from common.made_up import make_observations, make_series
from epionset.analysis.forecast import LEVELS, run_forecast
from epionset.data.simulation import simulate
from epionset.errors import EpionsetError
from epionset.evaluation.forecast_scores import no_change, weighted_interval_score


def test_the_score_is_that_of_scoringrules_and_of_the_papers_interval_form():
    import scoringrules  # This takes seconds, which only the worker that runs the test need spend.

    rng = np.random.default_rng(1)
    quantiles, outcomes = np.sort(rng.gamma(2, 5, (50, 23))), rng.gamma(1, 15, 50)
    found = weighted_interval_score(quantiles, LEVELS, outcomes)
    levels = np.array(LEVELS)
    assert found == pytest.approx(
        scoringrules.crps_quantile(outcomes, quantiles, levels, backend="numpy")
    )
    alpha, low, high, y = (
        2 * levels[:11],
        quantiles[:, :11],
        quantiles[:, :11:-1],
        outcomes[:, None],
    )
    intervals = high - low + 2 / alpha * (np.maximum(low - y, 0) + np.maximum(y - high, 0))
    expected = (abs(outcomes - quantiles[:, 11]) / 2 + intervals @ alpha / 2) / 11.5
    assert found == pytest.approx(expected)


def test_the_baseline_spreads_by_earlier_changes_alone_and_stops_at_zero():
    values = np.array([[10.0, 11, 9, 17, 5, 1000]]).T
    found = no_change(values, np.array([4]), np.array([0]), 1, [0.01, 0.35, 0.5, 0.65, 0.99])
    assert found.tolist() == [[0, 3, 5, 7, 17]]


def test_a_replay_scores_the_forecasts_that_each_week_would_have_given():
    values = np.random.default_rng(2).poisson(np.linspace(20, 200, 14)).astype(float)
    data = make_observations(make_series([values]))
    scores = epionset.replay_forecasts(data).by("horizon").row(1, named=True)
    fans = [run_forecast(data, week=week).table.filter(horizon=2) for week in data.weeks[7:-2]]
    fans, outcomes = np.array([fan["value"] for fan in fans]), values[9:]
    assert scores["forecasts"] == 5
    assert scores["wis"] == pytest.approx(weighted_interval_score(fans, LEVELS, outcomes).mean())
    assert scores["coverage_50"] == np.mean((fans[:, 6] <= outcomes) & (outcomes <= fans[:, 16]))
    assert scores["baseline_error"] == pytest.approx(abs(outcomes - values[7:-2]).mean())


def test_on_simulated_epidemics_the_forecast_beats_no_change_and_its_intervals_hold():
    scores = epionset.replay_forecasts(simulate(locations=8, seasons=5))
    for row in scores.by("horizon").iter_rows(named=True):
        assert row["relative_wis"] < 0.85
        assert row["coverage_95"] > 0.9 and 0.4 < row["coverage_50"] < 0.75


def test_it_beats_no_change_on_signals_that_it_was_not_trained_on(reference_data):
    for path in ("who/FluNetInteractiveReport-Chile.csv", "sentinelles/incidence-PAY-3.csv"):
        row = epionset.replay_forecasts(reference_data / path).by().row(0, named=True)
        assert row["relative_wis"] < 0.85 and 0.9 < row["coverage_95"] < 0.99


def test_as_published_starts_from_each_release_and_scores_against_the_last():
    def release(last):
        weeks = np.arange(1, last + 1)
        cases = np.where(weeks == last, 5 * weeks, 10 * weeks)
        day = pl.date(2024, 1, 10) + pl.duration(weeks=last - 1)
        frame = pl.DataFrame({"week": [f"2024-W{week:02}" for week in weeks], "cases": cases})
        return frame.with_columns(release=day)

    data = epionset.read(pl.concat(map(release, (10, 11, 12))))
    first = epionset.replay_forecasts(data, as_published=True).by("horizon").row(0, named=True)
    assert first["forecasts"] == 2
    assert first["baseline_error"] == ((110 - 50) + (60 - 55)) / 2


def test_too_few_weeks_are_refused():
    with pytest.raises(EpionsetError, match="no forecast to score"):
        epionset.replay_forecasts(make_observations(make_series([[1, 2, 3, 4]])))
