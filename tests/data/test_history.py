"""Releases kept as differences, corrections, and typed values that are out of line."""

import json
import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.made_up import make_observations, make_series
from epionset.data.differences import Difference
from epionset.data.editing import Edit, apply_edits, merged
from epionset.data.history import History, merged_releases, recorded
from epionset.data.observations import Release, Unit
from epionset.data.plausibility import doubts
from epionset.data.weeks import first_day

COUNTS = Unit("cases", "count")
START = int(make_series([[1]]).weeks[0])
DAY = first_day(START, "iso")


def made(*values, unit=None):
    return make_observations(make_series([values]), unit=unit)


def published(*releases):
    """A history with a release on the Friday after each one's last week."""
    history = old = None
    for values in releases:
        new, today = made(*values), DAY + timedelta(weeks=len(values), days=4)
        history, old = recorded(history, old, new, today), new
    return history


def values_of(history, data=None):
    releases = history.releases(data or history.latest.data)
    return [release.data.series[0].values.tolist() for release in releases]


@st.composite
def observations(draw):
    cell = st.sampled_from([0, 1, 2.5, math.nan])
    every = []
    for name in draw(st.lists(st.sampled_from("AB"), min_size=1, unique=True)):
        seasons = draw(st.lists(st.lists(cell, min_size=1, max_size=3), min_size=1, max_size=3))
        cases = draw(st.sampled_from([None, seasons]))
        series = make_series(seasons, name, cases=cases, first_year=draw(st.integers(2010, 2011)))
        marks = dict.fromkeys(draw(st.sets(st.just(int(series.weeks[-1])))), "marked")
        every.append(replace(series, provisional=marks))
    return make_observations(*every)


@given(observations(), observations())
def test_any_release_comes_back_whole_from_its_stored_difference(earlier, later):
    stored = json.dumps(Difference.between(DAY, earlier, later).series).replace("NaN", "null")
    back = Difference(DAY, json.loads(stored)).undo(later)
    assert back.table.equals(earlier.table)
    for one, other in zip(back.series, earlier.series, strict=True):
        assert (one.provisional, one.cases is None) == (other.provisional, other.cases is None)


def test_each_release_keeps_its_own_values_and_an_unchanged_one_is_none():
    history = published([5, 3], [5, 6, 4], [5, 6, 8, 2])
    again = recorded(history, made(5, 6, 8, 2), made(5, 6, 8, 2), DAY + timedelta(weeks=5))
    assert values_of(again) == [[5, 3], [5, 6, 4], [5, 6, 8, 2]]
    assert again.latest.day == history.latest.day


def test_a_second_release_on_one_day_replaces_the_first():
    assert values_of(published([5, 3], [5, 6, 4], [5, 7, 9])) == [[5, 3], [5, 7, 9]]


def test_a_correction_shows_as_no_revision_even_once_a_release_has_replaced_it():
    history = published([5, 3], [5, 6, 4])
    data = apply_edits(history.latest.data, [Edit("Here", START + 1, 60)], None)
    assert values_of(history, data) == [[5, 60], [5, 60, 4]]

    history = recorded(history, data, made(5, 7, 8, 2), DAY + timedelta(weeks=5))
    assert values_of(history) == [[5, 7], [5, 7, 4], [5, 7, 8, 2]]


def test_old_files_loaded_on_one_day_are_releases_of_their_own_time():
    history = recorded(None, None, made(5, 3), date(2020, 1, 1))
    history = recorded(history, made(5, 3), made(5, 6, 4), date(2020, 1, 1))
    days = [release.day - DAY for release in history.releases(made(5, 6, 4))]
    assert days == [timedelta(weeks=2, days=4), timedelta(weeks=3, days=4)]


def test_another_unit_starts_a_new_history():
    history = published([5, 3], [5, 6, 4])
    assert not recorded(history, made(5, 6, 4), made(1, 2, 3, 4, unit=COUNTS), date.today()).earlier


def test_past_releases_go_before_the_first_and_change_no_other():
    past = [Release(DAY + timedelta(days), made(days)) for days in (5, 6, 99)]
    history = History.preceded_by(published([5, 3], [5, 6, 4]), past)
    assert values_of(history) == [[5], [6], [5, 3], [5, 6, 4]]


def test_merged_releases_gain_older_weeks_and_no_later_knowledge():
    def recent(*values):
        series = make_series([[0, *values]])
        return make_observations(series.keep(series.weeks > START))

    late = Release(DAY, recent(math.nan, 4))
    new = replace(recent(6, 8), releases=(late, Release(DAY + timedelta(7), recent(6, 8))))
    first, last = merged_releases(made(5, 6, 7), new, None).releases
    assert first.data.table["value"].to_list() == [5, None, 4]
    assert last.data.table["value"].to_list() == [5, 6, 8]


def test_a_mark_stays_until_its_own_week_is_edited_or_published_again():
    data = make_observations(replace(make_series([[1, 2, 3]]), provisional={START + 2: "marked"}))

    def marked(data):
        return list(data.series[0].provisional)

    assert marked(apply_edits(data, [Edit("Here", START, 2)], None)) == [START + 2]
    assert marked(apply_edits(data, [Edit("Here", START + 2, 4)], None)) == []
    assert marked(merged(data, made(1, 2, 3), None)) == []
    assert marked(merged(made(1, 2), data, None)) == [START + 2]


@pytest.mark.parametrize(
    ("values", "typed", "doubted"),
    [
        ([10, 11, 9, 100], [3], [3]),
        ([10, 11, 9, 28], [3], []),
        ([10, 40, 120, 200, 20], [4], [4]),
        ([10, 110, 9, 10], [1], [1]),
        ([100, 11, 9, 10], [0, 1, 2, 3], [0]),
        ([10, 11, 90, 95], [2], []),
        ([10, 11, 90, 10, 12], [0, 1, 2, 3, 4], [2]),
        ([0, 1, 0, 0, 4], [4], []),
        ([10, 11, 9, np.nan], [3], []),
    ],
)
def test_a_misplaced_point_is_doubted_and_an_epidemics_rise_is_not(values, typed, doubted):
    edits = [Edit("Here", START + row, values[row]) for row in typed]
    assert [one.week - START for one in doubts(made(*values, unit=COUNTS), edits)] == doubted
