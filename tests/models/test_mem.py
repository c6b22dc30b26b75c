import numpy as np
import pytest

import epionset
from common.made_up import make_observations, make_series
from epionset.inference.moving_epidemic import thresholds
from epionset.models.mem import epidemic_weeks

WEEKS = np.arange(33)


def wave(peak, height):
    return 10 + np.sin(WEEKS * peak) + height * np.exp(-(((WEEKS - peak) / 3.5) ** 2))


def test_thresholds_and_epidemics_on_flucyl_are_those_of_r(reference_data):
    fit = epionset.fit(reference_data / "mem/flucyl.csv", "mem").to_dict()
    published = {
        "pre": 53.3364493500851,
        "post": 60.4864309717407,
        "medium": 249.923433464267,
        "high": 441.898630020402,
        "very_high": 568.489596350084,
    }
    assert fit["thresholds"] == pytest.approx(published, abs=1e-9, rel=0)
    rows = [(row["first_row"], row["last_row"]) for row in fit["tables"]["epidemics"]]
    assert rows == [(14, 23), (11, 26), (3, 12), (12, 19), (19, 28), (15, 22), (12, 22), (11, 20)]


def test_the_earliest_of_two_equal_windows_is_the_epidemic():
    values = np.full(40, 0.01)
    values[5:9] = values[30:34] = 7.7
    assert thresholds([values]).epidemics[0].stop < 30


def test_an_epidemic_ends_below_the_post_threshold_and_a_second_wave_restarts_it():
    values = np.array([1, 6, 7, 20, 9, np.nan, 7, 6, 9, 3])
    expected = [0, 1, 1, 1, 1, 1, 0, 0, 1, 0]
    assert epidemic_weeks(values, pre=5, post=8).tolist() == [bool(x) for x in expected]


def test_intensity_is_the_highest_threshold_exceeded():
    limits = thresholds([wave(12, 100), wave(16, 200), wave(19, 150)])
    edges = np.array([limits.pre, limits.medium, limits.high, limits.very_high])
    assert limits.intensity(edges).tolist() == ["baseline", "low", "medium", "high"]
    assert limits.intensity(edges * 1.001).tolist() == ["low", "medium", "high", "very high"]


def test_a_season_is_judged_by_the_thresholds_of_the_seasons_before_it():
    seasons = [wave(12, 100), wave(16, 200), wave(19, 150), wave(14, 900)]
    table = epionset.detect(make_observations(make_series(seasons)), "mem").table
    limits = thresholds(seasons[:3])
    assert table["threshold_pre"].unique().to_list() == [limits.pre]
    assert table["alarm"].arg_max() == np.argmax(seasons[3] > limits.pre)
    assert table["intensity"][14] == "very high"


def test_stub_and_all_zero_seasons_are_not_learned_from():
    seasons = [wave(12, 100), wave(16, 200)]
    padded = [wave(12, 100)[:6], np.zeros(33), *seasons]
    fit = epionset.fit(make_observations(make_series(padded)), "mem").to_dict()
    assert fit["thresholds"]["pre"] == thresholds(seasons).pre
