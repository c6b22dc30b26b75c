"""Placing and changing cells."""

import math

import pytest

from common.made_up import make_observations, make_series
from epionset.data.changes import first_difference
from epionset.data.editing import Edit, apply_edits, merged
from epionset.data.observations import Unit
from epionset.data.seasons import SeasonCalendar
from epionset.data.simulation import simulate
from epionset.data.weeks import parse_week, week_label
from epionset.errors import EpionsetError

PERCENT = Unit("ILI", "percent", 100)


def iso(label):
    return parse_week(label, "iso")


def edited(data, week, number, layer="value", location="Here"):
    return apply_edits(data, [Edit(location, iso(week), number, layer)], None)


def row(data, week):
    found = data.table.filter(week=week).select("season", "value", "cases", "denominator")
    return found.row(0)


def with_counts():
    series = make_series([[2, 4]], cases=[[20, 40]], denominators=[[1000, 1000]])
    return make_observations(series, unit=PERCENT)


@pytest.mark.parametrize(
    ("lengths", "first_year", "due"),
    [
        ([33, 33, 5], 2010, "2012-W45"),
        ([33, 33, 33], 2010, "2013-W40"),
        ([33, 33, 13], 2018, "2020-W53"),
        ([52, 52], 2010, "2012-W40"),
        ([3], 2010, "2010-W43"),
    ],
)
def test_the_week_due_follows_the_shape_of_earlier_seasons(lengths, first_year, due):
    series = make_series([[1] * length for length in lengths], first_year=first_year)
    assert week_label(SeasonCalendar(series, "iso").next_week(), "iso") == due


def test_a_week_after_the_summer_opens_a_season_and_leaves_the_summer_out():
    data = edited(make_observations(make_series([[1] * 33] * 2)), "2012-W42", 7)
    assert data.table.tail(4).select("season", "week", "value").rows() == [
        ("2011/12", "2012-W20", 1),
        ("2012/13", "2012-W40", None),
        ("2012/13", "2012-W41", None),
        ("2012/13", "2012-W42", 7),
    ]


def test_emptying_the_last_week_makes_it_due_again():
    data = make_observations(make_series([[1, 2, 3]]))
    assert edited(edited(data, "2010-W43", 9), "2010-W43", math.nan).table.equals(data.table)


@pytest.mark.parametrize(
    ("layer", "number", "expected"),
    [
        ("value", 5, (5, 50, 1000)),
        ("cases", 10, (1, 10, 1000)),
        ("denominator", 500, (4, 20, 500)),
        ("value", math.nan, (None, None, 1000)),
        ("cases", math.nan, (None, None, 1000)),
    ],
)
def test_value_cases_and_denominator_stay_in_step(layer, number, expected):
    assert row(edited(with_counts(), "2010-W40", number, layer), "2010-W40")[1:] == expected


def test_a_week_added_by_value_has_no_cases_until_its_denominator_is_given():
    data = edited(with_counts(), "2010-W42", 3)
    assert row(data, "2010-W42")[1:] == (3, None, None)
    assert row(edited(data, "2010-W42", 200, "denominator"), "2010-W42")[1:] == (3, 6, 200)


@pytest.mark.parametrize(
    ("week", "number", "layer", "complaint"),
    [
        ("2010-W40", -1, "value", "cannot be negative"),
        ("2010-W40", 101, "value", "above 100"),
        ("2010-W40", 2000, "cases", "more than the denominator"),
        ("2010-W40", 2.5, "cases", "not a whole number"),
        ("2100-W40", 1, "value", "Check the year"),
    ],
)
def test_an_impossible_edit_names_its_place(week, number, layer, complaint):
    with pytest.raises(EpionsetError, match=f"Here, {week}: .*{complaint}"):
        edited(with_counts(), week, number, layer)


def test_merging_a_file_of_later_weeks_gives_the_whole():
    whole = simulate(1, locations=3, seasons=5)
    assert merged(whole.until(int(whole.weeks[-60])), whole, None).table.equals(whole.table)


def test_merging_another_unit_is_refused():
    with pytest.raises(EpionsetError, match="but the data set has ILI"):
        merged(with_counts(), make_observations(make_series([[1, 2]])), None)


def test_the_first_difference_is_the_edited_or_the_added_week():
    data = with_counts()
    for week, layer in [("2010-W41", "denominator"), ("2010-W42", "value")]:
        assert first_difference(data.series[0], edited(data, week, 99, layer).series[0]) == iso(
            week
        )
    assert first_difference(data.series[0], with_counts().series[0]) == math.inf
