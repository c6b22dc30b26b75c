"""The rules for where each location stands. Every last season starts in 2014-W40."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import epionset
from epionset.analysis.changes import Revised
from epionset.analysis.situation import Situation
from epionset.analysis.stages import EPIDEMIC, with_stages
from epionset.data.observations import Origin, Unit
from epionset.data.simulation import simulate
from epionset.data.weeks import parse_week
from epionset.reporting.detection.stages import LOOKS
from epionset.reporting.detection.wording import answer, summary
from tests.reporting.made_up import course

SEASON = "1.0 2.0 6#.1 9#.3 9#.6 7#.8 6#.95 2.99 1.99"


def stages(text, model="hmm"):
    return "".join(LOOKS[stage].letter for stage in with_stages(course(model, A=text))["stage"])


@pytest.mark.parametrize(
    ("weeks", "expected"),
    [
        (SEASON, "..^^==v__"),
        ("1 6# 9# 7# 6# 2", ".^^==_"),  # Stored without the chance: a fall never calls the peak.
        ("1 6#.1 9#.1 6#.1 7#.1", ".^^^^"),  # A holiday dip.
        ("1 6#.1 9#.1 6#.3", ".^^="),
        ("1 6# 1 1 1", ".^..."),  # A false start is not an epidemic that is over.
        ("6#.1 20#.5 9#.95 11#.95 14#.9 12#.95", "^=vv^v"),  # A second climb below the first peak.
        ("6#.1 9#.2 3#*.95", "^^^"),  # An unfinished week calls no peak.
        ("6#.1 9#.2 8#*.95 7#*.95 6#*.95 6#*.95", "^^^^^v"),
        ("6#.1 9#.2 ? 7#.95", "^^ v"),
        ("6# 7# 9# 9 9 4 1", "^^^..__"),  # An alarm that stops at the top is not the end.
        ("6# 7# 9# 4 4", "^^^._"),  # Nor is one week's plunge, which may be half reported.
    ],
)
def test_each_week_has_its_stage(weeks, expected):
    assert stages(weeks) == expected


def test_an_alarm_that_stops_at_the_top_gets_a_caution():
    assert "still near its highest" in Situation(course(A="6# 7# 9# 9")).standings[0].note


@pytest.mark.parametrize(
    ("weeks", "kind", "doubted"),
    [
        ("6# 7# 9# 4", "rate", True),
        ("60# 70# 90# 45#", "count", True),
        ("6# 7# 9# 4", "count", False),
        ("6# 7# 9# 4", "percent", False),
        ("6# 7# 9# 7#", "rate", False),
        ("6# 9# 7# 3", "rate", False),
        ("6# 7# 9# ? 4", "rate", False),
    ],
)
def test_a_plunge_from_the_top_is_doubted_where_missing_reports_could_cause_it(
    weeks, kind, doubted
):
    result = course(A=weeks)
    result = replace(result, data=replace(result.data, unit=Unit("ILI", kind)))
    said = " ".join(summary(Situation(result)))
    assert ("check that the week is complete" in said) == doubted


def test_a_method_that_announces_the_decline_never_says_epidemic():
    table = with_stages(course("peak", A="1 9 5#"))
    assert table["stage"].to_list() == ["no_decline", "no_decline", "decline"]


def test_there_is_one_start_date_through_a_pause_and_after_the_end():
    table = with_stages(course(A="1 6# 7# 4 9# 8# 1 1"))
    assert table["onset_week"].to_list() == [None, *["2014-W41"] * 2, None, *["2014-W41"] * 4]
    assert table["since"][5] == "2014-W44"


@pytest.mark.parametrize("model", ["onset", "mem"])
def test_stages_agree_with_the_alarm_and_never_depend_on_later_weeks(model):
    result = epionset.detect(simulate(3, locations=4, seasons=5), model, seasons="all")
    whole = with_stages(result)
    assert whole["stage"].is_in(EPIDEMIC).equals(whole["alarm"], check_names=False)
    assert {"quiet", "rising", "over"} <= set(whole["stage"])
    if model == "onset":
        assert whole["onset_week"].equals(result.table["onset_week"])
    for week in whole["week"].unique().sort().gather_every(23):
        earlier = pl.col("week") <= week
        cut = with_stages(replace(result, table=result.table.filter(earlier)))
        assert cut.equals(whole.filter(earlier))


def test_any_model_gets_the_intensity_that_mem_gives():
    data = simulate(3, locations=4, seasons=5)
    mem = epionset.detect(data, "mem", seasons="2024/25").table
    situation = Situation(epionset.detect(data, "serfling", seasons="2024/25"))
    levels = {(row["location"], row["week"]): row["intensity"] for row in mem.to_dicts()}
    alarms = [week for week in situation.each_week() if week.alarm]
    assert [week.intensity for week in alarms] == [levels[w.location, w.week] for w in alarms]
    assert len({week.intensity for week in alarms}) > 1


def test_one_early_reporter_does_not_blank_the_rest():
    situation = Situation(course(A="1 6#", B="1 6#", C="1 1 7#", Late="6#", Gap="6# ?"))
    assert (situation.label, situation.counts) == ("2014-W41", {"rising": 2, "quiet": 1})
    assert {place.location for place in situation.standings if place.late} == {"Late", "Gap"}
    assert [(place.location, place.alarm) for place in situation.ahead] == [("C", True)]
    assert situation.latest["C"].week == "2014-W42"


def test_locations_that_stopped_reporting_do_not_hold_the_week_back():
    assert Situation(course(A="1 1 1 1 1 1 6#", B="1 1", C="1 1")).label == "2014-W46"


def test_a_national_series_is_not_counted_among_its_regions():
    result = course(Nation="6#", North="6#", South="1")
    data = replace(result.data, origin=Origin(aggregates=("Nation",)))
    situation = Situation(replace(result, data=data))
    assert situation.counts == {"rising": 1, "quiet": 1}
    assert [place.location for place in situation.totals] == ["Nation"]


def test_what_changed_is_against_each_locations_previous_verdict():
    situation = Situation(
        course(
            New="1 1 ? 6#",
            Peaked="6# 9#.5 8#.8 7#.95",
            Doubt="6# 9#.5 7#.95 8#.7",
            Again="9# 6#.9 7#.95 8#.95",
            Ended="6# 9# 7# 1",
            Blip="1 1 6# 1",
            Same="6# 7# 8# 9#",
        )
    )
    assert situation.changes == {
        "started": ["New"],
        "rising_again": ["Again"],
        "peak_in_doubt": ["Doubt"],
        "peaked": ["Peaked"],
        "ended": ["Ended"],
        "stopped": ["Blip"],
    }
    assert situation.at(situation.week - 1).changes == {"started": ["Blip"], "peaked": ["Doubt"]}


def test_verdicts_that_a_revision_changed_are_found():
    earlier = course(A="1 4", B="1 6#", C="9#.2 6#.95", D="1 6#").table
    now = course(A="1 6# 7#", B="1 3 2", C="9#.2 9#.5 8#.7", D="1 7# 8#")
    situation = Situation(now, earlier=earlier)
    assert situation.revised == [
        Revised("A", "2014-W41", "alarm", True),
        Revised("B", "2014-W41", "alarm", False),
        Revised("C", "2014-W41", "peak", False),
    ]
    assert len(Situation(now, earlier=earlier.drop("p_past_peak")).revised) == 2
    assert situation.at(situation.week - 1).revised == []


def test_a_table_without_any_verdict_has_a_situation():
    situation = Situation(course(A="? ?", B="? ?"))
    assert (situation.counts, situation.changes) == ({}, {})
    assert np.all([place.stage is None for place in situation.standings])


def test_five_points_of_a_real_season_read_differently(reference_data):
    data = epionset.read(reference_data / "cdc/states-2019.zip", until="2018-W22")
    situation = Situation(epionset.detect(data))
    expected = {
        "2017-W41": "quiet",
        "2017-W50": "rising",
        "2018-W06": "near_peak",
        "2018-W11": "past_peak",
        "2018-W22": "over",
    }
    weeks = [situation.at(parse_week(week, data.calendar)) for week in expected]
    assert [max(one.counts, key=one.counts.get) for one in weeks] == list(expected.values())
    words = ("quiet", "rising", "may have peaked", "past its peak", "is over")
    assert all(part in answer(one) for part, one in zip(words, weeks, strict=True))
