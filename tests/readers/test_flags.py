"""The reading flags: naming columns, adding up, counting rows, running totals and bad rows."""

import pickle
from datetime import datetime, timedelta

import numpy as np
import pytest

from epionset import read
from epionset.readers.preview import corrected, headings
from tests.readers.support import (
    cautions,
    cell,
    column,
    csv_of,
    days,
    notes,
    refusal,
    text,
    waves,
    weeks,
)

RUSSIAN = (
    "регион,год,неделя,случаи,визиты|А,2019,7,5,100|А,2019,8,6,200|Б,2019,7,1,50|Б,2019,8,4,80"
)
ROLES = {"location": "регион", "year": "год", "week": "неделя"}


def test_naming_the_columns_is_enough_in_any_language():
    data = text(RUSSIAN, columns=ROLES | {"cases": "случаи", "denominator": "визиты"})
    assert data.table.select("location", "week", "value", "denominator").row(1) == (
        "А",
        "2019-W08",
        3,
        200,
    )
    assert data.origin.columns == ROLES | {"cases": "случаи", "denominator": "визиты"}
    assert text(RUSSIAN, columns=ROLES | {"cases": "случаи"}).unit.kind == "count"
    assert column(text(RUSSIAN, columns=ROLES | {"cases": "случаи + визиты"}), "value")[0] == 105


def test_a_refusal_shows_the_columns_with_their_cells():
    assert '"неделя" (7, 8)' in str(refusal(RUSSIAN))
    error = refusal(RUSSIAN, columns={"week": "недели"})
    assert (error.setting, error.column) == ("columns", "week")
    assert 'Did you mean "неделя"' in str(error)
    assert "two roles" in str(refusal(RUSSIAN, columns={"week": "год", "year": "год"}))
    assert "--value" in str(refusal(RUSSIAN, columns={"value": "случаи"}))
    assert headings(RUSSIAN.replace("|", "\n").encode())[""][3].examples == ("5", "6", "1")


def test_a_named_column_overrides_the_usual_choice():
    content = "fips,county,onset date,report date,cases,visits|01,A,2019-02-11,2019-02-25,5,100"
    named = {"location": "fips", "date": "report date", "denominator": "none"}
    assert text(content).table.row(0)[::2] == ("A", "2019-W07", 5, 100)
    assert text(content, columns=named).table.row(0)[::2] == ("01", "2019-W09", 5, None)


def test_a_named_column_overrides_a_publishers_too():
    content = "date,location,location_name,value,weekly_rate|2024-01-06,39,Ohio,118,1.0"
    data = text(content, columns={"location": "location", "cases": "value"})
    assert (data.locations, data.calendar, data.unit.per) == (("39",), "mmwr", 100_000)


AGES = "week,age,cases|2019-W01,0-14,10|2019-W01,15+,20|2019-W02,0-14,30|2019-W02,15+,40"


def test_a_total_among_the_groups_is_not_added_twice():
    data = text(AGES + "|2019-W01,All ages,30|2019-W02,All ages,70", sum=["age"])
    assert column(data, "value") == [30, 70]


def test_several_columns_and_locations_can_be_added_up():
    rows = [
        f"{place},{place.lower()}1,2019-W01,{sex},{age},3"
        for place in "AB"
        for sex in "FM"
        for age in ("0-4", "5+")
    ]
    content = "|".join(["region,region code,week,sex,age,cases", *rows])
    assert column(text(content, sum=["sex", "age"]), "value") == [12, 12]
    assert text(content, sum=["sex", "age", "region"]).table.row(0)[::4] == ("all", 24)
    assert refusal(content, sum=["age"]).column == "sex"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (AGES.replace("cases", "rate"), "rate without its counts"),
        (AGES + "|2019-W02,0-4,3", "overlap"),
        ("week,age,cases|2019-W01,Influenza A,4|2019-W01,Influenza A H3,3", "overlap"),
        (AGES + "|2019-W02,15+,41", "twice"),
        (AGES.replace(",10", ",-10"), "negative"),
    ],
)
def test_what_cannot_be_added_up_is_refused(content, words):
    assert words in str(refusal(content, sum=["age"]))


def test_a_sum_that_lacks_a_group_is_missing_unless_the_group_had_no_cases():
    rows = [f"{week},{age},50" for week in weeks(10) for age in ("0-14", "15+")]
    content = "|".join(["week,age,cases", *rows[:-1]])
    data = text(content, sum=["age"])
    assert column(data, "value")[-2:] == [100, None]
    assert "--absent zero" in cautions(data)
    assert column(text(content, sum=["age"], absent="zero"), "value")[-1] == 50


def test_viruses_share_their_specimens():
    content = (
        "week,virus,positives,specimens|2019-W01,Influenza A,10,200|2019-W01,Influenza B,30,200"
    )
    assert text(content, sum=["virus"]).table.row(0)[-3:] == (20, 40, 200)


def line_list(rng, count=3000):
    onsets = rng.choice(days("2022-08-01", 395, 1), count)
    return {
        "DT_NOTIFIC": [f"{day + timedelta(11):%d/%m/%Y}" for day in onsets],
        "DT_SIN_PRI": [f"{day:%d/%m/%Y}" for day in onsets],
        "SG_UF": rng.choice(["RJ", "SP"], count).tolist(),
        "CS_SEXO": rng.choice(["F", "M"], count).tolist(),
        "DT_NASC": ["05/03/1980"] * count,
        "NU_IDADE_N": rng.integers(0, 90, count),
    }, onsets


def test_a_line_list_is_counted_by_the_day_of_onset():
    columns, onsets = line_list(np.random.default_rng(0))
    assert refusal(csv_of(columns, ";")).setting == "count_rows"
    data = read(csv_of(columns, ";"), count_rows=True, where={"CS_SEXO": "F"})
    cases = zip(onsets, columns["SG_UF"], columns["CS_SEXO"], strict=True)
    keys = [
        (state, "{}-W{:02d}".format(*day.isocalendar())) for day, state, sex in cases if sex == "F"
    ]
    for state, week, value in data.table.select("location", "week", "value").rows():
        assert value == keys.count((state, week))
    assert sum(column(data, "value")) == len(keys)
    assert "3 of 7 days" in data.series[0].provisional[data.weeks[-1]]


def test_a_line_list_says_what_it_could_not_count():
    columns, _ = line_list(np.random.default_rng(1))
    columns["DT_SIN_PRI"][:301] = ["01/01/2032", *[None] * 300]
    assert "line 2: 2032-W01 is more than a year" in str(refusal(csv_of(columns), count_rows=True))
    data = read(csv_of(columns), count_rows=True, skip_bad_rows=True)
    assert sum(column(data, "value")) == 2699
    assert "300 cases (10%)" in cautions(data)
    columns["ID_MUNICIP"] = ["Campinas", "Santos", "Niterói"] * 1000
    assert refusal(csv_of(columns), count_rows=True).choices == ("SG_UF", "ID_MUNICIP")


def test_weeks_without_a_case_in_a_line_list_are_zero():
    assert column(text("onset|2019-01-01|2019-01-01|2019-01-17", count_rows=True), "value") == [
        2,
        0,
        1,
    ]


def test_running_totals_become_weekly_cases():
    cases = waves(80, np.random.default_rng(2))
    totals = np.append(cases[:52].cumsum(), cases[52:].cumsum())
    for heading in ("cases", "cumulative cases"):
        data = read(csv_of({"week": weeks(80), heading: totals}), cumulative=True)
        assert column(data, "value")[1:] == cases[1:].tolist()
    assert "not running totals" in str(
        refusal(csv_of({"week": weeks(80), "n": cases}), cumulative=True)
    )


def test_a_total_that_opens_late_or_falls_gives_no_value():
    rows = zip(weeks(6), (5000, 5010, 5025, 5020, 5040, 5055), strict=True)
    data = text("|".join(["week,cases", *(f"{w},{n}" for w, n in rows)]), cumulative=True)
    assert column(data, "value") == [None, 10, 15, None, 20, 15]
    assert "fell" in cautions(data)


def test_daily_running_totals_need_only_the_last_day_of_each_week():
    totals = [None if day % 7 == 2 else 100 + 3 * day for day in range(24)]
    data = read(csv_of({"date": days("2021-08-02", 24, 1), "cases": totals}), cumulative=True)
    assert column(data, "value") == [None, 21, 21, None]


def test_absent_days_and_weeks_can_be_zero():
    assert column(
        text("date,cases|2021-08-02,1|2021-08-03,2|2021-08-04,1|2021-08-15,4", absent="zero"),
        "value",
    ) == [4, 4]
    data = text("area,week,cases,population|A,2019-W01,1,1000|B,2019-W03,2,500", absent="zero")
    assert column(data, "value") == [100, 0, 0, 0, 0, 400]
    assert column(data, "denominator") == [1000] * 3 + [500] * 3


GOOD = [
    f"{place},{week},{number}"
    for place in "AB"
    for number, week in enumerate(weeks(8, "2019-07-01"))
]


@pytest.mark.parametrize(
    "row",
    [
        "B,2019-W35,many",
        "B,2019-W35,-4",
        "B,2019-W34,99",
        "B,2019-W5x,1",
        "B,2019-W60,1",
        ",2019-W35,1",
        "B,2019-W35,1,2",
    ],
)
def test_a_bad_row_is_refused_or_skipped_and_listed(row):
    content = "|".join(["region,week,cases", *GOOD, row])
    error = pickle.loads(pickle.dumps(refusal(content)))
    assert ([bad.line for bad in error.cells], "--skip-bad-rows" in str(error)) == ([18], True)
    data = text(content, skip_bad_rows=True)
    assert "line 18" in cautions(data)
    assert data.table.filter(location="A")["value"].to_list() == list(range(8))
    assert data.table.filter(location="B", week="2019-W35")["value"].to_list() in ([], [None])


@pytest.mark.parametrize("row", ["B,2019-W35,many", "B,2019-W35,-4", "B,2019-W34,99"])
@pytest.mark.parametrize(
    "settings",
    [
        {"locations": "A"},
        {"until": "2019-W33"},
        {"season": "20-33"},
        {"season": "30-29", "exclude_seasons": "2019/20"},
    ],
)
def test_a_fault_in_what_is_not_read_refuses_nothing(row, settings):
    data = text("|".join(["region,week,cases", *GOOD, row]), **settings)
    assert (cell(data, "2019-W28", "A"), data.origin.cautions) == (1, ())


def test_a_bad_week_in_another_location_or_a_bad_cell_in_another_column_refuses_nothing():
    assert text(
        "|".join(["region,week,cases", *GOOD, "B,2019-W5x,1"]), locations="A"
    ).locations == ("A",)
    content = "week,rate,cases,pop,cases 0-4|2019-W01,20,200,10000,x1|2019-W02,10,100,10000,5"
    assert column(text(content), "cases") == [200, 100]
    assert column(
        text("week,A,B|2019-W01,1,2|2019-W02,3,oops|2019-W03,4,5", locations="A"), "value"
    ) == [1, 3, 4]


def test_mostly_bad_rows_cannot_be_skipped():
    assert "Most rows are bad" in str(
        refusal("week,cases|2019-W01,-1|2019-W02,-2|2019-W03,3", skip_bad_rows=True)
    )


def test_a_bad_cell_can_be_corrected_in_place():
    content = b"week,cases\n2019-W01,1\n2019-W02,2O\n2019-W03,3\n"
    (bad,) = refusal(content).cells
    data = read(corrected(content, [(bad.line, bad.column, "20")]))
    assert column(data, "value") == [1, 20, 3]
    assert '"2O" in "cases" was corrected' in notes(data)


def test_a_line_list_may_have_a_time_of_day_in_every_row():
    rng = np.random.default_rng(4)
    minutes = rng.integers(0, 14 * 24 * 60, 3000)
    times = [f"{datetime(2022, 1, 3) + timedelta(minutes=int(minute))}" for minute in minutes]
    for count in (1000, 3000):
        data = read(csv_of({"admitted": times[:count], "ward": ["x"] * count}), count_rows=True)
        assert column(data, "value") == np.bincount(minutes[:count] // (7 * 24 * 60)).tolist()


def test_negative_tests_in_a_line_list_are_pointed_out():
    content = "date,result|2022-01-03,Positive|2022-01-04,Negative|2022-01-04,Positive"
    assert "--where" in cautions(text(content, count_rows=True))
    data = text(content, count_rows=True, where={"result": "positive"})
    assert (column(data, "value"), data.origin.cautions) == ([2], ())
