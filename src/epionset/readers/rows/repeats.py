"""Putting rows in order, each location and week once."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.errors import EpionsetError
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.places import natural_order
from epionset.readers.problems import Unsettled, as_typed, counted, quoted
from epionset.readers.records import Records, Rows
from epionset.readers.strata import choices, denominator_hint, is_stratum
from epionset.readers.table import Table


def ordered_rows(records: Records, wanted: Sequence[str]) -> tuple[Records, Rows]:
    """The rows of the wanted locations (all, if none is named), and the records with any faults."""
    table, timeline = records.table, records.timeline
    names = sorted(set(wanted or records.places.labels), key=natural_order)
    ranks = {name: rank for rank, name in enumerate(names)}
    places = records.places.each(ranks.get(name, -1) for name in records.places.labels)
    kept = places >= 0 if timeline.padding is None else (places >= 0) & ~timeline.padding
    if not kept.any():
        raise EpionsetError(f"{table.name} has no rows for weeks that exist.")
    records, order = distinct_rows(records, places * 10**7 + records.moments, kept=kept)
    measure = records.measure
    rows = Rows(
        names,
        places,
        timeline.weeks,
        measure.values,
        measure.cases,
        measure.denominators,
        timeline.seasons,
        timeline.days,
        {(int(places[r]), int(timeline.weeks[r])): why for r, why in measure.flags.items()},
    )
    in_order = len(order) == len(places) and (order[1:] > order[:-1]).all()
    return records, rows if in_order else rows.take(order)


def distinct_rows(
    records: Records,
    keys: Integers,
    describe: Callable[[int], str] | None = None,
    kept: Booleans | None = None,
) -> tuple[Records, Integers]:
    """Row numbers in order of key, each key once. Rows that conflict are a fault, and missing."""
    table, measure = records.table, records.measure
    describe = describe or records.describe
    rows = np.arange(len(keys)) if kept is None else np.flatnonzero(kept)
    if (keys[1:] > keys[:-1]).all():
        return records, rows
    order = rows[np.argsort(keys[rows])]
    if not (np.diff(keys[order]) == 0).any():
        return records, order
    order = rows[np.argsort(keys[rows], kind="stable")]
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    earlier, later = order[repeats], order[repeats + 1]
    arrays = [a for a in (measure.values, measure.cases, measure.denominators) if a is not None]
    differ = np.any([_differ(array[earlier], array[later]) for array in arrays], axis=0)
    if differ.any():
        records = _with_conflicts(records, keys, earlier[differ], later[differ], describe)
    elif len(later) > 1 and (measure.values[rows] == 1).all():
        problem = (
            f"{describe(int(later.min()))} again, and every value is 1, as in a list of cases. "
            "If each row is one case, give --count-rows."
        )
        raise Unsettled(str(table.error(later.min(), problem)), "count_rows")
    if len(exact := later[~differ]):
        rows_left, start = counted(len(exact), "exact repeat"), table.line(int(exact.min()))
        table.note(f"Left out {rows_left} of a row, from {start}.")
    return records, np.delete(order, repeats + 1)


def _differ(first: Floats, second: Floats) -> Booleans:
    differ: Booleans = (first != second) & ~(np.isnan(first) & np.isnan(second))
    return differ


def _with_conflicts(
    records: Records,
    keys: Integers,
    earlier: Integers,
    later: Integers,
    describe: Callable[[int], str],
) -> Records:
    table, measure = records.table, records.measure
    arrays = [a for a in (measure.values, measure.cases, measure.denominators) if a is not None]
    partner = np.zeros(len(keys), dtype=np.int64)
    partner[later] = earlier

    def twice(row: int) -> str:
        pair = [int(partner[row]), row]
        array = next(a for a in arrays if _differ(a[pair[:1]], a[pair[1:]]).any())
        one, other = ("(missing)" if np.isnan(x) else f"{x:.10g}" for x in array[pair])
        return f"{describe(row)} twice, with values {one} ({table.line(pair[0])}) and {other}."

    def problem(row: int) -> str:
        return (
            f"{twice(row)} Remove one of the rows. If they are groups, such as ages, name them in "
            "a column and choose one with --where."
        )

    def question(row: int) -> Unsettled | None:
        column = _dividing_column(table, int(partner[row]), row, set(measure.columns.values()))
        if column is None:
            return None
        example = as_typed(f"{column}={table.coded(column).at(int(partner[row]))}")
        remedy = f"The rows differ in {quoted(column)}: choose one group, as with --where {example}"
        if not (v.PUBLICATION.within(column) or v.time_word(column)):
            name = as_typed(column)
            remedy += f"; add them up with --sum {name}; or, if they are places, give "
            remedy += f"--column {as_typed('location=' + column)}"
        if records.timeline.days is not None and measure.unit.kind != "count":
            remedy += ". If each row is one case, give --count-rows"
        message = str(table.error(row, f"{twice(row)} {remedy}."))
        message += denominator_hint(choices(table, column))
        return Unsettled(message, "where", choices(table, column), column)

    column = measure.columns.get("value", measure.columns.get("cases", ""))
    fault = replace(records.fault(np.sort(later), column, problem), question=question)
    blank = measure.emptied(np.isin(keys, keys[later]))
    return replace(records, measure=blank, faults=(*records.faults, fault))


def _dividing_column(table: Table, first: int, second: int, measured: set[str]) -> str | None:
    differing = [c for c in table.columns if table.cells[c][first] != table.cells[c][second]]
    dividing = [c for c in differing if is_stratum(table, c) or _divides(table, c)]
    # Numbers can be the codes of groups, if there are few of them and each has many rows.
    coded = (c for c in differing if c not in measured and not v.time_word(c))
    dividing = dividing or [c for c in coded if 20 * table.cells[c].n_unique() <= len(table)]
    return min(dividing, key=lambda one: len(table.coded(one).labels), default=None)


def _divides(table: Table, column: str) -> bool:
    if v.PUBLICATION.within(column) or v.OTHER_STRATUM.within(column) or v.CODE.within(column):
        return True
    return holds_numbers(table, column) is False and not v.time_word(column)
