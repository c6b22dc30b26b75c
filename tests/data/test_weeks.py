from datetime import date, timedelta

import pytest

from epionset import EpionsetError
from epionset.data.weeks import first_day, parse_week, week_index, week_label, week_of_date


def test_iso_weeks_are_those_of_the_standard_library():
    for offset in range(0, 25_000, 3):
        day = date(1965, 1, 1) + timedelta(offset)
        year, week, _ = day.isocalendar()
        assert week_label(week_of_date(day, "iso"), "iso") == f"{year}-W{week:02d}"


@pytest.mark.parametrize(
    ("calendar", "long_years"), [("iso", [2015, 2020, 2026]), ("mmwr", [2014, 2020, 2025])]
)
def test_only_some_years_have_a_week_53(calendar, long_years):
    def length(year):
        return week_index(year + 1, 1, calendar) - week_index(year, 1, calendar)

    assert [year for year in range(2010, 2030) if length(year) == 53] == long_years


def test_weeks_that_share_six_days_share_an_index():
    index = parse_week("2014-W53", "mmwr")
    assert first_day(index, "mmwr") == date(2014, 12, 28)
    assert week_label(index, "iso") == "2015-W01"


@pytest.mark.parametrize(
    "text", ["2019-W07", "2019w7", " 201907 ", "2019-02-17", date(2019, 2, 11)]
)
def test_a_week_may_be_given_by_number_or_by_date(text):
    assert week_label(parse_week(text, "iso"), "iso") == "2019-W07"


@pytest.mark.parametrize("text", ["2019-W53", "2019-W00", "last week", "0000-W01"])
def test_an_impossible_week_is_refused(text):
    with pytest.raises(EpionsetError):
        parse_week(text, "iso")
