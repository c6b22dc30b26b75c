"""ECDC and WHO Europe ERVISS: consultation rates, and tests with their detections."""

from dataclasses import replace

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Unit
from epionset.data.weeks import week_label
from epionset.readers.cells.numbers import numbers
from epionset.readers.cells.vocabulary import key
from epionset.readers.measure import POSITIVITY, Measure, alone, asked_column, counts, with_counts
from epionset.readers.places import named_places
from epionset.readers.problems import quoted
from epionset.readers.publishers.base import OCTOBER_TO_SEPTEMBER, Format, timeline
from epionset.readers.publishers.results import without_impossible
from epionset.readers.records import Records
from epionset.readers.rows.faults import without_bad_numbers
from epionset.readers.rows.repeats import distinct_rows
from epionset.readers.settings import Settings
from epionset.readers.strata import apply_where, choices, settle
from epionset.readers.table import Table

_KEYS = ("countryname", "yearweek", "indicator", "value")
_INDICATORS = ("positivity", "detections", "tests")


def _read_rates(table: Table, settings: Settings) -> Records:
    indicator, country = table.keys["indicator"], table.keys["countryname"]
    table = settle(
        _asked_indicator(table, settings),
        indicator,
        "iliconsultationrate",
        "sarirate",
        places=country,
    )
    table = _all_ages(table)
    name = table.coded(indicator).labels[0]
    if "rate" not in name.lower():
        return _records(table, settings, alone(table, table.keys["value"], name))
    table.note("Units differ by country, so levels cannot be compared between countries.")
    unit = Unit(name.replace("consultationrate", " consultation rate"))
    column = table.keys["value"]
    return _records(table, settings, Measure(numbers(table, column), unit, {"value": column}))


def _asked_indicator(table: Table, settings: Settings) -> Table:
    """`--value ARI` means the indicator, since there is but one column of values."""
    if settings.value is None or key(settings.value) == "value":
        return table
    column = table.keys["indicator"]
    alike = [one for one in choices(table, column) if key(one).startswith(key(settings.value))]
    if len(alike) != 1:
        asked_column(table, settings.value)
    return apply_where(table, {column: alike[0] if alike else settings.value})


def _all_ages(table: Table) -> Table:
    table = settle(table, table.first_of("survtype"), "primarycaresentinel")
    return settle(table, table.first_of("age"), "total", places=table.keys["countryname"])


def _read_laboratory(table: Table, settings: Settings) -> Records:
    table = settle(
        _all_ages(_asked_indicator(table, settings)), table.keys["pathogen"], "influenza"
    )
    pathogen = table.coded(table.keys["pathogen"]).labels[0]
    for column in ("pathogentype", "pathogensubtype"):
        table = settle(table, table.first_of(column), "total", key(pathogen))
    indicators = table.coded(table.keys["indicator"])
    kinds = [key(label) for label in indicators.labels]
    value = table.keys["value"]
    if "positivity" not in kinds and not {"detections", "tests"} <= set(kinds):
        table = settle(table, table.keys["indicator"], "detections", "hospitaladmissions")
        label = f"{pathogen} {table.coded(table.keys['indicator']).labels[0]}"
        return _records(table, settings, counts(table, value, label))
    long = _records(table, settings, Measure(numbers(table, value), POSITIVITY, {"value": value}))
    weeks = long.timeline.weeks
    cells = long.places.codes * 10**6 + weeks - weeks.min()

    def describe(row: int) -> str:
        week = week_label(weeks[row], long.timeline.calendar)
        return f"{quoted(long.places.at(row))} has {indicators.at(row)} for {week}"

    long = without_bad_numbers(long, compare=False)
    long, _ = distinct_rows(long, cells * len(kinds) + indicators.codes, describe)
    _, firsts, cell_of_row = np.unique(cells, return_index=True, return_inverse=True)
    rank = np.argsort(np.argsort(firsts))

    def spread(indicator: str) -> Floats:
        rows = indicators.rows(kind == indicator for kind in kinds)
        column = np.full(len(firsts), np.nan)
        column[rank[cell_of_row[rows]]] = long.measure.values[rows]
        return column

    published, detections, tests = map(spread, _INDICATORS)
    used = dict(zip(("value", "cases", "denominator"), _INDICATORS, strict=True))
    worked = with_counts(POSITIVITY, used, detections, tests)
    measure = replace(worked, values=np.where(np.isnan(published), worked.values, published))
    return long.reduced(np.sort(firsts), without_impossible(table, measure))


def _records(table: Table, settings: Settings, measure: Measure) -> Records:
    country = table.keys["countryname"]
    places = named_places(table, country)
    return Records(
        table,
        "ECDC ERVISS",
        places,
        timeline(table, settings, measure, places, "iso"),
        measure,
        country,
        window=OCTOBER_TO_SEPTEMBER,
        aggregates=tuple(name for name in places.labels if key(name) in ("eueea", "eu")),
        credit="ECDC and WHO Regional Office for Europe, ERVISS",
    )


LABORATORY = Format(lambda table: table.has(*_KEYS, "pathogen"), _read_laboratory, laboratory=True)
RATES = Format(lambda table: table.has(*_KEYS), _read_rates)
