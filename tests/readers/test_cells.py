"""Numbers, weeks and dates in their many spellings."""

import pytest

from tests.readers.support import column, days, notes, refusal, text


def values(cells, heading="rate", separator=";"):
    rows = (f'2019-W{week:02d}{separator}"{cell}"' for week, cell in enumerate(cells, 1))
    return text("|".join([f"week{separator}{heading}", *rows]))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "2,25", "0"], [1.5, 2.25, 0]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "2,500", "12,000"], [1.234, 2.5, 12]),
        (["1.234", "2.500", "12.000"], [1.234, 2.5, 12]),
        (["1.234", "2", "0"], [1.234, 2, 0]),
        (["1.234", "850"], [1234, 850]),
        (["1,234", "850"], [1234, 850]),
        (["1.234", "850,5"], [1234, 850.5]),
        (["1,234", "850.5"], [1234, 850.5]),
        (["1.234", "850", "2.5"], [1.234, 850, 2.5]),
        (["9999", "10.001"], [9999, 10001]),
        (["1.234.567,5", "1,234,567.5"], [1234567.5, 1234567.5]),
        (["1 234,5", "1\u202f234", "1'234.5", "1\xa0234"], [1234.5, 1234, 1234.5, 1234]),
        (["2.5%", "3,5 %", "0%"], [2.5, 3.5, 0]),
        (["1.5e2", "1,5E-01", "+3", ".5"], [150, 0.15, 3, 0.5]),
        (["12.5*", "13 [p]", "14¹", "１５"], [12.5, 13, 14, 15]),
        (["5", "0", "0.0", "0"], [5, 0, 0, 0]),
    ],
)
def test_numbers_are_read_as_their_column_means_them(cells, expected):
    assert column(values(cells), "value") == expected


def test_counts_have_no_decimals():
    assert column(values(["1.234", "2.500", "12"], "casos"), "value") == [1234, 2500, 12]
    assert column(values(["1,234", "2,500"], "cases", ","), "value") == [1234, 2500]
    assert column(values(["12.000", "5.000"], "cases", ","), "value") == [12, 5]


def test_another_column_can_show_the_decimal_mark():
    data = text("week;rate;upper|2019-W01;1.234;1.300,5|2019-W02;2.500;2.600,5")
    assert column(data, "value") == [1234, 2500]
    assert "1.234" in notes(data)


@pytest.mark.parametrize(
    "mark",
    ["", " ", "NA", "n/a", "NaN", "null", "X", "-", "–", ".", "..", ":", "[z]", "#N/A", "#DIV/0!",
     "n.d.", "s/d", "k.A.", "-999", "<5", "*"],
)  # fmt: skip
def test_the_usual_marks_are_missing_not_zero(mark):
    assert column(values(["1.5", mark, "2"]), "value") == [1.5, None, 2]


@pytest.mark.parametrize(
    "cell", ["about 3", "1.2.3", "1,2,3", "3-4", "inf", "1e999", "12 3", "-1", "−2"]
)
def test_what_is_no_usable_number_is_refused_with_its_line(cell):
    message = str(refusal(f'week,rate|2019-W01,1.5|2019-W02,"{cell}"|2019-W03,2'))
    assert "line 3" in message
    assert '"rate"' in message


def test_a_column_of_text_named_as_the_value_is_not_passed_over():
    assert '"low"' in str(refusal("week,rate,temperature|2019-W01,low,3|2019-W02,high,4"))


def test_a_number_that_can_be_read_both_ways_is_refused():
    assert "line 4" in str(refusal("week;rate|2019-W01;1,5|2019-W02;2.5|2019-W03;1.234"))


@pytest.mark.parametrize(
    "form",
    ["2019-W{:02d}", "2019W{}", "2019{:02d}", "2019-{:02d}", "2019/{}", "2019 w{}", "2019-S{:02d}",
     "KW {}/2019", "W{:02d}-2019", "{:02d}/2019", "Week {}, 2019", "2019{:02d}.0", "2019-W{:02d}-1",
     "2019.{:02d}", "SE {} 2019", "2019-W{:02d}*"],
)  # fmt: skip
def test_a_week_may_be_spelled_in_many_ways(form):
    data = text("|".join(["week;rate", *(f"{form.format(week)};1.5" for week in (9, 10, 11))]))
    assert column(data, "week") == ["2019-W09", "2019-W10", "2019-W11"]


def test_week_ten_as_a_spreadsheets_decimal_is_not_week_one():
    data = text("week,rate|2019.09,1.5|2019.1,2|2019.11,3")
    assert column(data, "week") == ["2019-W09", "2019-W10", "2019-W11"]


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%d-%b-%y",
     "%d %B %Y", "%b %d, %Y", "%A, %d %B %Y", "%d%b%Y", "%Y-%m-%d 00:00:00", "%m/%d/%Y 12:00:00 AM",
     "%Y-%m-%dT00:00:00+01:00", "%y-%m-%d"],
)  # fmt: skip
def test_a_date_may_be_spelled_in_many_ways(form):
    mondays = days("2019-02-04", 6)
    data = text("|".join(["date;rate", *(f"{day.strftime(form)};1.5" for day in mondays)]))
    assert column(data, "date") == mondays


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("7 de enero de 2019", "2019-01-07"),
        ("1er juillet 2019", "2019-07-01"),
        ("lundi 3 juin 2019", "2019-06-03"),
        ("4. März 2019", "2019-03-04"),
        ("3 giugno 2019", "2019-06-03"),
        ("7 out 2019", "2019-10-07"),
        ("March 4th, 2019", "2019-03-04"),
        ("43472", "2019-01-07"),
        ("2019-01-06T23:00:00.000Z", "2019-01-07"),
        ("2019-01-07 to 2019-01-13", "2019-01-07"),
    ],
)
def test_dates_in_other_languages_and_exports_are_read(cell, expected):
    assert str(column(text(f"date;rate|{cell};1.5"), "date")[0]) == expected


def test_the_weekly_step_settles_day_first_against_month_first():
    day_first = text("date,rate|04/02/2019,1.5|11/02/2019,2")
    month_first = text("date,rate|02/04/2019,1.5|02/11/2019,2")
    assert column(day_first, "week") == column(month_first, "week") == ["2019-W06", "2019-W07"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,rate|04/02/2019,1.5", "day or the month first"),
        ("date,n|01/01/2019,1|01/02/2019,2|01/03/2019,3|01/04/2019,4", "day or the month first"),
        ("date,n|2019-01-01,1|2019-02-01,2|2019-03-01,3|2019-04-01,4", "a month or more apart"),
        ("date,n|2019-01,1|2019-02,2|2019-03,3", "looks like a month"),
        ("month,n|2019-01,1|2019-02,2|2019-03,3", "no column of weeks"),
        ("date,n|2019-02-23,1|2019-02-30,2", 'line 3: "2019-02-30" is not a date'),
        ("date,n|2019-01-07,1|20019-01-14,2", "line 3"),
        ("year,week,n|2019,1,1|20019,2,2", "line 3: the year 20019"),
        ("week,n|2019-W01,1|20019-W02,2", "line 3: the year 20019"),
        ("year,week,n|2019,1,1|2019,54,2", "line 3: there is no week 54"),
        ("year,week,n|2019,0,1|2019,1,2", "line 2: there is no week 0"),
        ("week,n|201901,1|201902,2|209103,3|201904,4|201905,5", "line 4: 2091-W03 is more than"),
        ("week,n|1,1|2,2", "no year or season"),
    ],
)
def test_a_time_that_is_wrong_or_open_is_refused(content, message):
    assert message in str(refusal(content))
