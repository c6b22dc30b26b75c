"""Choosing the measure where another column's heading looks likelier."""

import numpy as np
import pytest

from epionset import read
from tests.readers.support import added, column, csv_of, days, refusal, waves, weeks

N = 104
WEEKS = weeks(N)


def test_doses_and_sites_are_not_taken_for_having_influenza_in_their_names(counts):
    data = read(csv_of({"week": WEEKS, "flu_shots": counts[1], "cases": counts[0]}))
    assert column(data, "value") == counts[0]
    sites = {"week": WEEKS, "ili_sites": [50, 52] * (N // 2), "consults": counts[0]}
    assert refusal(csv_of(sites)).choices[:2] == ("ili_sites", "consults")


@pytest.mark.parametrize("heading", ["Current week", "Flu this week", "Gripe semana", "Week total"])
@pytest.mark.parametrize("time", ["date", "numbered"])
def test_small_counts_under_a_heading_with_the_word_week_are_not_week_numbers(heading, time):
    cases = waves(N, np.random.default_rng(3), 4, 30).tolist()
    cases[1] = None
    years, numbers = zip(*(map(int, week.split("-W")) for week in WEEKS), strict=True)
    times = {"date": days("2021-08-02", N)} if time == "date" else {"Year": years, "Week": numbers}
    for table in ({heading: cases} | times, times | {heading: cases}):
        data = read(csv_of(table))
        assert (column(data, "week"), column(data, "value")) == (WEEKS, cases)


@pytest.mark.parametrize("shuffled", [False, True])
def test_week_numbers_under_a_heading_with_the_word_flu_are_no_measure(counts, shuffled):
    numbers = [int(week[-2:]) for week in WEEKS]
    table = {"date": days("2021-08-02", N), "Flu week": numbers, "n": counts[0]}
    order = np.random.default_rng(3).permutation(N) if shuffled else range(N)
    data = read(csv_of({heading: [cells[n] for n in order] for heading, cells in table.items()}))
    assert column(data, "value") == counts[0]


@pytest.mark.parametrize("other", ["RSV", "COVID-19", "Deaths"])
@pytest.mark.parametrize("heading", ["Griep", "This week", "Flu positive", "A(H3N2)", "Positive"])
def test_another_virus_or_deaths_are_not_taken_beside_what_may_be_influenza(counts, heading, other):
    content = csv_of({"week": WEEKS, other: counts[1], heading: counts[0]})
    assert {heading, other} <= set(refusal(content).choices)
    assert column(read(content, value=heading), "value") == counts[0]


def test_a_level_count_is_not_taken_beside_waves_of_influenza(counts):
    table = {"week": WEEKS, "Count": [900, 910] * (N // 2), "Flu positive": counts[0]}
    assert refusal(csv_of(table)).choices[0] == "Flu positive"


def test_other_viruses_are_not_influenza_for_having_it_in_their_name(counts):
    table = {"week": WEEKS, "Non-influenza viruses": counts[0], "Specimens": [2000] * N}
    assert read(csv_of(table)).unit.label == "Non-influenza viruses"


@pytest.mark.parametrize(
    ("likelier", "measure"),
    [("5-year mean influenza cases", "Current"), ("Predicted ILI", "Actual"),
     ("Influenza outbreaks", "Notifications"), ("testing rate", "cases"),
     ("mortality rate", "cases"), ("Influenza A", "B"), ("Influenza B", "A(H3N2)")],
)  # fmt: skip
def test_a_heading_next_to_incidence_is_taken_only_where_it_stands_alone(counts, likelier, measure):
    table = {"week": WEEKS, likelier: counts[0]}
    assert column(read(csv_of(table)), "value") == counts[0]
    assert measure in refusal(csv_of(table | {measure: counts[1]})).choices


def test_a_type_is_taken_beside_its_own_subtypes(counts):
    table = {"week": WEEKS, "H1N1": counts[0], "H3N2": counts[1], "Influenza A": added(*counts[:2])}
    assert column(read(csv_of(table)), "value") == table["Influenza A"]


@pytest.mark.parametrize(
    ("heading", "size"),
    [("population (thousands)", 5000), ("Population ('000)", 5000), ("pop_millions", 5.0)],
)
@pytest.mark.parametrize("with_rate", [False, True])
def test_a_population_in_thousands_or_millions(counts, heading, size, with_rate):
    rates = [count / 50 for count in counts[0]]
    table = {"week": WEEKS, "cases": counts[0], heading: [size] * N}
    data = read(csv_of(table | ({"rate": rates} if with_rate else {})))
    assert (column(data, "value"), data.unit.per) == (pytest.approx(rates), 100_000)


@pytest.mark.parametrize(
    "headings",
    [("Influenza A", "Influenza B", "RSV", "Total positive"),
     ("Flu A", "Flu B", "Other", "Positive for any virus"),
     ("Positive A", "B", "RSV", "Others")],
)  # fmt: skip
def test_positives_are_both_types_of_influenza_and_no_other_virus(counts, headings):
    table = dict(zip(headings, [*counts, added(*counts)], strict=True))
    data = read(csv_of({"week": WEEKS, "Specimens": [5000] * N, **table}), laboratory=True)
    assert column(data, "cases") == added(*counts[:2])
