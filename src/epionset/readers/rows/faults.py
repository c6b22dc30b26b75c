"""Cells that cannot be right, and rows that contradict each other.

Each is read as missing at first, and is reported only once it is known to lie in a column, a
location and a week that are read.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.readers.cells.numbers import unreadable_cells
from epionset.readers.measure import POSITIVITY, Measure
from epionset.readers.problems import MOST_BAD_CELLS, BadCell, Unsettled, quoted
from epionset.readers.records import Fault, Records
from epionset.readers.settings import Settings
from epionset.readers.table import STACKED_VALUE, Table

_REMEDY = "Correct it, or leave the cell empty if the value is missing."


@dataclass(frozen=True)
class _Wrong:
    role: str
    marked: Booleans
    problem: Callable[[int], str]
    column: str = ""


def without_bad_numbers(records: Records, *, compare: bool = True) -> Records:
    """With NaN for each bad number. `compare` also holds the cases to their denominators."""
    for check in (_unreadable, _negative, *((_exceeding, _too_high) if compare else ())):
        for wrong in check(records):
            if wrong.marked.any():
                records = _blanked(records, wrong)
    return replace(records, table=_with_nothing_unreadable(records.table))


def _with_nothing_unreadable(table: Table) -> Table:
    return table.apart(notes=table.notes, cautions=table.cautions) if table.unreadable else table


def _blanked(records: Records, wrong: _Wrong) -> Records:
    measure = records.measure
    companion = wrong.role != "value" and "value" in measure.columns

    def blank(array: Floats | None, wanted: bool) -> Floats | None:
        return np.where(wrong.marked, np.nan, array) if wanted and array is not None else array

    counts = measure.unit.kind == "count"
    measure = replace(
        measure,
        values=measure.values if companion else np.where(wrong.marked, np.nan, measure.values),
        cases=blank(measure.cases, wrong.role == "cases" or counts),
        denominators=blank(measure.denominators, wrong.role == "denominator"),
    )
    column = wrong.column or _column(records, wrong.role)
    fault = records.fault(np.flatnonzero(wrong.marked), column, wrong.problem)
    faults = (*records.faults, replace(fault, beside_value=companion))
    return replace(records, measure=measure, faults=faults)


def _column(records: Records, role: str) -> str:
    columns = records.measure.columns
    return STACKED_VALUE if records.table.stacked else columns.get(role, columns.get("value", role))


def _arrays(measure: Measure) -> dict[str, Floats]:
    beside = {"cases": measure.cases, "denominator": measure.denominators}
    if measure.unit.kind == "count":
        beside = {}
    return {role: a for role, a in (*beside.items(), ("value", measure.values)) if a is not None}


def _unreadable(records: Records) -> list[_Wrong]:
    table, measure = records.table, records.measure
    roles = dict.fromkeys((STACKED_VALUE,) if table.stacked else measure.also_read, "value")
    for role, name in reversed(measure.columns.items()):
        roles |= dict.fromkeys((name, *name.split(" + ")), role)
    return [
        _Wrong(roles[column], *unreadable_cells(table, column), column)
        for column in table.unreadable
        if column in roles and column in table.columns
    ]


def _negative(records: Records) -> list[_Wrong]:
    def wrong(role: str, array: Floats) -> _Wrong:
        def problem(row: int) -> str:
            heading = quoted(records.table.heading(row, _column(records, role)))
            return f"{array[row]:g} in the column {heading} is negative. {_REMEDY}"

        return _Wrong(role, array < 0, problem)

    arrays = _arrays(records.measure)
    if "value" not in records.measure.columns and "cases" in arrays:
        del arrays["value"]  # It was worked out from the others.
    return [wrong(role, array) for role, array in arrays.items()]


def _exceeding(records: Records) -> list[_Wrong]:
    measure = records.measure
    cases, bases, names = measure.cases, measure.denominators, measure.columns
    if cases is None or bases is None or not (marked := cases > bases).any():
        return []

    def problem(row: int) -> str:
        return (
            f"the cases ({cases[row]:,.10g} in {quoted(names.get('cases', 'cases'))}) exceed the "
            f"denominator ({bases[row]:,.10g} in {quoted(names['denominator'])}). Correct the "
            "row, or read one column alone with --value."
        )

    # The wrong one of the two is the one further from its column's usual size.
    base_is_wrong = cases * bases < np.nanmedian(cases) * np.nanmedian(bases)
    return [
        _Wrong("denominator", marked & base_is_wrong, problem),
        _Wrong("cases", marked & ~base_is_wrong, problem),
    ]


def _too_high(records: Records) -> list[_Wrong]:
    values, unit = records.measure.values, records.measure.unit

    def problem(row: int) -> str:
        return f"{values[row]:g} is too high for {unit.label}. {_REMEDY}"

    return [_Wrong("value", values > (100 if unit == POSITIVITY else 1e20), problem)]


def report(
    records: Records, is_read: Callable[[Fault], Booleans], weeks_read: int, settings: Settings
) -> None:
    """Refuse the faults in what is read, or list them where the user lets them be skipped."""
    cells: dict[bool, list[BadCell]] = {False: [], True: []}
    numbers = {False: 0, True: 0}
    for fault in records.faults:
        rows: Integers = fault.rows[is_read(fault)]
        if not len(rows):
            continue
        if fault.question and isinstance(question := fault.question(int(rows[0])), Unsettled):
            raise question
        harmless = fault.beside_value and settings.value is not None
        cells[harmless] += fault.table.bad_cells(rows, fault.column, fault.problem)
        numbers[harmless] += len(rows)
    table = records.table
    if cells[True]:
        table.note(f"The value stands, but {table.listing(cells[True], numbers[True])}")
    if not cells[False]:
        return
    first = sorted(cells[False], key=lambda cell: cell.line)[:MOST_BAD_CELLS]
    if not settings.skip_bad_rows:
        raise table.refusal(first, numbers[False])
    table.refuse_if_most(first[0], numbers[False], weeks_read)
    table.caution(f"With --skip-bad-rows, {table.listing(first, numbers[False])}")
