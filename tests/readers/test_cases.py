"""The made-up files in tests/cases, each of which stands for a kind of fault in real downloads."""

import lzma
from datetime import date
from pathlib import Path

import pytest

from epionset import detect, read
from tests.readers.support import cautions, cell, notes, refusal

CASES = Path(__file__).parents[1] / "cases"


@pytest.mark.parametrize(
    ("name", "settings", "locations", "week", "value"),
    [
        ("wastewater-coverage.tsv", {}, ("all",), "2025-W04", 21234.6),
        ("missing-share-wins.csv", {}, ("Hill",), "2024-W02", 248.4),
        ("measures-not-places.csv", {}, ("all",), "2024-W04", 374),
        ("report-date-wins.csv", {}, ("all",), "2024-W02", 276),
        ("cumulative-unlabelled.csv", {"cumulative": True}, ("all",), "2024-W18", 26),
        ("cumulative-unlabelled.csv", {"cumulative": True}, ("all",), "2023-W31", 23),
        ("percent-cells.xlsx", {}, ("all",), "2021-W31", 1),
        ("dhis2-monday.csv", {}, ("Hill", "Lake"), "2024-W02", 226),
        ("weekly-on-daily-na.csv", {}, ("all",), "2024-W02", 269),
        ("dhis2-sunday.csv", {}, ("Hill", "Lake"), "2024-W02", 275),
        ("sentinelles-2025.csv", {}, ("France",), "2024-W04", 373),
        ("one-bad-row.csv", {"value": "incidence"}, ("Hill", "Lake"), "2021-W51", 4.36),
        ("line-list.csv", {"count_rows": True}, ("Hill", "Lake"), "2024-W02", 16),
        ("line-list.csv", {"count_rows": True, "locations": "Hill"}, ("Hill",), "2024-W02", 20),
        ("japanese-year-rows.csv", {}, ("all",), "2024-W01", 21.43),
        ("api.json", {}, ("nat",), "2024-W02", 5.94),
        ("table.csv.xz", {}, ("all",), "2024-W02", 221),
        ("versions-one-dup.csv", {"until": "2023-12-30"}, ("Hill",), "2021-W31", 10),
    ],
)
def test_the_right_value_is_read_without_a_caution(name, settings, locations, week, value):
    data = read(CASES / name, **settings)
    assert data.locations == locations
    assert cell(data, week, locations[-1]) == value
    assert not data.origin.cautions


@pytest.mark.parametrize(
    ("name", "settings", "week", "cases", "denominator"),
    [
        ("flunet-2025.csv", {}, "2024-W04", 272, 1027),
        ("ages-no-total.csv", {"sum": ["age"]}, "2024-W02", 775, 15221),
        ("chinese-headings.csv", {}, "2024-W02", 272, 8882),
    ],
)
def test_cases_come_with_their_denominator(name, settings, week, cases, denominator):
    data = read(CASES / name, **settings)
    assert data.table.filter(week=week).row(0)[-3:] == pytest.approx(
        (100 * cases / denominator, cases, denominator)
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("cumulative-unlabelled.csv", "running totals. If they are, give --cumulative"),
        ("one-bad-row.csv", "--skip-bad-rows"),
        ("ages-no-total.csv", "--sum age"),
        ("line-list.csv", "--count-rows"),
        ("versions-one-dup.csv", "2024-W01 twice"),
    ],
)
def test_a_refusal_names_the_way_forward(name, words):
    assert words in str(refusal(CASES / name))


def test_one_bad_cell_costs_no_more_than_that_cell():
    path = CASES / "one-bad-row.csv"
    assert [bad[:3] for bad in refusal(path).cells] == [(152, "population", "30.5")]
    asked, skipped = read(path, value="incidence"), read(path, skip_bad_rows=True)
    assert asked.table.equals(skipped.table)
    assert asked.table.filter(location="Lake", week="2021-W51").row(0)[-3:] == (4.36, 218, None)
    assert "line 152" in notes(asked)
    assert "line 152" in cautions(skipped)


def test_absent_zeros_are_doubted_and_can_be_filled_in():
    path, filled = CASES / "zero-rows-absent.csv", read(CASES / "zero-rows-absent.filled.csv")
    assert "--absent zero" in cautions(read(path))
    assert not read(path, absent="missing").origin.cautions
    data = read(path, absent="zero")
    assert data.table.equals(filled.table)
    assert not data.origin.cautions
    assert detect(data, "cusum").table.equals(detect(filled, "cusum").table)


def test_week_numbers_that_disagree_with_the_dates_are_doubted():
    path = CASES / "wrong-week-start.csv"
    assert "--column year=year --column week=week" in cautions(read(path))
    data = read(path, columns={"year": "year", "week": "week"}, calendar="mmwr")
    assert (cell(data, "2019-W03"), data.origin.cautions) == (5.73, ())


def test_dhis2_weeks_keep_their_first_day():
    assert cell(read(CASES / "dhis2-sunday.csv"), "2024-W02", "Lake", "date") == date(2024, 1, 7)


def test_weekly_totals_among_empty_days_leave_no_week_missing():
    assert read(CASES / "weekly-on-daily-na.csv").table["value"].null_count() == 0


def test_a_compressed_file_reads_like_its_content():
    path = CASES / "table.csv.xz"
    assert read(path).table.equals(read(lzma.decompress(path.read_bytes())).table)


def test_a_week_marked_incomplete_keeps_its_value():
    (series,) = read(CASES / "provisional-datacomplete.csv").series
    assert (list(series.provisional), series.values[-1]) == ([series.weeks[-1]], 33)
