"""Which of a source's tables to read: the main one, and laboratory results beside it."""

from dataclasses import replace

import numpy as np

from epionset.data.observations import Observations
from epionset.errors import EpionsetError
from epionset.readers.assembly import observe
from epionset.readers.cells.vocabulary import key
from epionset.readers.files.delimited import UnevenRows
from epionset.readers.files.sources import open_tables
from epionset.readers.general.line_lists import may_list_cases
from epionset.readers.measure import POSITIVITY
from epionset.readers.merging import merge
from epionset.readers.problems import BadCell, BadRows, NoTable, Unsettled, as_typed, listed
from epionset.readers.publishers.registry import format_of, holds_laboratory, read_table
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.strata import where_column
from epionset.readers.table import Table
from epionset.readers.unread import are_unread

# A workbook with more tables than this is a report, in which nothing can be taken for granted.
_MOST_IN_A_BUNDLE = 5


def read_source(source: object, settings: Settings) -> Observations:
    """A source's observations over all their weeks."""
    return read_tables(*tables_of(source, settings), settings)


def tables_of(source: object, settings: Settings) -> tuple[str, dict[str, Table]]:
    """As `open_tables`, without any uneven rows in a part that is not read."""
    try:
        return open_tables(source, settings.sheet, settings.skip_bad_rows)
    except UnevenRows as error:
        bad = np.isin(error.table.lines, error.lines)
        if bad.all() or not are_unread(error.table, bad, settings, slipped=True):
            raise
        return error.table.name, {"": error.table.keep(~bad)}


def read_tables(name: str, tables: dict[str, Table], settings: Settings) -> Observations:
    if len(tables) == 1:
        (table,) = tables.values()
        return _observe(table, settings)
    results = [
        t for t in tables.values() if len(tables) <= _MOST_IN_A_BUNDLE and holds_laboratory(t)
    ]
    others = [table for table in tables.values() if table not in results]
    if results and (settings.laboratory or (not others and settings.value is None)):
        return _laboratory(results, settings)
    named = [name for role, name in settings.columns.items() if role != "release"]
    for name_given in filter(None, (settings.value, *named)):
        others = [table for table in others if table.find(name_given)] or others
    if len(others) != 1:
        raise Unsettled(
            f"{name} holds several tables: {listed(tables, 10)}. "
            f"Choose one, as with --sheet {as_typed(next(iter(tables)))}.",
            "sheet",
            tables,
        )
    data = _observe(others[0], settings)
    return _with_laboratory(data, results, settings) if results else data


def _observe(table: Table, settings: Settings) -> Observations:
    """A list of cases can be refused in many ways, and each should point to `--count-rows`."""
    try:
        return observe(_records(table, settings), settings)
    except (Unsettled, BadRows) as error:
        asked = settings.count_rows or settings.value or settings.laboratory
        if not asked and "--count-rows" not in str(error) and may_list_cases(table):
            error.args = (f"{error} If each row is one case, give --count-rows.",)
        raise


def _records(table: Table, settings: Settings) -> Records:
    """Rows with no usable week or location are left out if they are not wanted, or may be."""
    whole, skipped, number = table, list[BadCell](), 0
    while True:
        try:
            records = read_table(table, settings)
            break
        except BadRows as error:
            bad = np.isin(table.lines, error.lines)
            if not bad.any() or bad.all():
                raise
            if not are_unread(table, bad, settings):
                if not settings.skip_bad_rows:
                    raise
                skipped, number = [*skipped, *error.cells], number + len(error.lines)
                whole.refuse_if_most(skipped[0], number)
            table = table.keep(~bad)
    if skipped:
        records.table.caution(f"With --skip-bad-rows, {whole.listing(sorted(skipped), number)}")
    return records


def _laboratory(tables: list[Table], settings: Settings) -> Observations:
    parts, refusal = [], None
    for table in tables:
        where = {c: label for c, label in settings.where.items() if where_column(table, c)}
        own = replace(settings, where=where, laboratory=True)
        try:
            parts.append(_observe(table, own))
        except NoTable as error:
            refusal = error
    usable = [part for part in parts if part.unit == POSITIVITY]
    if not usable:
        raise refusal or EpionsetError(f"{tables[0].name} has no specimens or positivity.")
    return merge(usable)


def _with_laboratory(data: Observations, tables: list[Table], settings: Settings) -> Observations:
    """Faults in the laboratory results do not keep the main table from being read."""
    # A publisher's strata, such as ERVISS's indicators, differ between its files.
    where = {} if any(map(format_of, tables)) else settings.where
    try:
        own = replace(settings, locations=(), where=where, value=None, columns={}, summed=())
        laboratory = _laboratory(
            tables, replace(own, count_rows=False, cumulative=False, absent=None)
        )
    except EpionsetError as error:
        notes = (*data.origin.assumptions, f"The laboratory results were left out. {error}")
        return replace(data, origin=replace(data.origin, assumptions=notes))
    wanted = set(map(key, data.locations))
    series = tuple(
        s for s in laboratory.series if not settings.locations or key(s.location) in wanted
    )
    return replace(data, laboratory=replace(laboratory, series=series) if series else None)
