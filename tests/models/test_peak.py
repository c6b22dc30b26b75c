import numpy as np
import pytest

import epionset
from tests.models.monitored import WEEKS, alarming_share, alarms, counted, rates, wave

TWO_WAVES = np.random.default_rng(1).poisson(wave(9, width=2.5) + wave(24, 200, 2.5, 0))


def detect(data, **options):
    return epionset.detect(data, "peak", options=options)


def test_the_score_is_the_gaussian_log_likelihood_ratio():
    # The non-decreasing fit pools 9, 6 and 3, leaving 18; the unimodal fit leaves nothing.
    assert detect(rates([1, 4, 9, 6, 3]), sd=2).table["score"][-1] == pytest.approx(18 / 8)


@pytest.mark.parametrize("make", [counted, rates])
def test_the_decline_is_confirmed_soon_after_the_peak_and_stays_so(make):
    # Without a least peak, which earlier seasons would give, one season in twenty may alarm early.
    season = np.random.default_rng(2).poisson(wave(height=1000))
    table = detect(make(season), least_peak=250).table
    first = alarms(table)[0]
    assert 19 <= first <= 22
    assert alarms(table) == list(range(first, 33))
    assert table["peak_week"].drop_nulls().unique().to_list() == [table["week"][18]]
    assert not table["new_rise"].any()


def test_a_second_wave_is_flagged_and_its_own_peak_confirmed():
    table = detect(counted(TWO_WAVES)).table
    rising = table["new_rise"].arg_true().to_list()
    assert 20 <= rising[0] <= 23
    assert table["alarm"][rising[0] - 1] and table["alarm"][rising[-1] + 1]
    assert not table["alarm"].gather(rising).any()
    assert "second wave" in table["note"][rising[0]]
    tops = [int(TWO_WAVES[:17].argmax()), 17 + int(TWO_WAVES[17:].argmax())]
    waves = epionset.fit(counted(TWO_WAVES), "peak").fits[0].tables[0].rows
    assert waves["peak_week"].to_list() == table["week"].gather(tops).to_list()


def test_cutting_a_season_of_two_waves_at_any_week_changes_no_earlier_verdict():
    whole = detect(counted(TWO_WAVES)).table
    for weeks in range(1, 33):
        assert detect(counted(TWO_WAVES[:weeks])).table.equals(whole.head(weeks))


def test_a_ripple_is_no_peak_where_history_shows_how_high_epidemics_go():
    ripple = wave(8, height=30, width=2, baseline=1).round()
    alone = detect(counted(ripple))
    assert alarms(alone.table)
    assert "no earlier season" in alone.notices[0]
    guided = detect(counted(wave(height=900).round(), ripple)).table
    assert not alarms(guided)
    assert "no rise large enough" in guided["note"][-1]


def test_a_season_that_only_falls_has_a_note_and_no_peak():
    table = detect(counted((400 * np.exp(-0.2 * WEEKS)).round())).table
    assert not alarms(table)
    assert table["note"][-1] is not None


def test_a_rise_to_a_plateau_is_seldom_taken_for_a_peak():
    seasons = np.minimum(20 + 30 * WEEKS, 200) + np.random.default_rng(3).normal(0, 8, (400, 33))
    assert 0.01 < alarming_share(seasons, "peak", counts=False, weeks=33, sd=8) < 0.07
    assert alarming_share(seasons, "peak", counts=False, weeks=33) < 0.05
