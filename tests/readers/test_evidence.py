"""Choosing columns by what they hold, and doubting what a person would doubt."""

import numpy as np
import pytest

from epionset import EpionsetError, read
from tests.readers.support import cautions, column, csv_of, days, refusal, text, waves, weeks

WEEKS = 110
VALUES = (
    "ILI cases",
    "cases",
    "incidence",
    "count",
    "n",
    "viruslast",
    "value",
    "xq7",
    "tapaukset",
    "flu_index",
    "Rate",
)
TIMES = ("date", "reference_date", "onset_date", "Datum", "pvm")
PLACES = ("region", "county", "alue")


def decoys(rng, truth):
    """Columns that stand beside a measure in real downloads, under clear and obscure headings."""
    size = len(truth)
    growing = np.linspace(0.2, 0.9, size) + rng.normal(0, 0.01, size)
    late = [str(day) for day in days("2021-08-16", WEEKS)] * (size // WEEKS)
    kinds = [
        (("coverage", "anteil_bev", "pct_covered", "kattavuus", "share"), growing.round(3)),
        (("completeness", "na_prop", "prop_x", "percent"), rng.integers(0, 7, size) / 7),
        (("n_sites", "hospitals", "num_labs", "number", "count", "n"), rng.poisson(60, size)),
        (("upper", "ci_high", "value_ub", "ylaraja"), (1.2 * truth).round(1)),
        (("lower", "ci_low", "value_lb", "alaraja"), (0.8 * truth).round(1)),
        (("id", "row", "t", "nro"), np.arange(1, size + 1)),
        (("cumulative", "cum_cases", "kertyma"), truth.reshape(-1, WEEKS).cumsum(axis=1).ravel()),
        (("temperature", "humidity_pct"), rng.normal(10, 3, size).round(1)),
        (("report_date", "date_received", "ilmoitettu"), late),
        (("comment", "source"), ["ok"] * size),
    ]
    for kind in rng.permutation(len(kinds))[: rng.integers(0, 6)]:
        names, cells = kinds[kind]
        yield str(rng.choice(names)), cells


def test_renamed_shuffled_and_decoy_columns_give_the_right_series_or_a_refusal():
    rng, right, tables = np.random.default_rng(12), 0, 150
    for _ in range(tables):
        places = ["Hill", "Lake"][: rng.integers(1, 3)]
        truth = np.concatenate([waves(WEEKS, rng) for _ in places]) / rng.choice([1, 8])
        columns = dict(decoys(rng, truth))
        columns[str(rng.choice(VALUES))] = truth
        columns[str(rng.choice(TIMES))] = [str(day) for day in days("2021-08-02", WEEKS)] * len(
            places
        )
        if len(places) > 1:
            columns[str(rng.choice(PLACES))] = np.repeat(places, WEEKS)
        rows = rng.permutation(len(truth)) if rng.random() < 0.5 else np.arange(len(truth))
        shuffled = {
            name: np.array(columns[name])[rows] for name in rng.permutation(list(columns)).tolist()
        }
        try:
            data = read(csv_of(shuffled))
        except EpionsetError as error:
            assert "--" in str(error), list(shuffled)
            continue
        assert column(data, "value") == truth.tolist(), (list(shuffled), data.origin.columns)
        assert column(data, "week") == weeks(WEEKS) * len(places), list(shuffled)
        right += 1
    assert right > tables / 2


def table(**columns):
    return csv_of({"week": weeks(WEEKS), **columns})


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def test_columns_that_differ_in_kind_or_add_up_are_not_locations(rng):
    a, b, level = waves(WEEKS, rng), waves(WEEKS, rng), rng.poisson(9000, WEEKS)
    for columns in (
        {"Tapaukset": a, "Käynnit": level},
        {"Tapaukset": a, "Osuus": a / level},
        {"aa": a, "bb": b, "ab": a + b, "zz": waves(WEEKS, rng)},
    ):
        assert refusal(table(**columns)).setting == "value"
        assert set(read(table(**columns), columns={"location": "headings"}).locations) == set(
            columns
        )
    quiet = rng.poisson(20, WEEKS)
    assert read(table(Hill=a, Lake=quiet, Shire=a + quiet)).locations == ("Hill", "Lake", "Shire")


def test_another_diseases_rate_does_not_beat_influenzas_cases(rng):
    error = refusal(table(covid_rate=waves(WEEKS, rng) / 10, flu_cases=waves(WEEKS, rng)))
    assert error.choices == ("flu_cases", "covid_rate")


def test_a_running_total_is_no_denominator(rng):
    cases = waves(WEEKS, rng)
    assert column(read(table(cases=cases, total=cases.cumsum())), "value") == cases.tolist()


def test_names_beat_ids_under_any_heading():
    assert text("UF,Unidade,week,n|33,Rio,2019-W01,1|35,Bahia,2019-W01,2").locations == (
        "Bahia",
        "Rio",
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rates: np.where(np.arange(WEEKS) == 55, 10 * rates, rates), "decimal point"),
        (lambda rates: np.where(np.arange(WEEKS) == 77, rates / 10, rates), "decimal point"),
        (lambda rates: np.append(rates[:-1], 10 * rates[-1]), "decimal point"),
        (lambda rates: np.where(np.arange(WEEKS) >= 55, 100 * rates, rates), "new unit"),
        (lambda rates: np.where(np.arange(WEEKS) >= 72, rates / 10, rates), "new unit"),
        (lambda rates: np.append(rates[:-2], 10 * rates[-2:]), "new unit"),
        (lambda rates: np.append(rates[:-1], 33 * rates[-1]), "leaps"),
        (lambda rates: np.where(np.isin(np.arange(WEEKS), [55, 56]), 99.9, rates), "leaps"),
        (lambda rates: 40 - np.log2(rates), "dip"),
        (lambda rates: 100 - rates, "dip"),
    ],
)
def test_a_course_that_no_epidemic_takes_is_doubted(rng, change, words):
    rates = waves(WEEKS, rng, 290, 2000) / 100
    assert not read(table(rate=rates)).origin.cautions
    (caution,) = read(table(rate=change(rates))).origin.cautions
    assert words in caution
    assert not read(table(rate=change(rates)), until="2022-W20").origin.cautions


def test_a_new_unit_is_doubted_where_a_steep_rise_hides_part_of_the_step():
    rates = [3.1, 3.0, 3.3, 3.8, 4.2, 5.0, 6.7, 7.5, 1.1, 1.3, 1.6, 1.7]
    assert "new unit" in cautions(read(table(rate=[3.2] * (WEEKS - len(rates)) + rates)))


def test_a_new_denominator_is_doubted(rng):
    visits = rng.poisson(np.where(np.arange(WEEKS) < 60, 9000, 45000))
    assert "denominator changes" in cautions(read(table(cases=waves(WEEKS, rng), visits=visits)))


def test_a_rate_that_jumps_with_its_own_counts_is_believed(rng):
    cases = rng.poisson(400, WEEKS)
    spiked = np.where(np.arange(WEEKS) == 50, 10 * cases, cases)
    assert not read(table(rate=spiked / 100, cases=spiked, visits=[10_000] * WEEKS)).origin.cautions
    assert "decimal" in cautions(
        read(table(rate=spiked / 100, cases=cases, visits=[10_000] * WEEKS))
    )


def test_the_rise_of_an_epidemic_is_no_running_total():
    rise = (20 * 1.15 ** np.arange(40)).round()
    assert not read(csv_of({"week": weeks(40), "cases": rise})).origin.cautions


def test_running_totals_that_are_few_or_asked_for_get_a_caution(rng):
    totals = waves(WEEKS, rng).cumsum()
    assert refusal(table(cases=totals)).setting == "cumulative"
    assert "--cumulative" in cautions(read(table(cases=totals), value="cases"))
    assert "--cumulative" in cautions(read(csv_of({"week": weeks(16), "cases": totals[:16]})))


def marked(heading, finished, unfinished):
    rows = (f"{week},5,{finished if n < 3 else unfinished}" for n, week in enumerate(weeks(4)))
    return "|".join([f"week,cases,{heading}", *rows])


def provisional(data):
    return [week - data.weeks[-1] for week in data.series[0].provisional]


@pytest.mark.parametrize(
    "marks",
    [
        ("dataComplete", "TRUE", "FALSE"),
        ("is_provisional", "0", "1"),
        ("preliminary", "no", "yes"),
        ("in_reporting_delay_period", "false", "true"),
        ("final", "1", "0"),
        ("status", "final", "provisional"),
        ("Datenstatus", "endgültig", "vorläufig"),
        ("OBS_FLAG", "", "p"),
        ("notes", "", "Incomplete week"),
        ("速報", "0", "1"),
    ],
)
def test_a_publishers_mark_is_honoured(marks):
    data = text(marked(*marks))
    assert (provisional(data), column(data, "value")) == ([0], [5] * 4)
    assert not provisional(text(marked(*marks), until="2021-W33"))


@pytest.mark.parametrize(
    "last",
    ["2021-W33,7*", "2021-W33,7 (p)", "2021-W33,7 [p]", "2021-W33*,7", "2021-W33 (provisional),7"],
)
def test_a_mark_may_follow_the_newest_value_or_week(last):
    assert provisional(text(f"week,cases|2021-W31,5|2021-W32,6|{last}")) == [0]


def test_any_column_can_be_named_as_the_mark():
    named = {"provisional": "kesken"}
    assert provisional(text(marked("kesken", "", "kyllä"), columns=named)) == [0]
    assert provisional(text(marked("kesken", "0", "1"), columns=named)) == [0]
    assert "true and false" in str(refusal(marked("kesken", "ei", "kyllä"), columns=named))


@pytest.mark.parametrize("heading", ["visits", "hospitals reporting", "reporting rate"])
@pytest.mark.parametrize(
    ("tail", "expected"), [([90, 45], [0]), ([40, 30], [-1, 0]), ([90, 75], []), ([45, 90], [])]
)
def test_a_last_week_that_few_have_reported_is_noticed(heading, tail, expected):
    data = read(
        csv_of({"week": weeks(8), "cases": [9] * 8, heading: [95, 88, 91, 93, 89, 92, *tail]})
    )
    assert provisional(data) == expected
    assert None not in column(data, "value")


def test_measures_in_rows_are_not_locations():
    rows = (
        f"{week},{name},{n}" for week in weeks(3) for n, name in enumerate(("tests", "pos", "pp"))
    )
    error = refusal("|".join(["week,name,value", *rows]))
    assert (error.setting, error.column) == ("where", "name")


def test_a_point_that_was_guessed_to_group_thousands_is_doubted():
    assert "read as 1234" in cautions(text("week,rate|2019-W01,850|2019-W02,1.234"))
    assert not text("week;rate|2019-W01;850|2019-W02;1.234").origin.cautions


@pytest.mark.parametrize(
    ("heading", "kind"),
    [
        ("% ILI reported", "percent"),
        ("Percent reporting ILI", "percent"),
        ("incident cases", "count"),
    ],
)
def test_a_measure_may_have_a_word_of_reporting_in_its_heading(heading, kind):
    assert text(f"week,{heading}|2019-W01,2|2019-W02,3").unit.kind == kind


def test_a_table_with_a_column_per_location_keeps_its_mark():
    content = "week,Hill,Lake,provisional|2019-W01,5,6,0|2019-W02,7,8,1"
    assert [len(series.provisional) for series in text(content).series] == [1, 1]
    assert "Leave it out" in str(refusal("week,2017/18,2018/19|40,1,2|41,3,4", sum=["2017/18"]))
