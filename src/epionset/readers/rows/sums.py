"""Adding up the groups of a column, such as ages, for `--sum`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Unit
from epionset.errors import EpionsetError
from epionset.readers.cells import vocabulary as v
from epionset.readers.measure import POSITIVITY, Measure, with_counts
from epionset.readers.places import identity
from epionset.readers.problems import Unsettled, as_typed, counted, listed, quoted
from epionset.readers.records import Records
from epionset.readers.rows.faults import without_bad_numbers
from epionset.readers.rows.repeats import distinct_rows
from epionset.readers.settings import Absent
from epionset.readers.table import Coded, Table

_BAND = re.compile(r"\D*?(\d{1,2})\s*(?:(?:[-–~]|to|a|bis)\s*(\d{1,3})|(\+))\D*")
_UNDER_A_YEAR = re.compile(r"(?i)\d\s*(?:m|d|w|sem|tag|jour|[個个ヶか]?月|개월)")
# Counts that never fall below this do not fall to zero either, so an absent row is no zero.
_FAR_FROM_ZERO = 5


def added_up(
    records: Records, columns: Sequence[str], absent: Absent | None, *, optional: bool = False
) -> Records:
    """One row for each location and week or day.

    Groups that are `optional`, as FluNet's sources are, come and go: those that report are added.
    """
    table = records.table
    _refuse_bare_rates(table, records.measure, columns)
    groups = _groups(table, columns)
    cells = records.cells()

    def describe(row: int) -> str:
        return f"{records.describe(row)} for {quoted(groups.at(row))}"

    summed = without_bad_numbers(records, compare=not optional)
    keys = cells * len(groups.labels) + groups.codes
    summed, order = distinct_rows(summed, keys, describe, _parts(summed, columns, cells))
    for column in columns:
        _refuse_overlap(table, column, cells, order)
    measure, starts = summed.measure, np.flatnonzero(np.diff(cells[order], prepend=-1))
    assert measure.cases is not None
    cases, bases = measure.cases[order], measure.denominators
    known = ~np.isnan(cases if bases is None else cases + bases[order])
    if optional:
        known &= ~np.isnan(measure.values[order])
    present = np.add.reduceat(known.astype(np.int64), starts)

    def total(array: Floats) -> Floats:
        return np.where(present > 0, np.add.reduceat(np.where(known, array, 0), starts), np.nan)

    shared = bases is not None and not optional and _shared(table, columns, bases[order], starts)
    if bases is None:
        measure = replace(measure, values=total(cases), cases=total(cases), flags={})
    else:
        denominators = total(bases[order]) / (np.maximum(present, 1) if shared else 1)
        used = {role: name for role, name in measure.columns.items() if role != "value"}
        measure = with_counts(_unit_of_sum(measure), used, total(cases), denominators)
    result = summed.reduced(order[starts], measure)
    if optional:
        return result
    table.note(f"The groups of {listed(columns)} were added up.")
    places = records.places.codes[order]
    pairs = np.unique(places * len(groups.labels) + groups.codes[order])
    expected = np.bincount(pairs // len(groups.labels))[places[starts]]
    rows = np.diff(starts, append=len(order))
    if absent is None:
        regular = rows.sum() >= 0.9 * expected.sum()
        common = bases is not None or np.nanmin(cases, initial=np.inf) == 0
        far = np.nanquantile(cases, 0.01) >= _FAR_FROM_ZERO if known.any() else False
        absent = "missing" if regular and (common or far) else None
        if absent is None and (rows < expected).any():
            table.note("A group with no row in a week was taken to have no cases.")
    return _without_part_sums(result, present, expected if absent == "missing" else rows)


def _unit_of_sum(measure: Measure) -> Unit:
    """A published rate may be weighted, and the sum's is not."""
    unit, columns = measure.unit, measure.columns
    if unit == POSITIVITY or "value" not in columns:
        return unit
    scale = "as % of" if unit.per == 100 else f"per {unit.per:,.10g} of"
    return replace(unit, label=f"{columns['cases']} {scale} {columns['denominator']}")


def _without_part_sums(records: Records, present: Integers, needed: Integers) -> Records:
    """A sum that lacks a group would look like a drop, or be the rate of other people."""
    short = (present < needed) & (present > 0)
    if not short.any():
        return records
    records.table.caution(
        f"Set aside {counted(int(short.sum()), 'week')} in which a group has no number, since the "
        "sum would be too low. If a group without a row had no cases, give --absent zero."
    )
    measure = records.measure
    values, cases, bases = (
        None if array is None else np.where(short, np.nan, array)
        for array in (measure.values, measure.cases, measure.denominators)
    )
    flags = {
        row: f"incomplete sum: {present[row]} of {needed[row]} groups"
        for row in np.flatnonzero(short).tolist()
    }
    assert values is not None
    measure = replace(measure, values=values, cases=cases, denominators=bases, flags=flags)
    return replace(records, measure=measure)


def _refuse_bare_rates(table: Table, measure: Measure, columns: Sequence[str]) -> None:
    if measure.unit.kind == "count" or not (measure.cases is None or measure.denominators is None):
        return
    problem = f"{table.name}: {measure.unit.label} is a rate without its counts, so the groups of "
    problem += f"{listed(columns)} cannot be added up. Choose one group with --where, or "
    if cases := measure.columns.get("cases"):
        raise Unsettled(
            f"{problem}add up the cases with --value {quoted(cases)}.", "value", [cases]
        )
    raise EpionsetError(f"{problem}name the counts with --column cases=NAME.")


def _groups(table: Table, columns: Sequence[str]) -> Coded:
    groups, *others = (table.coded(column) for column in columns)
    for other in others:
        pairs = Coded.of(pl.Series(groups.codes * len(other.labels) + other.codes))
        parts = (divmod(int(pair), len(other.labels)) for pair in pairs.labels)
        groups = pairs.relabelled([f"{groups.labels[a]}, {other.labels[b]}" for a, b in parts])
    return groups.relabelled([identity(label) or label for label in groups.labels])


def _parts(records: Records, columns: Sequence[str], cells: Integers) -> Booleans:
    """The rows to add: not a total that stands beside its own parts."""
    table, kept = records.table, np.ones(len(cells), dtype=np.bool_)
    for column in columns:
        groups = table.coded(column)
        totals = groups.rows(map(v.is_whole, groups.labels))
        if not totals.any() and records.measure.cases is not None:
            totals = _unnamed_total(groups, np.nan_to_num(records.measure.cases) * kept, cells)
        if totals.any() and (twice := totals & np.isin(cells, cells[kept & ~totals])).any():
            label = quoted(groups.at(int(twice.argmax())))
            table.note(f"The rows of {label} were left out of the sum, lest it count twice.")
            kept &= ~twice
    return kept


def _unnamed_total(groups: Coded, cases: Floats, cells: Integers) -> Booleans:
    """The rows of the group, if any, that nearly always has as many cases as all the others."""
    sizes = np.bincount(groups.codes, cases)
    largest: Booleans = groups.codes == sizes.argmax()
    if (sizes > 0).sum() < 3 or not 0.47 < sizes.max() / sizes.sum() < 0.55:
        return np.zeros_like(largest)
    _, cell = np.unique(cells, return_inverse=True)
    own, rest = np.bincount(cell, cases * largest), np.bincount(cell, cases * ~largest)
    # A total may also hold a few cases whose group is not known.
    alike = ((rest <= own) & (rest >= 0.95 * own))[own > 0]
    return largest & (len(alike) >= 8 and alike.mean() > 0.9)


def _refuse_overlap(table: Table, column: str, cells: Integers, order: Integers) -> None:
    """Groups that contain one another, as 0-14 does 0-4, cannot be added in the same week."""
    groups = table.coded(column)
    if len(groups.labels) > 200:
        return
    codes, cells = groups.codes[order], cells[order]
    for (first, one), (second, other) in combinations(enumerate(groups.labels), 2):
        if _overlap(one, other) and np.isin(cells[codes == first], cells[codes == second]).any():
            raise Unsettled(
                f"{table.name}: the groups {quoted(one)} and {quoted(other)} of {quoted(column)} "
                "overlap, so their sum would count cases twice. Choose one with --where, or "
                f"several as with --where {as_typed(f'{column}=A + B')}.",
                "where",
                groups.labels,
                column,
            )


def _years(label: str) -> tuple[int, int] | None:
    """The ends of an age band that is given in years."""
    if _UNDER_A_YEAR.search(label):
        return None
    if band := _BAND.fullmatch(label):
        return int(band[1]), int(band[2] or 200)
    under = re.fullmatch(r"(?:<|under)\s*(\d\d?)\D*", label, re.IGNORECASE)
    return (0, int(under[1])) if under else None


def _overlap(one: str, other: str) -> bool:
    if (first := _years(one)) and (second := _years(other)):
        return max(first[0], second[0]) < min(first[1], second[1])
    short, long = sorted((v.words(one), v.words(other)), key=len)
    parts = long.removeprefix(f"{short} ")
    subtype = re.match(r"(?:[ab]|h\d\w*|victoria|yamagata)\b", parts)
    return v.INFLUENZA.within(short) and parts != long and bool(subtype)


def _shared(table: Table, columns: Sequence[str], bases: Floats, starts: Integers) -> bool:
    """Whether each group's row repeats one denominator, as viruses do the specimens tested."""
    several = np.diff(starts, append=len(bases)) > 1
    low, high = np.fmin.reduceat(bases, starts)[several], np.fmax.reduceat(bases, starts)[several]
    low, high = low[high > 0], high[high > 0]
    if not len(low) or (low == high).mean() < 0.95:
        return False
    if any(map(v.TOPIC_COLUMN.within, columns)):
        table.note("The groups have one denominator, which was counted once.")
        return True
    shared = len(np.unique(high)) > max(len(high) / 4, 2)
    table.caution(
        f"Every group of {listed(columns)} has the same denominator in a week, which was "
        f"{'counted once' if shared else 'added up like the cases'}. If that is wrong, the level "
        "is wrong too: read the cases alone with --value."
    )
    return shared
