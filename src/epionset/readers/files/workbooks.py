"""Workbooks: xlsx, xls and ods."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from epionset.errors import EpionsetError
from epionset.readers import limits
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import numbers
from epionset.readers.files import header as headers
from epionset.readers.files.body import data_rows
from epionset.readers.files.cell_formats import (
    as_percent,
    counts_days_from_1904,
    with_percent_signs,
)
from epionset.readers.files.subprocess_check import can_decode
from epionset.readers.files.text import cell_text
from epionset.readers.files.workbook_size import check_ods, check_xlsx
from epionset.readers.files.xls_formats import Formats, read_formats
from epionset.readers.problems import quoted
from epionset.readers.table import Table

# R's readODS gives text cells a numeric value as well, which the library refuses.
_TEXT_AS_VALUE = re.compile(rb'(office:value-type="string") office:value="[^"]*"')
_DAYS_TO_1904 = 1_462


def sheets(
    name: str, content: bytes, parts: Mapping[str, bytes], *, hidden: bool
) -> dict[str, Callable[[], Table]]:
    """A way to load each sheet. `parts` are the files inside an xlsx or ods."""
    changed = {}
    if "content.xml" in parts:
        check_ods(name, parts["content.xml"])
        mended, faults = _TEXT_AS_VALUE.subn(rb"\1", parts["content.xml"])
        changed = {"content.xml": mended} if faults else {}
    elif any(path.lower().endswith("workbook.bin") for path in parts):
        raise EpionsetError(f"{name} is a binary xlsb workbook. Save it as xlsx or CSV.")
    elif parts:
        check_xlsx(name, parts)
    elif not can_decode("xls", content):
        raise _damaged(name)
    if changed := changed | with_percent_signs({**parts, **changed}):
        content = _zipped({**parts, **changed})
    with _opening(name):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    titles = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
        and (hidden or sheet.visible == SheetVisibleEnum.Visible)
    ]
    formats = Formats(from_1904=counts_days_from_1904(parts)) if parts else read_formats(content)
    names = {title: name if len(titles) == 1 else f"{name}, sheet {title}" for title in titles}
    return {title: partial(_load, names[title], workbook, title, formats) for title in titles}


def _load(name: str, workbook: CalamineWorkbook, title: str, formats: Formats | None) -> Table:
    with _opening(name):
        sheet = workbook.get_sheet_by_name(title)
        rows = sheet.to_python()
    top, left = sheet.start or (0, 0)
    for row, column in formats.percent.get(title, ()) if formats else ():
        cells = rows[row - top] if 0 <= row - top < len(rows) else []
        if 0 <= column - left < len(cells) and isinstance(
            cell := cells[column - left], float | int
        ):
            cells[column - left] = as_percent(cell)
    table = grid_table(name, [[cell_text(cell) for cell in row] for row in rows], top + 1)
    if formats is None:
        _doubt_percentages(table)
    return _from_1904(table) if formats and formats.from_1904 else table


def _doubt_percentages(table: Table) -> None:
    """Where an xls file's formats cannot be read, a cell shown as 1.5% comes as 0.015."""
    for column in filter(v.PERCENT.within, table.columns):
        if 0 < np.nanmax(numbers(table.apart(), column), initial=0) <= 1:
            table.caution(
                f"{quoted(column)} is never above 1. If its cells are formatted as per cent, the "
                "values are 100 times too small: save the workbook as xlsx."
            )


def _from_1904(table: Table) -> Table:
    """With dates that show as serial numbers moved to the usual count, which starts in 1900."""
    cells = table.cells
    for column in filter(headers.names_time, table.columns):
        serials = cells[column].cast(pl.Float64, strict=False)
        if serials.is_between(20_000, 72_000).sum() == cells[column].count():
            cells = cells.with_columns((serials + _DAYS_TO_1904).cast(pl.String))
    return replace(table, cells=cells)


def grid_table(name: str, rows: Sequence[Sequence[str]], first_row: int) -> Table:
    """The table in a rectangle of text."""
    width = len(rows[0]) if rows else 0
    limits.enforce_shape(name, len(rows), width)
    header = headers.find_header(rows[: headers.SEARCHED_ROWS])
    if header is None or header.stop >= len(rows):
        raise headers.no_header(name)
    names = headers.distinct_names(header.names, width)
    columns = zip(names, zip(*rows[header.stop :], strict=True), strict=True)
    cells = pl.DataFrame(
        [
            pl.Series(heading, [cell or None for cell in cells], pl.String)
            for heading, cells in columns
        ]
    )
    lines = np.arange(header.stop, len(rows)) + first_row
    table = Table(name, cells, lines, headers.preamble(rows, header))
    return data_rows(table, header.anchor)


def _zipped(parts: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, content in parts.items():
            archive.writestr(path, content)
    return buffer.getvalue()


@contextmanager
def _opening(name: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the library's Rust code is no Exception.
        raise _damaged(name) from None


def _damaged(name: str) -> EpionsetError:
    return EpionsetError(
        f"{name} cannot be opened as a workbook: it is truncated, damaged or locked by a "
        "password. Save it again, as xlsx or CSV."
    )
