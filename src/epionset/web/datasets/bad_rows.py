"""Correcting a file's bad cells while it is imported.

A correction is keyed by its column and all that its row holds, so it finds the same row in next
week's file, on whichever line, and no other.
"""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from epionset.data.observations import Observations
from epionset.errors import EpionsetError
from epionset.readers.files.sources import open_tables
from epionset.readers.preview import corrected
from epionset.readers.problems import BadCell, BadRows
from epionset.readers.reading import read


@dataclass(frozen=True)
class BadRow:
    """`key` is empty for a cell that cannot be corrected here. `beside` is the row's start."""

    cell: BadCell
    key: str = ""
    beside: str = ""


def read_correcting(
    file: Callable[[], object],
    arguments: Mapping[str, Any],
    fixes: Mapping[str, str],
    found: list[BadRow],
) -> Observations:
    """Read with the `fixes` of those cells that prove bad, and add each such cell to `found`."""
    sheet, skip = arguments.get("sheet"), arguments.get("skip_bad_rows", False)
    applied: dict[tuple[int, str], str] = {}

    def attempt(skip_bad_rows: bool) -> Observations:
        given: dict[str, Any] = {**arguments, "skip_bad_rows": skip_bad_rows}
        if not applied:
            return read(file(), **given)
        table = corrected(file(), [(*place, text) for place, text in applied.items()], sheet)
        given.pop("sheet", None)
        return read(table, **given)

    # The reader stops at the first column with faults, so more may show once those are mended.
    while True:
        try:
            return attempt(skip_bad_rows=False)
        except BadRows as error:
            known = {row.cell[:2] for row in found}
            new = _located(file(), sheet, [c for c in error.cells if c[:2] not in known])
            found += new
            mended = {row.cell[:2]: fixes[row.key] for row in new if row.key in fixes}
            if not mended:
                if skip:
                    return attempt(skip_bad_rows=True)
                raise
            applied |= mended


def _located(file: object, sheet: str | None, cells: list[BadCell]) -> list[BadRow]:
    try:
        tables = list(open_tables(file, sheet)[1].values())
    except EpionsetError:
        tables = []

    def located(cell: BadCell) -> BadRow:
        rows = np.flatnonzero(tables[0].lines == cell.line if len(tables) == 1 else False)
        if not len(rows) or cell.column not in tables[0].columns:
            return BadRow(cell)
        texts = ["" if text is None else str(text) for text in tables[0].cells.row(int(rows[0]))]
        key = hashlib.sha256(repr([cell.column, *texts]).encode()).hexdigest()[:12]
        return BadRow(cell, key, ", ".join(texts)[:90])

    return [located(cell) for cell in cells]
