from dataclasses import replace

import polars as pl
import pytest

from epionset.analysis.situation import Situation
from epionset.data.observations import Origin
from epionset.models.registry import MODEL_NAMES
from epionset.reporting import methods
from epionset.reporting.detection.location import chance_peaked
from epionset.reporting.detection.wording import answer, headline, summary, verdict
from epionset.reporting.wording import percent
from tests.reporting.made_up import course

QUIET, RISING, NEAR, PAST, OVER = (
    "1 1 1 1",
    "1 1 6# 9#.1",
    "1 6# 9# 8#.6",
    "6# 9# 8# 6#.95",
    "6# 9# 6# 1",
)


def test_a_probability_is_never_rounded_to_certainty():
    assert [percent(p) for p in (0, 0.004, 0.5, 0.996, 1)] == ["<1%", "<1%", "50%", ">99%", ">99%"]


@pytest.mark.parametrize(
    ("seasons", "sentence"),
    [
        ([QUIET] * 3, "No alarm in any of 3 locations: the epidemic has not started."),
        ([QUIET, "1 6# 1 1"], "No alarm in any of 2 locations."),
        ([RISING, QUIET], "Epidemic in 1 of 2 locations (A), and it is rising."),
        (
            [RISING] + [QUIET] * 10,
            "Mostly quiet: epidemic in 1 of 11 locations (A), and it is rising.",
        ),
        ([NEAR] * 4, "Epidemic in 4 of 4 locations, but it may have peaked."),
        (
            [PAST] * 3 + [RISING, OVER],
            "Epidemic in 4 of 5 locations: past its peak in 3, rising in 1.",
        ),
        ([OVER, OVER, PAST], "The epidemic is over in 2 of 3 locations; it goes on in C."),
        ([OVER, OVER, QUIET], "The epidemic is over in 2 of 3 locations, and none has an alarm."),
        ([OVER, OVER, "6#"], "The epidemic is over in all 2 locations that reported."),
        (
            ["6# 20#.5 9#.95 11#.95 14#.95"],
            "Epidemic in 2014-W44, and it is rising again, below its earlier peak.",
        ),
        ([QUIET], "No alarm in 2014-W43: the epidemic has not started."),
        ([PAST], "Epidemic in 2014-W43, but it is past its peak."),
        ([OVER], "No alarm in 2014-W43: the epidemic is over."),
        (["6# 6# ?"], "No verdict for 2014-W42: no value for this week."),
    ],
)
def test_one_sentence_tells_the_stages_apart(seasons, sentence):
    assert answer(Situation(course(**dict(zip("ABCDEFGHIJK", seasons, strict=False))))) == sentence


def test_a_chance_just_under_the_limit_is_not_called_peaked_nor_shown_as_the_limit():
    (place,) = Situation(course(A="6# 9# 3#.899")).standings
    assert chance_peaked(place) == "89%"
    assert "may have peaked" in verdict(place)


def test_a_rise_is_not_announced_beside_a_forecast_of_a_fall():
    ranges = {"next_low": 4.0, "next_median": 7.0, "next_high": 10.0, "p_increase": 0.2}
    outlook = pl.DataFrame({"location": "A", "week": "2014-W41", **ranges})
    words = verdict(Situation(course(A="6# 9#.4"), outlook=outlook).standings[0])
    assert "has been rising, but next week will probably be lower" in words
    assert "4.0 to 10.0 (90% range); the chance of a rise is 20%" in words
    assert "70%" not in words


def test_a_verdict_gives_one_start_date_across_a_missing_week():
    words = verdict(Situation(course(A="1 6# ? 7#")).standings[0])
    assert (words.count("2014-W41"), "It started in 2014-W41" in words) == (1, True)
    assert "next week is higher is 70%, and lower 30%" in words


def test_the_first_line_names_the_measure_and_the_cautions_follow():
    result = course(A="1 6#*", B="1 1", Late="1")
    origin = Origin(columns={"value": "rate"}, cautions=("The values look like running totals.",))
    situation = Situation(replace(result, data=replace(result.data, origin=origin)))
    first, *rest = summary(situation)
    assert first == headline(situation)
    assert all(words in first for words in ("rate", "cases per doctor", "2014-W41"))
    assert rest[0] == "New alarm: A."
    assert rest[2:] == [
        "The values look like running totals.",
        "Late, and not counted: Late (to 2014-W40).",
        "This week's value is provisional in A.",
    ]


def test_every_model_has_a_title():
    assert [name for name in MODEL_NAMES if methods.title(name) == name] == []
