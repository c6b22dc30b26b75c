"""A source's headings and cells as data, for a page on which a user settles how it is read."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from epionset.errors import EpionsetError
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.files.sources import open_tables
from epionset.readers.problems import quoted
from epionset.readers.table import Table


@dataclass(frozen=True)
class Heading:
    """A column, with a few different cells from all along it."""

    name: str
    examples: tuple[str, ...]
    numeric: bool


def headings(source: object, sheet: str | None = None) -> dict[str, list[Heading]]:
    """The columns of each table in a source, by the name of its sheet ("" if it has none)."""
    return {
        title: [
            Heading(column, table.examples(column), bool(holds_numbers(table, column)))
            for column in table.columns
        ]
        for title, table in open_tables(source, sheet)[1].items()
    }


def corrected(
    source: object, corrections: Iterable[tuple[int, str, str]], sheet: str | None = None
) -> Table:
    """A source that `read` takes, with new text in the cells at each line and column."""
    name, tables = open_tables(source, sheet)
    if len(tables) > 1:
        raise EpionsetError(f"{name} holds several tables. Choose one with --sheet to correct it.")
    (table,) = tables.values()
    cells = table.cells
    for line, column, text in corrections:
        rows = np.flatnonzero(table.lines == line)
        if column not in table.columns or not len(rows):
            raise EpionsetError(f"{name} has no cell at line {line} under {quoted(column)}.")
        changed = cells[column].cast(pl.String).clone()
        before = changed[int(rows[0])] or ""
        cells = cells.with_columns(changed.scatter(rows, text.strip() or None))
        table.note(
            f"At {table.line(int(rows[0]))}, {quoted(before)} in {quoted(column)} was corrected "
            f"to {quoted(text)}."
        )
    return replace(table, cells=cells)
