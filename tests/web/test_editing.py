"""Grids and typed numbers, with no database."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import epionset
from common.made_up import make_observations, make_series
from epionset.data.editing import Edit, apply_edits
from epionset.data.observations import Unit
from epionset.data.seasons import SeasonCalendar, Span
from epionset.data.weeks import week_label
from epionset.errors import EpionsetError
from epionset.web.datasets.cells import parse_number
from epionset.web.datasets.grid import blank_grid, series_grid
from epionset.web.datasets.typed import UNITS, typed_contents

PERCENT = Unit("ILI", "percent", 100)


@given(st.dictionaries(st.integers(-120, 260), st.none() | st.integers(0, 99), max_size=12))
def test_any_edits_keep_the_rules_of_a_series_and_touch_no_other_week(changes):
    data = make_observations(make_series([range(33), range(33), range(9)]))
    start = int(data.weeks[0])
    asked = {start + step: math.nan if n is None else n for step, n in changes.items()}
    (series,) = apply_edits(data, [Edit("Here", w, n) for w, n in asked.items()], None).series

    expected = dict(zip(data.weeks.tolist(), data.series[0].values, strict=True)) | asked
    held = dict(zip(series.weeks.tolist(), series.values, strict=True))
    assert {w: v for w, v in held.items() if v >= 0} == {
        w: v for w, v in expected.items() if v >= 0
    }
    labels = [season.label for season in series.seasons]
    assert labels == sorted(set(labels))
    assert [s.start for s in series.seasons] == [0, *(s.stop for s in series.seasons[:-1])]
    assert all((np.diff(series.weeks[season.rows]) == 1).all() for season in series.seasons)
    grid = series_grid(SeasonCalendar(series, "iso"), lambda week, _: week)
    assert sorted(grid.cells) == series.weeks.tolist()


def test_a_typed_grid_is_what_the_library_reads_from_the_same_table():
    span, years = Span.of_length(40, 33, has_week_53=False), range(2014, 2017)
    grid = blank_grid(span, years, "iso", lambda week, _: week)
    edits = [Edit("x", week, week % 17) for week in grid.cells]
    lines = [[number, *(week % 17 for week in weeks)] for number, weeks in grid.rows]
    table = "\n".join(",".join(map(str, line)) for line in [["week", *grid.seasons], *lines])

    typed = typed_contents(edits, span, "iso", UNITS["count"]).data
    assert typed.table.drop("location").equals(epionset.read(table.encode()).table.drop("location"))
    assert "2015-W53" not in typed.table["week"]


def test_a_row_for_week_53_has_cells_only_in_years_that_have_one():
    span = Span.of_length(40, 33, has_week_53=True)
    grid = blank_grid(span, range(2014, 2017), "iso", lambda week, _: week_label(week, "iso"))
    assert dict(grid.rows)[53] == [None, "2015-W53", None]


@pytest.mark.parametrize(
    ("text", "number"), [("12.5", 12.5), (" 12,5 ", 12.5), ("0,125", 0.125), ("3 %", 3), ("0", 0)]
)
def test_numbers_are_typed_with_a_point_or_a_comma(text, number):
    assert parse_number(text, PERCENT) == number


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("1,250", "other"),
        ("1.000", "count"),
        ("1 2", "other"),
        ("inf", "other"),
        ("1e999", "other"),
    ],
)
def test_a_number_that_could_be_misread_is_refused(text, unit):
    with pytest.raises(EpionsetError):
        parse_number(text, UNITS[unit])
