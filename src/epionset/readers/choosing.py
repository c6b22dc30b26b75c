"""Which of a source's tables to read: the main one, and laboratory results beside it."""

from dataclasses import replace

from epionset.data.observations import Observations
from epionset.errors import EpionsetError
from epionset.readers.assembly import observe
from epionset.readers.cells.vocabulary import key
from epionset.readers.files.sources import open_tables
from epionset.readers.measure import POSITIVITY
from epionset.readers.merging import merge
from epionset.readers.problems import NoTable, Unsettled, as_typed, listed
from epionset.readers.publishers.registry import format_of, holds_laboratory, read_table
from epionset.readers.settings import Settings
from epionset.readers.strata import where_column
from epionset.readers.table import Table

# A workbook with more tables than this is a report, in which nothing can be taken for granted.
_MOST_IN_A_BUNDLE = 5


def read_source(source: object, settings: Settings) -> Observations:
    """A source's observations over all their weeks."""
    return read_tables(*open_tables(source, settings.sheet), settings)


def read_tables(name: str, tables: dict[str, Table], settings: Settings) -> Observations:
    if len(tables) == 1:
        (table,) = tables.values()
        return observe(read_table(table, settings), settings)
    results = [
        t for t in tables.values() if len(tables) <= _MOST_IN_A_BUNDLE and holds_laboratory(t)
    ]
    others = [table for table in tables.values() if table not in results]
    if results and (settings.laboratory or not others) and settings.value is None:
        return _laboratory(results, settings)
    if settings.value is not None and len(others) > 1:
        others = [table for table in others if table.find(settings.value)] or others
    if len(others) != 1:
        raise Unsettled(
            f"{name} holds several tables: {listed(tables, 10)}. "
            f"Choose one, as with --sheet {as_typed(next(iter(tables)))}.",
            "sheet",
            tables,
        )
    data = observe(read_table(others[0], settings), settings)
    return _with_laboratory(data, results, settings) if results else data


def _laboratory(tables: list[Table], settings: Settings) -> Observations:
    parts, refusal = [], None
    for table in tables:
        where = {c: label for c, label in settings.where.items() if where_column(table, c)}
        own = replace(settings, value=None, where=where, laboratory=True)
        try:
            parts.append(observe(read_table(table, own), own))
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
        laboratory = _laboratory(tables, replace(settings, locations=(), where=where))
    except EpionsetError as error:
        notes = (*data.origin.assumptions, f"The laboratory results were left out. {error}")
        return replace(data, origin=replace(data.origin, assumptions=notes))
    wanted = set(map(key, data.locations))
    series = tuple(
        s for s in laboratory.series if not settings.locations or key(s.location) in wanted
    )
    return replace(data, laboratory=replace(laboratory, series=series) if series else None)
