import math

import numpy as np
import pytest

import epionset
from common.made_up import make_observations, make_series
from epionset.data.observations import Unit
from tests.models.monitored import WEEKS, alarming_share, alarms, counted, rates, wave

EXAMPLE = [1, 0, 3, 1, 2, 3, 5, 4, 7, 3, 5, 8, 16]


def detect(data, **options):
    return epionset.detect(data, "outbreak-p", options=options)


@pytest.mark.parametrize("make", [counted, rates])
def test_the_default_score_is_the_plain_log_statistic_of_this_season_alone(make):
    scores = detect(make(wave().round(), EXAMPLE)).table["score"].exp()
    assert scores.gather([2, 8, 12]).to_list() == pytest.approx(
        [4.271484375, 565.08118, 1.319796e8]
    )


def test_with_the_settings_of_r_it_alarms_where_the_statistic_passes_100():
    table = detect(counted(EXAMPLE), dispersion=1, limit=math.log(100)).table
    assert alarms(table) == [8, 9, 10, 11, 12]


def test_more_visits_are_not_taken_for_an_epidemic():
    visits = np.linspace(1000, 20_000, 33).round()
    cases = np.random.default_rng(1).poisson(0.02 * visits)
    series = make_series([100 * cases / visits], cases=[cases], denominators=[visits])
    table = detect(make_observations(series, unit=Unit("ILI", "percent", 100))).table
    assert not alarms(table)
    assert table["constant_fit"][-1] == pytest.approx(100 * cases.sum() / visits.sum())
    assert alarms(detect(counted(cases)).table)


def test_a_large_network_alarms_on_noise_as_poisson_but_waits_for_the_epidemic_by_default():
    noise = np.random.default_rng(2).gamma(100, 0.01, 33)
    data = counted((noise * wave(height=60_000, baseline=20_000)).round())
    poisson = detect(data, dispersion=1)
    quiet = np.random.default_rng(3).gamma(100, 200, (21, 12)).round()
    firsts = [[*alarms(detect(counted(one), dispersion=1).table), 12][0] for one in quiet]
    assert np.median(firsts) < 5
    assert any("three times as much" in notice for notice in poisson.notices)
    default = detect(data)
    assert 13 <= alarms(default.table)[0] <= 16
    assert alarms(default.table)[-1] < 25
    assert "too low" in default.table["note"][-1]
    assert not default.notices


def test_scaling_the_score_changes_no_alarm():
    data = counted(np.random.default_rng(3).poisson(wave(baseline=80)))
    plain, scaled = detect(data).table, detect(data, scale_score=True).table
    assert alarms(plain) == alarms(scaled) != []
    assert scaled["score"].to_numpy() == pytest.approx(plain["score"] / plain["dispersion"])
    assert scaled["limit"].n_unique() == 1


def test_on_rates_it_says_what_it_assumes_and_the_unit_changes_no_alarm():
    values = np.random.default_rng(4).poisson(wave())
    small, large = detect(rates(values / 1000)), detect(rates(values * 1000))
    assert "runs on the rates" in small.notices[0]
    assert alarms(small.table) == alarms(large.table) != []


def test_rates_that_open_with_a_zero_cannot_alarm_until_their_noise_is_known():
    table = detect(rates([0, 30])).table
    assert not alarms(table)
    assert "too few weeks" in table["note"][1]


def test_rates_that_shoot_up_from_zero_alarm_before_their_peak():
    assert alarms(detect(rates([0] * 10 + [5, 20, 80, 300, 500, 400])).table)[0] <= 12


def test_an_autumn_rise_far_below_earlier_epidemics_is_no_alarm():
    autumn = np.minimum(2 * WEEKS, 40)
    data = counted(wave(height=900).round(), autumn)
    assert not alarms(detect(data).table)
    assert alarms(detect(data, least_level=0).table)


def test_a_missing_week_is_skipped_and_is_not_a_zero():
    gapped = detect(counted([*EXAMPLE[:5], np.nan, *EXAMPLE[5:]])).table
    assert gapped["score"].drop_nulls().equals(detect(counted(EXAMPLE)).table["score"])


def test_a_season_that_begins_high_gets_a_notice():
    result = detect(counted((400 * np.exp(-0.3 * WEEKS) + 5).round()))
    assert "2010/11 began high" in result.notices[0]


@pytest.mark.parametrize(
    ("counts", "draw", "options", "least"),
    [
        (True, lambda random, shape: random.poisson(8, shape), {"dispersion": 1}, 0.03),
        (True, lambda random, shape: random.negative_binomial(5, 1 / 3, shape), {}, 0.01),
        (False, lambda random, shape: random.gamma(4, 1, shape), {}, 0.01),
    ],
)
def test_quiet_seasons_alarm_no_more_often_than_asked(counts, draw, options, least):
    seasons = draw(np.random.default_rng(5), (1000, 33))
    share = alarming_share(seasons, "outbreak-p", counts=counts, weeks=33, **options)
    assert least < share < 0.07


def test_fit_lists_each_seasons_first_alarm():
    (fit,) = epionset.fit(counted(wave().round(), np.zeros(33)), "outbreak-p").fits
    assert fit.tables[0].rows["first_alarm"].to_list() == ["2010-W52", None]
