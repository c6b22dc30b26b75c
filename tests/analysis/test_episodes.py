import polars as pl
import pytest

import epionset
from epionset.analysis.episodes import episodes
from epionset.data.simulation import simulate
from epionset.data.weeks import parse_week, week_label

FIRST = parse_week("2020-W40", "iso")


def verdicts(pattern, location="Here"):
    """A week a character: # is an alarm, . is none and ? has no verdict."""
    return pl.DataFrame(
        {
            "location": location,
            "season": "2020/21",
            "week": [week_label(FIRST + n, "iso") for n in range(len(pattern))],
            "alarm": [{"#": True, ".": False, "?": None}[one] for one in pattern],
        },
        schema_overrides={"alarm": pl.Boolean},
    )


def found(pattern):
    return episodes(verdicts(pattern), "iso").get("Here", [])


@pytest.mark.parametrize(
    ("pattern", "spans"),
    [
        ("..##.....##", [(2, 10)]),
        ("..##......##", [(2, 3), (10, 11)]),
        ("..##..??..##", [(2, 3), (10, 11)]),
        ("....", []),
        ("??", []),
    ],
)
def test_six_weeks_without_an_alarm_separate_two_epidemics(pattern, spans):
    assert [(e.first_alarm - FIRST, e.last_alarm - FIRST) for e in found(pattern)] == spans


@pytest.mark.parametrize(
    ("pattern", "ongoing", "ended"),
    [
        ("##", True, False),
        ("##??", True, False),
        ("#.....", False, False),
        ("#......", False, True),
    ],
)
def test_an_episode_is_ongoing_then_paused_then_ended(pattern, ongoing, ended):
    (episode,) = found(pattern)
    assert (episode.ongoing, episode.ended) == (ongoing, ended)


def test_a_second_episode_of_a_season_needs_two_alarms():
    assert [e.confirmed for e in found(".#")] == [True]
    assert [e.confirmed for e in found("####......#")] == [True, False]
    assert [e.confirmed for e in found("####......##")] == [True, True]


def test_alarms_of_another_run_are_matched_by_the_same_rule():
    (episode,) = found("..........###")
    assert episode.same_epidemic(FIRST, FIRST + 4)
    assert not episode.same_epidemic(FIRST, FIRST + 3)
    assert episode.same_epidemic(FIRST + 18, FIRST + 20)
    assert not episode.same_epidemic(FIRST + 19, FIRST + 20)


def test_locations_do_not_run_into_each_other():
    both = episodes(pl.concat([verdicts("..##", "A"), verdicts("....#.", "B")]), "iso")
    assert [(e.alarms, e.ongoing) for (e,) in both.values()] == [(2, True), (1, False)]


def test_the_onset_is_the_models_own_where_it_has_one():
    table = epionset.detect(simulate(3, locations=4, seasons=5, ongoing=False)).table
    for location, each in episodes(table, "iso").items():
        last = table.filter(location=location, alarm=True)["onset_week"][-1]
        assert week_label(each[-1].onset, "iso") == last
