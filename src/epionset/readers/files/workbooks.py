"""Workbooks: xlsx, xls and ods."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np
import polars as pl
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from epionset.errors import EpionsetError
from epionset.readers import limits
from epionset.readers.files import header as headers
from epionset.readers.files.body import data_rows
from epionset.readers.files.subprocess_check import can_decode
from epionset.readers.files.workbook_size import check_ods, check_xlsx
from epionset.readers.table import Table

# R's readODS gives text cells a numeric value as well, which the library refuses.
_TEXT_AS_VALUE = re.compile(rb'(office:value-type="string") office:value="[^"]*"')


def sheets(
    name: str, content: bytes, parts: Mapping[str, bytes], *, hidden: bool
) -> dict[str, Callable[[], Table]]:
    """A way to load each sheet. `parts` are the files inside an xlsx or ods."""
    if "content.xml" in parts:
        check_ods(name, parts["content.xml"])
        mended, faults = _TEXT_AS_VALUE.subn(rb"\1", parts["content.xml"])
        if faults:
            content = _zipped({**parts, "content.xml": mended})
    elif any(path.lower().endswith("workbook.bin") for path in parts):
        raise EpionsetError(f"{name} is a binary xlsb workbook. Save it as xlsx or CSV.")
    elif parts:
        check_xlsx(name, parts)
    elif not can_decode("xls", content):
        raise _damaged(name)
    with _opening(name):
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    titles = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
        and (hidden or sheet.visible == SheetVisibleEnum.Visible)
    ]
    return {
        title: partial(
            _load, name if len(titles) == 1 else f"{name}, sheet {title}", workbook, title
        )
        for title in titles
    }


def _load(name: str, workbook: CalamineWorkbook, title: str) -> Table:
    with _opening(name):
        sheet = workbook.get_sheet_by_name(title)
        rows = sheet.to_python()
    top = sheet.start[0] if sheet.start else 0
    return grid_table(name, [[cell_text(cell) for cell in row] for row in rows], top + 1)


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


def cell_text(cell: object) -> str:
    """A cell as text. A number is spelled so that its point cannot be taken to group thousands."""
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e15:
            return str(int(cell))
        text = repr(cell)
        return text + "e0" if text[-4:-3] == "." and "e" not in text else text
    return str(cell).strip()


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
