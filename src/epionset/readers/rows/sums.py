"""Adding up the groups of a column, such as ages, for `--sum`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.data.observations import Unit
from epionset.errors import EpionsetError
from epionset.readers.cells import vocabulary as v
from epionset.readers.measure import POSITIVITY, Measure, with_counts
from epionset.readers.problems import Unsettled, counted, listed, quoted
from epionset.readers.records import Records
from epionset.readers.rows.faults import without_bad_numbers
from epionset.readers.rows.groups import groups_of, parts_only, refuse_overlap
from epionset.readers.rows.repeats import distinct_rows
from epionset.readers.settings import Absent
from epionset.readers.table import Table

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
    groups = groups_of(table, columns)
    cells = records.cells()

    def describe(row: int) -> str:
        return f"{records.describe(row)} for {quoted(groups.at(row))}"

    summed = without_bad_numbers(records, compare=not optional)
    keys = cells * len(groups.labels) + groups.codes
    summed, order = distinct_rows(summed, keys, describe, parts_only(summed, columns, cells))
    for column in columns:
        refuse_overlap(table, column, cells, order)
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
    flags = {
        row: f"incomplete sum: {present[row]} of {needed[row]} groups"
        for row in np.flatnonzero(short).tolist()
    }
    return replace(records, measure=replace(records.measure.emptied(short), flags=flags))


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
