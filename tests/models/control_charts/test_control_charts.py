import numpy as np
import polars as pl
import pytest

import epionset
from common.made_up import make_observations, make_series
from tests.models.monitored import WEEKS, alarms, counted, rates, wave

pytestmark = pytest.mark.parametrize("name", ["shewhart", "cusum", "ewma", "likelihood-ratio"])

TENT = 600 * np.exp(np.minimum(0.3 * (WEEKS - 18), -0.25 * (WEEKS - 18)))


def seasons(mean, count=4, seed=1):
    return np.random.default_rng(seed).poisson(mean, (count, 33)).astype(float)


def detect(name, data, **options):
    return epionset.detect(data, name, options=options)


@pytest.mark.parametrize("make", [counted, rates])
def test_the_alarm_covers_the_epidemic_and_is_the_value_passing_the_threshold(name, make):
    table = detect(name, make(*seasons(wave(baseline=20)))).table
    assert 11 <= alarms(table)[0] <= 14
    assert 22 <= alarms(table)[-1] <= 25
    assert table["alarm"].equals(table["value"] > table["threshold"])
    assert table["alarm"].equals(table["score"] > table["limit"])


def test_the_first_season_has_a_note_unless_options_or_hindsight_stand_in_for_history(name):
    data = counted(*seasons(wave(), 1))
    table = detect(name, data).table
    assert table["alarm"].count() == 0
    assert "needs 1 earlier season" in table["note"][0]
    assert alarms(detect(name, data, baseline=5, sd=3).table)
    assert alarms(epionset.detect(data, name, retrospective=True).table)


def test_a_history_of_zeros_between_epidemics_does_not_make_one_case_an_alarm(name):
    earlier = np.where(np.abs(WEEKS - 18) < 4, 50, 0)
    assert alarms(detect(name, counted(earlier, earlier, [0, 1, 0, 0, 9])).table) == [4]


def test_rates_that_never_varied_give_a_note(name):
    assert "never vary" in detect(name, rates(np.full(33, 5), [5, 6])).table["note"][0]


def test_a_baseline_that_has_moved_gets_a_notice(name):
    result = detect(name, counted(*seasons(wave()), *seasons(wave(baseline=150), 1)))
    assert "the baseline has moved" in result.notices[0]


def test_fewer_false_alarms_need_a_higher_limit_and_a_given_limit_is_kept(name):
    def limit(**options):
        return detect(name, counted(*seasons(wave())), **options).table["limit"][0]

    assert limit(false_alarm=0.2) < limit() < limit(false_alarm=0.01)
    assert limit(weeks=10) < limit()
    assert limit(limit=3) == 3


def test_the_peak_is_confirmed_within_two_weeks_and_stays_so(name):
    result = detect(name, counted(*seasons(TENT)), target="peak")
    assert result.signal == "decline"
    first = alarms(result.table)[0]
    assert first in (19, 20)
    assert alarms(result.table) == list(range(first, 33))
    assert "below the level" in result.table["note"][0]


def test_a_new_high_withdraws_the_alarm_and_cutting_the_data_changes_no_verdict(name):
    history, season = seasons(TENT), (np.roll(TENT, -6) * (WEEKS < 26) + 2 * np.roll(TENT, 7))
    season[5], season[:4] = np.nan, 1
    whole = detect(name, counted(*history, season.round()), target="peak").table
    (disproved,) = whole["note"].str.contains("premature").arg_true()
    assert whole["alarm"][disproved - 1] and not whole["alarm"][disproved]
    assert whole["alarm"][-1]
    for weeks in range(8, 33, 3):
        cut = detect(name, counted(*history, season[:weeks].round()), target="peak").table
        assert cut.equals(whole.head(weeks))


def test_a_rise_that_goes_on_passes_the_limit_no_more_often_than_asked(name):
    options = {"target": "peak", "growth": 0.15, "sd": 6, "start": 1, "weeks": 10}
    options |= {"false_alarm": 0.2} | ({"decline": 0.2} if name == "likelihood-ratio" else {})
    rises = 30 * np.exp(0.15 * np.arange(10)) + np.random.default_rng(2).normal(0, 6, (300, 10))
    data = make_observations(*(make_series([one], f"Place {n}") for n, one in enumerate(rises)))
    table = detect(name, data, **options).table
    share = table.filter(pl.col("score") > pl.col("limit"))["location"].n_unique() / 300
    # The standard error is 0.023. The likelihood ratio is stricter: it needs even odds.
    assert (0 if name == "likelihood-ratio" else 0.12) < share < 0.28


@pytest.mark.parametrize("season", [np.zeros(33), np.full(33, np.nan), [700], np.full(33, 700)])
def test_an_awkward_season_gets_no_alarm_for_the_peak_and_no_nan(name, season):
    table = detect(name, counted(*seasons(TENT), season), target="peak").table
    assert not alarms(table)
    assert table["score"].count() == table["value"].count()


def test_history_without_an_epidemic_gives_a_note_for_the_peak(name):
    table = detect(name, counted(*seasons(np.full(33, 9))), target="peak").table
    assert "rose and fell" in table["note"][0]


def test_fit_recovers_what_the_seasons_were_made_from(name):
    quiet = epionset.fit(counted(*seasons(np.where(WEEKS // 4 == 4, 900, 25))), name).fits[0]
    assert quiet.parameters["baseline"].mean == pytest.approx(25, abs=1)
    assert quiet.parameters["sd"].mean == pytest.approx(5, abs=0.8)
    rise = epionset.fit(counted(*seasons(20 * TENT)), name, options={"target": "peak"}).fits[0]
    assert rise.parameters["growth"].mean == pytest.approx(0.3, abs=0.04)


def test_an_option_of_the_other_target_is_refused(name):
    with pytest.raises(epionset.EpionsetError, match="only with target=peak"):
        detect(name, counted([1, 2]), growth=0.3)
