"""Choosing the value column of a long table, and the cases and denominators that go with it."""

from dataclasses import replace
from itertools import product

import numpy as np

from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import are_whole, holds_numbers, numbers
from epionset.readers.general.evidence import ENOUGH_WEEKS, Evidence
from epionset.readers.general.headings import Kind, kind_of, of_kind
from epionset.readers.general.place_headings import places_with
from epionset.readers.general.rivals import (
    CUMULATIVE,
    influenza_passed_over,
    rivals_of,
    with_running_totals_ranked,
)
from epionset.readers.measure import (
    Measure,
    alone,
    implied_scale,
    rate_unit,
    scaled_label,
    units_counted,
    with_counts,
)
from epionset.readers.problems import NoTable, Unsettled, as_typed, listed, quoted
from epionset.readers.table import Table

# How far, in powers of ten, a rate may typically lie from its cases over its denominators:
# a rounding error among several candidates, a weighting if there is but one.
ROUNDED, WEIGHTED = 0.02, 0.2


def default_measure(evidence: Evidence, columns: dict[str, Kind], context: str) -> Measure:
    """The measure that the headings point to, unless the numbers make another as likely."""
    table = evidence.table
    columns = {c: kind for c, kind in columns.items() if holds_numbers(table, c) is not None}
    columns = with_running_totals_ranked(evidence, columns)
    measure = _by_headings(evidence, columns, context)
    chosen = measure.columns.get("value") or measure.columns["cases"]
    rivals = rivals_of(evidence, measure, chosen, columns)
    if rivals := rivals or influenza_passed_over(evidence, measure, chosen):
        raise _question(evidence, [*rivals, chosen], {c: kind_of(c) for c in rivals} | columns)
    return measure


def _by_headings(evidence: Evidence, columns: dict[str, Kind], context: str) -> Measure:
    """The one column that can be the value: a rate, or else cases, or else any number."""
    table = evidence.table
    rates, cases, plain = (of_kind(columns, kind) for kind in ("rate", "cases", "value"))
    totals = [column for column in of_kind(columns, "unknown") if v.is_whole(column)]
    bases = of_kind(columns, "visits") or of_kind(columns, "population") or totals
    # A column named for the disease alone holds its cases if it has whole numbers beside a base.
    named = [c for c in plain if (rates or not v.VALUE.within(c)) and are_whole(numbers(table, c))]
    if rates or plain:
        cases = [column for column in cases if v.key(column) != "n"]  # It may be the sample's size.
    if not cases and (bases or rates):
        cases, plain = named, [column for column in plain if column not in named]
    candidates = rates + plain or cases
    if len(candidates) == 1 and candidates != cases:
        return rate_with_companions(table, candidates[0], columns, context, cases)
    if len(candidates) == 1 and len(bases) == 1:
        return from_cases(table, cases[0], bases[0])
    visits, people = of_kind(columns, "visits"), of_kind(columns, "population")
    if not candidates and len(visits) == len(people) == 1:
        return from_cases(table, visits[0], people[0])
    candidates = candidates or totals or of_kind(columns, "unknown") or visits
    return alone(table, _the_only(evidence, candidates, columns), context)


def _the_only(evidence: Evidence, candidates: list[str], columns: dict[str, Kind]) -> str:
    """The one candidate for the value or, failing any, the one column that could be it."""
    table = evidence.table
    if not columns:
        raise NoTable(
            f"{table.name} has no column of numbers. Its columns are {listed(table.columns)}. "
            'Give each week or day a number, in a column named "value" or "cases".'
        )
    usable = [column for column, kind in columns.items() if kind not in ("auxiliary", "population")]
    candidates = candidates or usable or [c for c in columns if c.startswith("unnamed ")]
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise Unsettled(
            f"{table.name} has no column that looks like a weekly rate or count, only "
            f"{table.shown(columns)}. To analyse one of these even so, name it with --value"
            + (", or give --cumulative." if any(map(CUMULATIVE.within, columns)) else "."),
            "value",
            columns,
        )
    raise _question(evidence, candidates, columns)


def _question(evidence: Evidence, candidates: list[str], columns: dict[str, Kind]) -> Unsettled:
    """The likeliest candidate comes first."""
    table = evidence.table
    if all(map(v.OTHER_TOPIC.within, candidates)):
        rest = [c for c, kind in columns.items() if kind in ("subgroup", "unknown")]
        candidates = list(dict.fromkeys([*rest, *candidates]))
    level = {column for column in candidates[:12] if evidence.has_waves(column) is False}
    candidates = sorted(candidates, key=lambda one: (not v.INFLUENZA.within(one), one in level))
    usable = [column for column, kind in columns.items() if kind not in ("auxiliary", "population")]
    pair = ""
    if all(columns[column] == "unknown" for column in candidates):
        pair = (
            " For cases out of a denominator, give --column cases=NAME --column denominator=NAME; "
            "if each column is a place, --column location=headings."
        )
    elif any(columns[column] == "subgroup" for column in candidates):
        pair = ' To add up counts, give --column "cases=NAME + NAME".'
    for word in v.words(candidates[0]).split():
        if kind_of(word) != "unknown" and set(candidates) <= places_with(word, usable).keys():
            pair = f" If they are places, --value {word} reads them all."
    return Unsettled(
        f"{table.name} has several columns that could be the value: {table.shown(candidates)}. "
        f"Choose one, as with --value {as_typed(candidates[0])}.{pair}",
        "value",
        dict.fromkeys([*candidates, *usable]),
    )


def asked_measure(table: Table, column: str, columns: dict[str, Kind], context: str) -> Measure:
    if kind_of(column) in ("rate", "value", "unknown"):
        cases = [one for one in of_kind(columns, "cases") if v.key(one) != "n"]
        return rate_with_companions(table, column, columns, context, cases)
    return alone(table, column, context)


def from_cases(table: Table, cases: str, base: str) -> Measure:
    bases = units_counted(table, base)
    # Under an unknown heading, a number that hardly ever changes is a population.
    people = v.POPULATION.within(base) or (
        kind_of(base) == "unknown"
        and not v.is_whole(base)
        and len(bases) >= ENOUGH_WEEKS
        and len(np.unique(bases)) <= len(bases) / 10
    )
    label = f"{cases} per 100,000" if people else f"{cases} as % of {base}"
    return with_counts(
        rate_unit(label, 100_000 if people else 100),
        {"cases": cases, "denominator": base},
        units_counted(table, cases),
        bases,
    )


def rate_with_companions(
    table: Table, column: str, columns: dict[str, Kind], context: str, cases: list[str]
) -> Measure:
    """A rate, with the cases and denominators that reproduce it or that can only be its own."""
    measure = alone(table, column, context, may_count=not cases)
    if measure.unit.kind == "count":
        return measure
    every_cases = list(dict.fromkeys([*cases, *(c for c in columns if columns[c] == "cases")]))
    bases = [
        c for c, kind in columns.items() if kind in ("visits", "population") or v.key(c) == "total"
    ]
    pairs = list(product(every_cases[:12], bases[:12]))
    parsed = {one: units_counted(table, one) for pair in pairs for one in pair}
    fits = [
        (found[1], found[0], numerator, base)
        for numerator, base in pairs
        if (found := implied_scale(measure.values, parsed[numerator], parsed[base]))
    ]
    if fits and (best := min(fits))[0] <= (WEIGHTED if len(pairs) == 1 else ROUNDED):
        _, per, numerator, base = best
        used = {"value": column, "cases": numerator, "denominator": base}
        unit = rate_unit(scaled_label(column, per), per)
        return with_counts(unit, used, parsed[numerator], parsed[base], measure.values)
    if len(cases) == 1 and _same_topic(column, cases[0]) and len(of_kind(columns, "rate")) <= 1:
        if fits:
            table.note(f"{quoted(column)} is not {quoted(cases[0])} over {listed(bases)}.")
        used = {**measure.columns, "cases": cases[0]}
        return replace(measure, cases=numbers(table, cases[0], whole=True), columns=used)
    return measure


def _same_topic(rate: str, cases: str) -> bool:
    same = v.OTHER_TOPIC.find(rate) == v.OTHER_TOPIC.find(cases)
    return not v.is_subgroup(rate) and (
        same or (v.CASES.make_up(cases) and not v.OTHER_TOPIC.within(cases))
    )
