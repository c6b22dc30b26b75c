"""Tables that look like something they are not, and faults in parts that are not read."""

import json

import numpy as np
import pytest

from epionset import read
from tests.readers.support import (
    added,
    cautions,
    column,
    csv_of,
    days,
    notes,
    refusal,
    weeks,
)

N = 104
WEEKS = weeks(N)


def groups(heading, series):
    labels = [label for label in series for _ in WEEKS]
    cases = [count for own in series.values() for count in own]
    return csv_of({heading: labels, "week": WEEKS * len(series), "cases": cases})


def by_location(data):
    return {one.location: one.values.tolist() for one in data.series}


@pytest.mark.parametrize(
    "names",
    ["Fever Cough Headache", "Outpatient Inpatient Emergency", "Malaria Dengue Yaws",
     "Suspected Probable Discarded", "Actual Predicted Fitted",
     "Mon Tue Wed", "Adeno Rhino Boca", "PCR Antigen Culture", "Admitted Discharged Moved"],
)  # fmt: skip
def test_symptoms_diseases_and_classes_are_not_locations(counts, names):
    series = dict(zip(names.split(), counts, strict=True))
    assert refusal(csv_of({"week": WEEKS, **series})).setting == "value"
    assert refusal(groups("klasse", series)).setting == "where"


@pytest.mark.parametrize(("heading", "labels"), [("g", "MF"), ("kön", ["Kvinnor", "Män"])])
def test_sexes_are_not_locations(counts, heading, labels):
    assert "--sum" in str(refusal(groups(heading, dict(zip(labels, counts, strict=False)))))


def test_a_few_columns_of_very_different_sizes_are_doubted_as_locations(counts):
    alike = {"week": WEEKS, "Sairaala": counts[2], "Teho": counts[0]}
    assert not cautions(read(csv_of(alike)))
    apart = alike | {"Teho": [count // 20 for count in counts[0]]}
    assert "taken to be locations" in cautions(read(csv_of(apart)))


def test_a_total_that_includes_other_diseases_is_not_influenza(counts):
    series = dict(zip(["Influenza A", "Influenza B", "RSV"], counts, strict=True))
    content = groups("virus", series | {"Total": added(*counts)})
    assert '--where "virus=Influenza A + Influenza B"' in str(refusal(content))
    data = read(content, where={"virus": "Influenza A + Influenza B"})
    assert column(data, "value") == added(*counts[:2])


@pytest.mark.parametrize("label", ["Haemophilus influenzae", "Influenza vaccination coverage"])
def test_a_group_is_not_taken_for_having_influenza_in_its_name(counts, label):
    assert refusal(groups("indicator", {label: counts[0], "Other": counts[1]})).setting == "where"


def test_periods_are_not_locations(counts):
    table = {"week": WEEKS, "Current week": counts[0], "Previous 52 weeks Max": counts[1]}
    assert "Current week" in refusal(csv_of(table)).choices


def test_forecast_rows_are_not_observations(counts):
    kinds = ["observed"] * (N - 4) + ["forecast"] * 4
    content = csv_of({"week": WEEKS, "type": kinds, "cases": counts[0]})
    assert column(read(content), "value") == counts[0][:-4]
    assert column(read(content, where={"type": "forecast"}), "value") == counts[0][-4:]


def test_groups_that_differ_in_kind_are_not_locations(counts):
    tests = {"Tapaukset": counts[0], "Testit": [900 + count % 9 for count in counts[1]]}
    assert refusal(groups("mittari", tests)).choices == ("Tapaukset", "Testit")
    places = {"Oulu": counts[0], "Turku": counts[1]}
    assert by_location(read(groups("mittari", places))) == places


@pytest.mark.parametrize(
    ("heading", "labels"),
    [("result", ["Detected", "Not detected"]), ("classification", ["Confirmed", "Discarded"]),
     ("flu_positive", [1, 0]), ("influenza", ["yes", "no"]), ("diagnosis", ["Influenza", "Mumps"])],
)  # fmt: skip
def test_counting_rows_that_are_not_all_cases_is_doubted(heading, labels):
    content = csv_of({"date": days("2024-01-01", 28, 1), heading: labels * 14})
    assert heading in cautions(read(content, count_rows=True))
    data = read(content, count_rows=True, where={heading: str(labels[0])})
    assert (column(data, "value"), cautions(data)) == ([4, 3, 4, 3], "")


def test_a_date_that_stands_for_unknown_adds_no_century_to_a_list_of_cases():
    content = csv_of({"onset": days("2024-01-01", 28, 1) + days("1900-01-01", 9, 0)})
    assert "1900-W01" in str(refusal(content, count_rows=True))
    assert column(read(content, count_rows=True, skip_bad_rows=True), "value") == [7] * 4


def test_a_total_under_any_name_is_left_out_of_a_sum(counts):
    series = {"0-14": counts[0], "15+": counts[1], "Kaikki": added(*counts[:2])}
    assert column(read(groups("ika", series), sum=["ika"]), "value") == series["Kaikki"]


def test_age_bands_overlap_only_in_the_same_unit(counts):
    content = groups("age", dict(zip(["<1", "<5", "5+"], counts, strict=True)))
    assert "overlap" in str(refusal(content, sum=["age"]))
    assert column(read(content, where={"age": "<5 + 5+"}), "value") == added(*counts[1:])
    content = groups("edad", dict(zip(["< 6 m", "6 a 11 m", "5 a 9"], counts, strict=True)))
    assert column(read(content, sum=["edad"]), "value") == added(*counts)


@pytest.mark.parametrize("heading", ["Week {}", "Semana {}", "KW {}", "{}週"])
def test_a_column_per_week_whose_values_look_like_week_numbers(heading):
    table = {heading.format(week): [week % 9 + 1, week % 7 + 1] for week in range(52, 0, -1)}
    year = {"": ["22年", "23年"]} if "週" in heading else {"Year": [2022, 2023]}
    expected = [week % cycle + 1 for cycle in (9, 7) for week in range(1, 53)]
    assert column(read(csv_of(table | year)), "value") == expected


@pytest.mark.parametrize("form", ["{0} {1}", "{1}_{0}", "{1} ({0})"])
def test_a_measure_with_a_column_per_place_is_read_by_its_word(counts, form):
    places = {"North": counts[0], "South": counts[1]}
    table = {form.format(name, "cases"): own for name, own in places.items()}
    table |= {form.format(name, "visits"): [9000] * N for name in places}
    content = csv_of({"week": WEEKS, **table})
    assert "--value cases reads them all" in str(refusal(content))
    assert by_location(read(content, value="cases")) == places


@pytest.mark.parametrize(
    "label", ["Vuosi 2024 Viikko 02", "24-W02", "Week 2 2024-01-08 - 2024-01-14"]
)
def test_more_ways_to_write_a_week(label):
    data = read(csv_of({"period": [label], "cases": [3]}))
    assert column(data, "week") == ["2024-W02"]


def test_of_two_unranked_columns_of_weeks_the_later_is_not_taken(counts):
    table = {"week_x": weeks(N, "2021-08-16"), "week_y": WEEKS, "cases": counts[0]}
    assert "--column week=week_y" in str(refusal(csv_of(table)))


def test_dates_that_put_two_numbered_weeks_into_one_give_way(counts):
    dates = days("2021-08-02", 80) + days("2021-08-02", N)[79:-1]
    data = read(csv_of({"week": WEEKS, "start": dates, "cases": counts[0]}))
    assert column(data, "week") == WEEKS
    assert "were not used" in cautions(data)


def test_weekly_totals_on_each_locations_own_weekday(counts):
    cases = [
        own[day // 7] if day % 7 == weekday else None
        for own, weekday in zip(counts, (2, 4), strict=False)
        for day in range(7 * N)
    ]
    dates, states = days("2021-08-02", 7 * N, 1) * 2, np.repeat(["P", "Q"], 7 * N)
    data = read(csv_of({"date": dates, "state": states, "cases": cases}))
    assert by_location(data) == {"P": counts[0], "Q": counts[1]}


@pytest.mark.parametrize("first", ["2021-08-02", "2021-08-01"])
def test_a_weekly_count_repeated_on_each_day_is_not_added_up(counts, first):
    data = read(csv_of({"date": days(first, 7 * N, 1), "cases": np.repeat(counts[0], 7)}))
    assert data.table.drop_nulls("value").select("week", "value").rows() == [
        *zip(WEEKS, counts[0], strict=True)
    ]
    assert "seven days at a time" in cautions(data)


def test_daily_sums_of_seven_days_are_not_added_up(counts):
    sums = np.convolve(counts[0][:98], np.ones(7, dtype=int))[:98]
    data = read(csv_of({"date": days("2021-08-02", 98, 1), "cases_7day": sums}))
    assert column(data, "value") == np.reshape(counts[0][:98], (-1, 7)).sum(axis=1).tolist()


def test_a_daily_census_is_averaged_or_its_sums_doubted(counts):
    admitted = np.random.default_rng(4).poisson(np.repeat(counts[0], 7) / 7)
    present = np.convolve(admitted, np.ones(9, dtype=int))[: 7 * N]
    dates = {"date": days("2021-08-02", 7 * N, 1)}
    data = read(csv_of(dates | {"patients in hospital with influenza": present}))
    assert column(data, "value") == pytest.approx(present.reshape(-1, 7).mean(axis=1))
    assert (data.unit.kind, cautions(data)) == ("rate", "")
    assert "patients present" in cautions(read(csv_of(dates | {"potilaat": present})))
    assert data.measure == "patients in hospital with influenza (daily mean)"
    for heading in ("new patients in hospital", "flu inpatients", "cases in hospital"):
        data = read(csv_of(dates | {heading: admitted}))
        assert (column(data, "value"), cautions(data)) == (added(*admitted.reshape(-1, 7).T), "")


@pytest.mark.parametrize(
    ("heading", "usual", "last"),
    [("days_reported", 7, 3), ("n_days", 7, 3), ("% of expected reports", 97, 41),
     ("Footnote", None, "Data are incomplete"), ("Datenstand", "endgültig", "vorläufig")],
)  # fmt: skip
def test_more_signs_of_an_unfinished_week(counts, heading, usual, last):
    table = {"week": WEEKS, "cases": counts[0], heading: [usual] * (N - 1) + [last]}
    (series,) = read(csv_of(table)).series
    assert list(series.provisional) == [series.weeks[-1]]


@pytest.mark.parametrize("heading", ["file_date", "run_date", "fecha_corte", "posted"])
def test_more_headings_of_releases(heading):
    table = {heading: ["2024-01-10", "2024-01-17", "2024-01-17"], "cases": [5, 8, 3]}
    content = csv_of(table | {"date": ["2024-01-01", "2024-01-01", "2024-01-08"]})
    assert column(read(content), "value") == [8, 3]
    assert column(read(content, as_of="2024-01-12"), "value") == [5]


def test_running_totals_in_one_location_or_of_steady_counts_are_doubted(counts):
    series = {"East": counts[0], "North": counts[1], "South": np.cumsum(counts[2]).tolist()}
    assert '"South" hardly ever fall' in cautions(read(groups("region", series)))
    steady = np.cumsum(np.random.default_rng(1).poisson(400, N))
    assert refusal(csv_of({"week": WEEKS, "deaths": steady})).setting == "cumulative"


@pytest.mark.parametrize(("heading", "scale"), [("cases", 1), ("rate", 0.01)])
def test_zeros_that_fill_the_weeks_to_come_are_doubted(counts, heading, scale):
    values = [count * scale for count in counts[2][:78] + [0] * (N - 78)]
    content = csv_of({"week": WEEKS, heading: values})
    assert "drop to zero" in cautions(read(content))
    assert not cautions(read(content, until=WEEKS[77]))


def test_a_state_of_the_data_is_no_location(counts):
    states = ["definitivo"] * (N - 1) + ["provisional"]
    (series,) = read(csv_of({"week": WEEKS, "cases": counts[0], "estado_dato": states})).series
    assert list(series.provisional) == [series.weeks[-1]]


def test_counting_rows_that_have_their_own_counts_is_doubted():
    table = {"date": days("2024-01-01", 28, 1), "AnzahlFall": [1, 2] * 14}
    assert "counted once" in cautions(read(csv_of(table), count_rows=True))


PLACES = {"North": [3, 5, 8], "South": [1, 2, 4]}
RECORDS = {
    name: [{"week": week, "cases": count} for week, count in zip(WEEKS, own, strict=False)]
    for name, own in PLACES.items()
}
ROWS = [{"region": name} | record for name, own in RECORDS.items() for record in own]
IDS = {"North": "aB3dE5gH7jK", "South": "zY2xW4vU6tS"}
SHAPES = {
    "a list for each place": RECORDS,
    "weeks inside places": [{"region": name, "series": own} for name, own in RECORDS.items()],
    "places inside weeks": [
        {"week": week, "regions": [{"region": p, "cases": own[n]} for p, own in PLACES.items()]}
        for n, week in enumerate(WEEKS[:3])
    ],
    "columns keyed by week": {p: dict(zip(WEEKS, own, strict=False)) for p, own in PLACES.items()},
    "rows keyed by week": {w: {p: PLACES[p][n] for p in PLACES} for n, w in enumerate(WEEKS[:3])},
    "after a page's details": [{"page": 1}, ROWS],
    "beside a longer list": {"regions": [{"id": n} for n in range(20)], "data": ROWS},
    "DHIS2": {
        "headers": [{"column": name} for name in ("Organisation unit", "Period", "Value")],
        "metaData": {"items": {code: {"name": name} for name, code in IDS.items()}},
        "rows": [[IDS[row["region"]], row["week"], row["cases"]] for row in ROWS],
    },
    "JSON-stat": {
        "id": ["geo", "time"],
        "dimension": {
            "geo": {"category": {"index": {"S": 1, "N": 0}, "label": {"N": "North", "S": "South"}}},
            "time": {"category": {"index": WEEKS[:3]}},
        },
        "value": [*PLACES["North"], *PLACES["South"]],
    },
}


@pytest.mark.parametrize("shape", SHAPES)
def test_json_in_any_shape_keeps_every_place(shape):
    assert by_location(read(json.dumps(SHAPES[shape]).encode())) == PLACES


def with_line(content, number, line):
    lines = content.split(b"\n")
    lines[number] = line.encode()
    return b"\n".join(lines)


@pytest.mark.parametrize("row", ["South,2021-W3x,5", "South,2021-W36,1,234"])
def test_a_bad_row_refuses_nothing_outside_what_is_read(counts, row):
    content = with_line(groups("region", {"North": counts[0], "South": counts[1]}), N + 6, row)
    for part in ({"locations": ["North"]}, {"where": {"region": "North"}}):
        assert column(read(content, **part), "value") == counts[0]
    later = read(content, since=WEEKS[6])
    assert by_location(later) == {"North": counts[0][6:], "South": counts[1][6:]}
    assert "1 bad row" in notes(later)
    assert len(read(content, until=WEEKS[4]).table) == 10
    for part in ({"locations": ["South"]}, {"since": WEEKS[5]}, {"until": WEEKS[5]}):
        assert f"line {N + 7}" in str(refusal(content, **part))


def test_cases_and_denominators_in_rows_are_put_side_by_side(counts):
    tests = [10 * count + 100 for count in counts[1]]
    table = {"week": WEEKS + WEEKS[::-1], "indicator": ["positives"] * N + ["tests"] * N}
    content = csv_of(table | {"code": ["x1"] * N + ["x2"] * N, "value": counts[0] + tests[::-1]})
    assert "--column denominator=tests" in str(refusal(content))
    for laboratory in (False, True):
        named = {"cases": "positives", "denominator": "tests"}
        data = read(content, columns=named, laboratory=laboratory)
        assert (column(data, "cases"), column(data, "denominator")) == (counts[0], tests)


def test_one_running_total_over_another_is_refused(counts):
    table = {"week": WEEKS, "positive": np.cumsum(counts[0]), "tested": np.cumsum(added(*counts))}
    assert refusal(csv_of(table)).setting == "cumulative"


def test_type_b_is_not_taken_for_influenza_beside_the_subtypes_of_a(counts):
    table = dict(zip(["A(H1)", "A(H3)", "B"], counts, strict=True))
    assert refusal(csv_of({"week": WEEKS, **table})).setting == "value"


@pytest.mark.parametrize("others", [["ika"], ["nr", "gewicht"], ["age", "hospitalized"]])
def test_any_refusal_of_a_list_of_cases_offers_to_count_it(others):
    rng = np.random.default_rng(3)
    dates = np.repeat(days("2024-01-01", 70, 1), rng.poisson(np.linspace(1, 9, 70))).tolist()
    table = {
        name: rng.integers(2 if name == "hospitalized" else 90, size=len(dates)) for name in others
    }
    assert "--count-rows" in str(refusal(csv_of({"date": dates, **table})))


def test_cases_without_a_date_are_doubted_in_a_list_that_has_no_numbers():
    dates = [None if n % 5 == 2 else day for n, day in enumerate(days("2024-01-01", 70, 1))]
    data = read(csv_of({"onset": dates, "county": ["Hill"] * 70}), count_rows=True)
    assert "Left out 14 cases" in cautions(data)


def test_a_total_is_taken_over_the_columns_that_it_adds_up(counts):
    table = dict(zip(["H1", "H3", "Bvic"], counts, strict=True)) | {"sum": added(*counts)}
    assert column(read(csv_of({"week": WEEKS, **table})), "value") == table["sum"]


def test_a_year_in_exponent_form():
    data = read(csv_of({"year": ["2.021E+03"] * 2, "week": [31, 32], "cases": [1, 2]}))
    assert column(data, "week") == WEEKS[:2]


@pytest.mark.parametrize("measure", ["visits", "Anzahl", "antal"])
@pytest.mark.parametrize("heading", ["Alert", "se", "avg3", "stufe"])
def test_flags_levels_and_errors_are_neither_the_measure_nor_places(counts, measure, heading):
    levels = [1 + (15 < week % 52 < 35) + (21 < week % 52 < 29) for week in range(N)]
    beside = levels if heading == "stufe" else counts[1]
    data = read(csv_of({"week": WEEKS, heading: beside, measure: counts[0]}))
    assert (column(data, "value"), cautions(data)) == (counts[0], "")


@pytest.mark.parametrize("names", [("N", "S", "E"), ("no", "se", "dk")])
def test_short_names_of_places_that_are_also_words(counts, names):
    places = dict(zip(names, counts, strict=True))
    assert by_location(read(csv_of({"week": WEEKS, **places}))) == places


@pytest.mark.parametrize(
    ("heading", "labels"),
    [("care", "GP Hospital"), ("strain", "A B"), ("gravid", "Yes No Unknown")],
)
def test_answers_and_classes_under_an_unknown_heading_are_not_locations(counts, heading, labels):
    content = groups(heading, dict(zip(labels.split(), counts, strict=False)))
    assert refusal(content).setting == "where"


def test_specimens_in_unknown_words_are_not_the_measure(counts):
    table = {"week": WEEKS, "prover": [900, 950, 870, 910] * (N // 4), "positiva": counts[0]}
    assert refusal(csv_of(table)).choices[0] == "positiva"


def test_the_share_of_an_age_group_is_not_the_measure(counts):
    table = {"week": WEEKS, "ili": counts[0], "pct_over65": np.divide(counts[1], 7)}
    assert column(read(csv_of(table)), "value") == counts[0]
