import numpy as np
import pytest
import statsmodels.api as sm

import epionset
from common.made_up import make_observations, make_series


def quiet_seasons(count):
    noise = np.random.default_rng(1).normal(0, 1, (count, 52))
    return 20 + 3 * np.cos(2 * np.pi * (np.arange(52) - 15) / 52) + noise


def design(weeks):
    angle = 2 * np.pi * weeks * 7 / 365.25
    return np.column_stack([np.ones(len(weeks)), weeks, np.sin(angle), np.cos(angle)])


def test_baseline_and_limit_are_those_of_statsmodels():
    seasons = quiet_seasons(5)
    seasons[:, 14:22] += 40
    series = make_series(seasons)
    table = epionset.detect(make_observations(series), "serfling").table

    past = series.values[:208]
    kept = past <= np.sort(past)[155]
    fitted = sm.OLS(past[kept], design(series.weeks[:208][kept])).fit()
    expected = fitted.get_prediction(design(series.weeks[208:])).summary_frame(alpha=0.10)
    assert table["baseline"].to_numpy() == pytest.approx(expected["mean"].to_numpy(), rel=1e-9)
    limit = expected["obs_ci_upper"].to_numpy()
    assert table["threshold"].to_numpy() == pytest.approx(limit, rel=1e-9)


def test_an_alarm_needs_two_consecutive_weeks_above_the_limit():
    seasons = quiet_seasons(4)
    seasons[3] = 1
    seasons[3, [5, 10, 11, 12, 20, 22]] = 99
    seasons[3, 21] = np.nan
    table = epionset.detect(make_observations(make_series(seasons)), "serfling").table
    assert table["alarm"].arg_true().to_list() == [11, 12]
