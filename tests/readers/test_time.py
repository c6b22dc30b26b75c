"""Calendars, daily data and seasons."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from epionset import read
from epionset.data.weeks import week_index, week_label
from tests.readers.support import column, days, notes, refusal, text


def numbered(*weeks, header="year,week,rate"):
    return "|".join([header, *(f"{year},{week},1.5" for year, week in weeks)])


def dated(heading, dates, value=1):
    return "|".join([f"{heading},cases", *(f"{day},{value}" for day in dates)])


@pytest.mark.parametrize(
    ("weeks", "calendar"),
    [
        ([(2014, 52), (2014, 53), (2015, 1)], "mmwr"),
        ([(2025, 52), (2025, 53), (2026, 1)], "mmwr"),
        ([(2015, 52), (2015, 53), (2016, 1)], "iso"),
        ([(2026, 52), (2026, 53), (2027, 1)], "iso"),
        ([(2020, 52), (2020, 53), (2021, 1)], "iso"),
        ([(2015, 52), (2016, 1)], "mmwr"),
        ([(2014, 52), (2015, 1)], "iso"),
    ],
)
def test_the_years_with_a_week_53_give_the_calendar(weeks, calendar):
    data = text(numbered(*weeks))
    assert data.calendar == calendar
    assert column(data, "week") == [f"{year}-W{week:02d}" for year, week in weeks]


def test_a_heading_or_the_user_can_name_the_calendar():
    assert text(numbered((2019, 1), header="mmwr_year,mmwr_week,rate")).calendar == "mmwr"
    assert text(numbered((2019, 1), header="Año,Semana epidemiológica,Tasa")).calendar == "mmwr"
    assert column(text(numbered((2019, 1)), calendar="mmwr"), "date") == [date(2018, 12, 30)]


def test_a_week_53_that_has_no_row_is_missing_in_a_long_table():
    assert column(text(numbered((2020, 52), (2021, 1))), "value") == [1.5, None, 1.5]


def test_an_impossible_week_53_is_refused_unless_it_is_empty():
    assert "line 3: there is no week 53 in 2019" in str(refusal(numbered((2019, 52), (2019, 53))))
    assert "only in the MMWR" in str(refusal(numbered((2014, 53), (2015, 53))))
    error = refusal(numbered((2014, 53)), calendar="iso")
    assert (error.setting, error.choices) == ("calendar", ("mmwr",))
    data = text("year,week,rate|2019,52,1.5|2019,53,|2020,1,2")
    assert column(data, "value") == [1.5, 2]


@pytest.mark.parametrize(
    ("heading", "first", "calendar", "start"),
    [
        ("date", "2019-01-07", "iso", "2019-01-07"),
        ("date", "2019-01-06", "mmwr", "2019-01-06"),
        ("date", "2019-01-12", "mmwr", "2019-01-06"),
        ("date", "2019-01-11", "iso", "2019-01-07"),
        ("week ending", "2019-01-13", "iso", "2019-01-07"),
        ("WeekEndingDate", "2019-01-12", "mmwr", "2019-01-06"),
        ("week_start", "2019-01-06", "mmwr", "2019-01-06"),
        ("Fin de semaine", "2019-01-13", "iso", "2019-01-07"),
    ],
)
def test_the_weekday_of_the_dates_gives_the_calendar(heading, first, calendar, start):
    data = text(dated(heading, days(first, 4)))
    assert data.calendar == calendar
    assert column(data, "date") == days(start, 4)


def test_week_numbers_show_that_sundays_end_iso_weeks():
    data = text("date,week,n|2019-01-06,1,5|2019-01-13,2,6")
    assert (data.calendar, column(data, "week")) == ("iso", ["2019-W01", "2019-W02"])


def test_a_date_moved_by_a_holiday_keeps_its_week():
    dates = days("2019-01-06", 8)
    dates[3] = date(2019, 1, 26)
    assert column(text(dated("date", dates)), "date") == days("2019-01-06", 8)


def test_a_date_of_publication_is_not_the_week():
    for heading in ("published date", "date"):
        data = text(f"{heading},year,week,n|2019-03-01,2019,1,5|2019-03-01,2019,2,6")
        assert column(data, "week") == ["2019-W01", "2019-W02"]
    assert (
        column(text("date,week,n|2019-01-17,2019-W02,5|2019-01-24,2019-W03,6"), "week")[0]
        == "2019-W02"
    )


def test_a_date_that_contradicts_its_week_is_refused():
    rows = [f"{day},{week},1" for week, day in enumerate(days("2018-12-31", 20), 1)]
    rows[4] = "2019-01-28,15,1"
    assert "line 6: the date is in 2019-W05" in str(refusal("|".join(["date,week,n", *rows])))


def test_daily_counts_are_summed_and_an_incomplete_last_week_is_flagged():
    data = text(dated("date", days("2019-01-07", 17, step=1), 2))
    assert column(data, "value") == column(data, "cases") == [14, 14, None]
    assert data.series[0].flags == {week_index(2019, 4, "iso"): "incomplete week: 3 of 7 days"}
    assert (
        text(dated("date", days("2019-01-07", 17, step=1)), until="2019-W03").series[0].flags == {}
    )


def test_a_missing_day_is_not_a_zero():
    dates = days("2019-01-07", 21, step=1)
    del dates[9]
    assert column(text(dated("date", dates)), "value") == [7, None, 7]


def test_a_clinic_closed_at_weekends_has_whole_weeks():
    data = text(dated("date", [day for day in days("2019-01-07", 24, step=1) if day.weekday() < 5]))
    assert column(data, "value") == [5, 5, 5, None]
    assert "Saturday or Sunday" in notes(data)


def test_daily_visits_are_summed_but_a_population_is_not():
    def week(base, sunday):
        rows = [f"{day},1,1000" for day in days("2019-01-07", 6, step=1)]
        return text("|".join([f"date,cases,{base}", *rows, f"2019-01-13,0,{sunday}"])).table.row(0)[
            -3:
        ]

    assert week("visits", 0) == (0.1, 6, 6000)
    assert week("population", 1000) == (600, 6, 1000)


def test_year_month_and_day_may_stand_in_three_columns():
    rows = (f"{d.year},{d.month},{d.day},3" for d in days("2019-01-28", 7, step=1))
    assert column(text("|".join(["Jahr,Monat,Tag,Fälle", *rows])), "value") == [21]


def waves(peaks, weeks=260, first=(2010, 1), location="here"):
    """A frame with a wave at each of these weeks of the year."""
    index = week_index(*first, "iso") + np.arange(weeks)
    labels = [week_label(week, "iso") for week in index]
    numbers = np.array([int(label[-2:]) for label in labels])
    height = sum(np.exp(-(((numbers - peak + 26) % 52 - 26) ** 2) / 32) for peak in peaks)
    noise = np.random.default_rng(0).lognormal(0, 0.1, weeks)
    return pl.DataFrame({"location": location, "week": labels, "rate": (1 + 8 * height) * noise})


def second_season(data, location=0):
    series = data.series[location]
    season = series.seasons[1]
    return season.label, week_label(series.weeks[season.start], data.calendar)


@pytest.mark.parametrize(
    ("peaks", "expected"),
    [
        ([5], ("2010/11", "2010-W30")),
        ([50], ("2010/11", "2010-W30")),
        ([13], ("2010/11", "2010-W30")),
        ([30], ("2011", "2011-W01")),
        ([20], ("2011", "2011-W01")),
        ([37], ("2011", "2011-W01")),
        ([6, 28], ("2010/11", "2010-W40")),
        ([], ("2010/11", "2010-W30")),
    ],
)
def test_seasons_are_cut_in_the_quiet_part_of_the_year(peaks, expected):
    assert second_season(read(waves(peaks))) == expected


def test_each_location_has_its_own_seasons():
    data = read(pl.concat([waves([5], location="North"), waves([30], location="South")]))
    assert [second_season(data, n)[0] for n in (0, 1)] == ["2010/11", "2011"]


def test_a_series_of_in_season_weeks_is_cut_in_its_gap():
    number = pl.col("week").str.tail(2).cast(int)
    assert second_season(read(waves([]).filter(number.is_between(18, 42))))[0] == "2011"
    assert second_season(read(waves([]).filter(~number.is_between(21, 39)))) == (
        "2010/11",
        "2010-W40",
    )


@pytest.mark.parametrize("peaks", [[5], [30], [6, 28], [44]])
def test_later_weeks_never_move_earlier_seasons(peaks):
    frame = waves(peaks, 400)
    late_wave = pl.col("week").is_between(pl.lit("2012-W24"), pl.lit("2013-W10"))
    frame = frame.with_columns(pl.col("rate") + 500 * late_wave)
    whole = read(frame).table
    for weeks in (104, 130, 200, 399):
        assert read(frame.head(weeks)).table.equals(whole.head(weeks))
    for weeks in (1, 20, 60, 200):
        assert read(frame, until=frame["week"][weeks - 1]).table.equals(whole.head(weeks))


def test_a_short_series_stays_in_one_season_and_says_that_the_cut_may_move():
    north, south = read(waves([5], 33, (2018, 40))), read(waves([30], 30, (2019, 15)))
    assert set(column(north, "season")) == {"2018/19"}
    assert set(column(south, "season")) == {"2019"}
    assert "may still move" in notes(south)


def test_the_users_season_overrides_and_keeps_week_53():
    data = read(waves([30], 200, (2014, 1)), season="40-20")
    assert [(s.label, s.stop - s.start) for s in data.series[0].seasons] == [
        ("2013/14", 20), ("2014/15", 33), ("2015/16", 34), ("2016/17", 33), ("2017/18", 4),
    ]  # fmt: skip
    assert "2015-W53" in column(read(waves([30], 200, (2014, 1)), season="1-52"), "week")


def test_a_files_own_seasons_are_kept_and_must_follow_each_other():
    content = "season,week,n|2018-2019,2019-W34,1|2018-2019,2019-W35,2|2019-2020,2019-W36,3"
    assert column(text(content), "season") == ["2018/19", "2018/19", "2019/20"]
    assert refusal(content + "|2018-2019,2019-W37,4").setting == "season"
    assert len(text(content + "|2018-2019,2019-W37,4", season="40-39").table) == 4


def test_the_cuts_are_inclusive_and_take_weeks_or_dates():
    data = read(waves([5]), since="2011-W10", until=date(2013, 1, 9), exclude_seasons=["2011-2012"])
    assert (column(data, "week")[0], column(data, "week")[-1]) == ("2011-W10", "2013-W02")
    assert set(column(data, "season")) == {"2010/11", "2012/13"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"season": "winter"}, "such as 40-20"),
        ({"season": "0-60"}, "such as 40-20"),
        ({"season": "20-30"}, "no week within --season"),
        ({"since": "2030-W01"}, "runs from 2010-W01 to 2010-W10"),
        ({"since": "2010-W05", "until": "2010-W04"}, "later than"),
        ({"until": "soon"}, "neither a week nor a date"),
        ({"exclude_seasons": "2019/20"}, 'no season "2019/20"'),
        ({"locations": "there"}, 'Did you mean "here"'),
        ({"calendar": "julian"}, "iso or mmwr"),
        ({"where": "age=1"}, "dictionary"),
        ({"where": {"age": "1"}}, 'no column "age"'),
        ({"sheet": "a"}, "no sheets"),
        ({"value": "rates"}, 'Did you mean "rate"'),
    ],
)
def test_a_wrong_setting_is_refused(settings, message):
    assert message in str(refusal(waves([5], 10), **settings))
