from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import epionset
from common.made_up import make_observations, make_series
from epionset.analysis.episodes import episodes

CASES = Path(__file__).parents[2] / "cases"


def wave(peak_week=17, height=4.0, baseline=1.0):
    """A season of 52 weeks from week 40."""
    return baseline + height * np.exp(-(((np.arange(52) - peak_week) / 3.5) ** 2) / 2)


def series(seasons, first_year=2011, location="Here"):
    rng = np.random.default_rng(0)
    noisy = [one * rng.lognormal(0, 0.03, len(one)) for one in seasons]
    return make_series(noisy, location, first_year=first_year)


def detect(*each, **arguments):
    return epionset.detect(make_observations(*each), **arguments)


def test_a_file_that_opens_in_a_wave_has_alarms_and_before_them_no_verdict():
    table = epionset.detect(CASES / "opens-in-wave.csv").table
    assert table["alarm"][2:9].to_list() == [True] * 7
    assert table["alarm"][:2].to_list() == [None, None]
    assert "no baseline yet" in table["note"][0]


@pytest.mark.parametrize("first_row", [11, 13, 15, 17, 19])
@pytest.mark.parametrize("southern", [False, True])
def test_wherever_in_a_wave_the_data_open_no_high_week_is_called_quiet(first_row, southern):
    whole = series([wave(height=12)])
    if southern:
        year = (replace(whole.seasons[0], label="2012"),)
        whole = replace(whole, weeks=whole.weeks + 26, seasons=year)
    table = detect(whole.keep(np.arange(52) >= first_row)).table
    assert False not in table.filter(pl.col("value") > 8)["alarm"].to_list()
    assert table["alarm"][-15:].to_list() == [False] * 15


def test_a_steep_climb_out_of_season_is_no_baseline_either():
    table = detect(series([np.array([95, 150, 240, 335, 410, 470, 440, 400, 330])])).table
    assert table["alarm"][3:].all()


def test_steady_data_that_open_in_winter_get_verdicts_from_their_seventh_week():
    table = detect(series([np.ones(30)]).keep(np.arange(30) >= 12)).table
    assert table["alarm"][6:].to_list() == [False] * 12


def test_waves_after_two_huge_years_raise_alarms_and_those_years_are_named():
    result = epionset.detect(CASES / "pandemic-history.csv", seasons=["2022", "2023", "2024"])
    at_peaks = result.table.filter(pl.col("value") == pl.col("value").max().over("season"))
    assert at_peaks["alarm"].to_list() == [True] * 3
    (notice,) = result.notices
    assert notice.endswith("usual epidemic: 2020, 2021 as too high.")


ORDINARY, HUGE = wave(height=3), wave(height=40)


@pytest.mark.parametrize(
    ("first_year", "history", "named"),
    [
        (2011, [ORDINARY, HUGE, HUGE], "2012/13, 2013/14"),
        (2011, [6 * ORDINARY, 9 * ORDINARY], "2011/12, 2012/13"),
        (2018, [ORDINARY, HUGE, HUGE, HUGE], "2019/20, 2020/21, 2021/22"),
        (2019, [ORDINARY, 8 * ORDINARY, 8 * ORDINARY], "2020/21, 2021/22"),
    ],
)
def test_outlying_seasons_leave_the_alarms_as_an_ordinary_history_would(first_year, history, named):
    found = detect(series([*history, ORDINARY], first_year))
    usual = detect(series([ORDINARY] * (len(history) + 1), first_year))
    assert usual.table["alarm"].sum() >= 9
    assert (found.table["alarm"] != usual.table["alarm"]).sum() <= 3
    assert found.notices[0].endswith(f": {named} as too high.")
    assert not usual.notices


def test_pandemic_seasons_without_an_epidemic_do_not_bring_the_alarm_forward():
    large, none = wave(height=100), wave(height=2)
    found = detect(series([large, large, none, none, large], 2018))
    assert found.table["usual_peak"][-1] == pytest.approx(101, rel=0.1)
    assert found.notices[0].endswith(": 2020/21, 2021/22 as too low.")


def test_a_network_that_has_grown_for_good_keeps_its_large_seasons():
    result = detect(series([ORDINARY, 10 * ORDINARY, 10 * ORDINARY, 10 * ORDINARY]))
    assert result.table["usual_peak"][-1] == pytest.approx(40, rel=0.1)
    assert not result.notices


def test_a_location_with_years_of_zeros_is_told_so():
    table = epionset.detect(CASES / "all-zero-low.csv").table
    assert set(table.filter(location="Isle")["note"]) == {"less sure: no cases in earlier seasons"}


def test_a_location_with_only_short_seasons_is_told_so():
    notes = detect(series([wave()[:15]] * 3)).table["note"]
    assert set(notes) == {"less sure: no earlier season with 22 reported weeks"}


@pytest.mark.parametrize("row", [22, 24, 27, 30, 36, 45])
@pytest.mark.parametrize("size", [2.0, 4.0, 12.0])
@pytest.mark.parametrize("retrospective", [False, True])
def test_a_blip_is_no_second_wave_and_no_new_epidemic(row, size, retrospective):
    blip = wave() + size * (np.arange(52) == row)
    table = detect(
        series([wave()] * 4 + [blip]), seasons="latest", retrospective=retrospective
    ).table
    assert "second wave" not in table["phase"]
    assert table["onset_week"].drop_nulls().n_unique() == 1
    (episode,) = episodes(table, "iso")["Here"]
    assert episode.last_alarm - episode.first_alarm < 19


def test_two_under_reported_weeks_do_not_silence_the_peak():
    holiday = wave(height=19) * np.where(np.isin(np.arange(52), (14, 15)), 0.08, 1)
    table = detect(series([wave(height=19)] * 4 + [holiday])).table
    assert table["p_epidemic"][16:20].min() > 0.8


def test_two_high_weeks_are_a_second_wave_that_dates_from_the_first():
    table = detect(series([wave()] * 4 + [wave() + 4 * np.isin(np.arange(52), (36, 37))])).table
    assert table["phase"][35:38].to_list() == ["over", "over", "second wave"]
    assert "not yet a second wave" in table["reason"][36]
    assert table["onset_week"][37] == table["week"][36]
    assert [episode.confirmed for episode in episodes(table[:38], "iso")["Here"]] == [True, True]


@pytest.mark.parametrize("last", [14, 17, 18, 22])
@pytest.mark.parametrize("shares", [(0.2,), (0.0,), (0.6, 0.2)])
def test_provisional_weeks_neither_end_an_alarm_nor_call_a_peak(last, shares):
    partial = wave()[: last + 1]
    partial[-len(shares) :] *= shares
    unmarked = series([wave()] * 4 + [partial])
    weeks = unmarked.weeks[-len(shares) :].tolist()
    table = detect(replace(unmarked, provisional=dict.fromkeys(weeks, "unfinished"))).table
    assert table["alarm"][-1]
    assert table["phase"][-1] == table["phase"][-len(shares) - 1]
    assert "not final, counted as" in table["reason"][-1]
    assert detect(unmarked).table["phase"][-1] != "rising"


def test_a_week_that_its_publisher_marks_unfinished_keeps_the_alarm_and_gets_a_note():
    last = epionset.detect(CASES / "provisional-datacomplete.csv").table.row(-1, named=True)
    assert (last["value"], last["alarm"], last["phase"]) == (33, True, "rising")
    assert last["note"].startswith("provisional")


def test_a_provisional_week_can_still_raise_an_alarm():
    rising = series([wave()] * 4 + [np.append(np.ones(12), 4)])
    marked = replace(rising, provisional={int(rising.weeks[-1]): "unfinished"})
    assert detect(marked).table["alarm"][-2:].to_list() == [False, True]


def test_an_epidemic_ends_even_if_every_week_is_provisional():
    whole = series([wave()] * 5)
    marked = replace(whole, provisional=dict.fromkeys(whole.weeks.tolist(), "unfinished"))
    assert detect(marked).table["phase"][-1] == "over"


def test_reading_one_location_of_a_file_gives_that_notice():
    data = epionset.read(CASES / "all-zero-low.csv", locations=["City"])
    assert "left out 2 other locations" in epionset.detect(data).notices[0]


def test_a_notice_says_when_peers_were_left_out():
    data = make_observations(*(series([wave()] * 3, location=name) for name in "ABC"))
    assert not epionset.detect(data).notices
    assert "left out 2 other locations" in epionset.detect(data.only(["A"])).notices[0]
    assert not epionset.detect(data.only(["A"]), options={"pool": False}).notices
