"""Text files: CSV with any separator."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl

from epionset.arrays import Integers
from epionset.readers import limits
from epionset.readers.files import header as headers
from epionset.readers.files.body import data_rows
from epionset.readers.files.header import Header
from epionset.readers.files.text import as_utf8
from epionset.readers.problems import BadRows, counted
from epionset.readers.table import Table

_SEPARATORS = ",;\t|"
_HEAD_BYTES = 2**22
_FOOT_BYTES = 2**13


class UnevenRows(BadRows):
    """Rows with too many or too few cells, which carries the table so that they can be skipped."""

    def __init__(self, table: Table, error: BadRows) -> None:
        super().__init__(str(error), error.cells, error.lines)
        self.table = table

    def skipped(self) -> Table:
        table = self.table
        table.refuse_if_most(self.cells[0], len(self.lines))
        table.caution(f"With --skip-bad-rows, {table.listing(self.cells, len(self.lines))}")
        return table.keep(~np.isin(table.lines, self.lines))


class _Split(NamedTuple):
    """The cells below the header, and each row's line offset and number of cells."""

    cells: pl.DataFrame
    lines: Integers
    widths: Integers


@dataclass(frozen=True)
class _Head:
    """The first rows of a file split at one separator, and the line on which each ends."""

    separator: str
    rows: list[list[str]]
    ends: list[int]
    header: Header

    @property
    def body(self) -> list[list[str]]:
        return [row for row in self.rows[self.header.stop :] if any(row)]

    @property
    def lines_above_body(self) -> int:
        return self.ends[self.header.stop - 1] if self.header.stop else 0

    @property
    def fit(self) -> tuple[float, int]:
        width = len(self.header.names)
        even = sum(len(row) == width for row in self.body) / (len(self.body) or 1)
        return round(even, 1) if any(self.header.names) else even / 2, width


def read_delimited(name: str, content: bytes) -> Table:
    notes: list[str] = []
    content = as_utf8(name, content, notes)
    height = int(np.count_nonzero(np.frombuffer(content, dtype=np.uint8) == ord("\n")))
    limits.enforce(name, height, limits.ROWS, "rows")
    head = _find_head(name, content)
    names = head.header.names
    limits.enforce_shape(name, height, len(names))
    offset = 0
    for _ in range(head.lines_above_body):
        offset = content.find(b"\n", offset) + 1 or len(content)
    body = content[offset:]
    anchor = head.header.anchor
    if _has_row_names(head):
        names, anchor = ["", *names], None if anchor is None else anchor + 1
    names = headers.distinct_names(names, len(names))
    cells, lines, widths = _split(name, body, head, names, height - content.count(b"\n", 0, offset))
    preamble = headers.preamble(head.rows, head.header)
    lines = lines + head.lines_above_body + 1
    whole = Table(name, cells, lines, preamble, head.separator, notes)
    if not body.endswith(b"\n") and len(whole) > 1:
        _check_last_line(whole, widths)
    table = data_rows(whole, anchor)
    _check_widths(table, widths if table is whole else widths[np.searchsorted(lines, table.lines)])
    return table


def _find_head(name: str, content: bytes) -> _Head:
    lines = content[:_HEAD_BYTES].split(b"\n", headers.SEARCHED_ROWS)[: headers.SEARCHED_ROWS]
    text = [line.decode(errors="ignore") + "\n" for line in lines]
    present = [separator for separator in _SEPARATORS if any(separator in line for line in text)]
    for separators in (present, [" "], [","]):
        heads = [head for one in separators if (head := _split_head(name, text, one))]
        if heads:
            best = max(heads, key=lambda head: head.fit)
            # Spaces part the words of any text, so they count only where every row agrees.
            if best.separator != " " or best.fit[0] >= 0.9:
                return best
    raise headers.no_header(name)


def _split_head(name: str, text: list[str], separator: str) -> _Head | None:
    limits.enforce(name, max(line.count(separator) for line in text), limits.COLUMNS, "columns")
    rows, ends = [], []
    for row, end in _rows(text, separator):
        rows.append([cell.strip() for cell in row])
        ends.append(end)
    header = headers.find_header(rows)
    return _Head(separator, rows, ends, header) if header else None


def _rows(lines: list[str], separator: str) -> Iterator[tuple[list[str], int]]:
    """Each row with the line it ends on. A quote that is never closed spoils one line only."""
    start = 0
    while start < len(lines):
        line, stop = lines[start], start + 1
        if line.count('"') % 2 and not line.startswith("#"):
            closing = (n for n in range(stop, min(stop + 8, len(lines))) if lines[n].count('"') % 2)
            stop = next(closing, start) + 1
        for attempt in (stop, start + 1):
            part = [text.rstrip() if separator == " " else text for text in lines[start:attempt]]
            reader = csv.reader(part, delimiter=separator, skipinitialspace=True)
            try:
                row = next(reader, [])
            except csv.Error:  # A cell longer than any number or name.
                row = [line[:80]]
            if reader.line_num == attempt - start:
                break
        start = attempt
        yield row, start


def _has_row_names(head: _Head) -> bool:
    """R writes a table's row names in a column that has no heading, not even an empty one."""
    width = len(head.header.names)
    firsts = {row[0] for row in head.body}
    wider = all(len(row) == width + 1 for row in head.body) and any(row[-1] for row in head.body)
    seasons_only = head.header.anchor is None
    return seasons_only and wider and len(firsts) == len(head.body)


def _split(name: str, body: bytes, head: _Head, names: list[str], line_ends: int) -> _Split:
    if split := _split_quickly(body, head.separator, names, line_ends):
        return split
    # What needs care is usually a footnote, which should not slow down the rows above it.
    foot = body.rfind(b"\n", 0, max(len(body) - _FOOT_BYTES, 0)) + 1
    line_ends -= body.count(b"\n", foot)
    if foot and (upper := _split_quickly(body[:foot], head.separator, names, line_ends)):
        cells, lines, widths = _split_carefully(name, body[foot:], head, names)
        lines = np.append(upper.lines, lines + len(upper.lines))
        return _Split(pl.concat([upper.cells, cells]), lines, np.append(upper.widths, widths))
    return _split_carefully(name, body, head, names)


def _split_quickly(body: bytes, separator: str, names: list[str], line_ends: int) -> _Split | None:
    """A regular file, split by Polars. None if it needs more care."""
    if separator == " " or not body or (b'"' in body and f'{separator} "'.encode() in body):
        return None
    try:
        cells = pl.read_csv(
            body,
            has_header=False,
            separator=separator,
            schema={f"column_{n}": pl.String for n in range(len(names))},
            missing_columns="insert",
        )
    except pl.exceptions.PolarsError:
        return None
    if cells.height != line_ends + (not body.endswith(b"\n")):
        return None
    widths = np.full(cells.height, len(names))
    if cells.to_series(-1).has_nulls():
        widths = np.minimum(_separators_by_line(body, separator)[: cells.height] + 1, len(names))
    cells.columns = names
    return _Split(cells, np.arange(cells.height), widths)


def _separators_by_line(body: bytes, separator: str) -> Integers:
    octets = np.frombuffer(body, dtype=np.uint8)
    ends = np.append(np.flatnonzero(octets == ord("\n")), len(body))
    return np.diff(np.searchsorted(np.flatnonzero(octets == ord(separator)), ends), prepend=0)


def _split_carefully(name: str, body: bytes, head: _Head, names: list[str]) -> _Split:
    """As `_split_quickly`, for stray quotes, cells of several lines, and rows that are too wide."""
    width = len(names)
    rows = _rows(io.StringIO(body.decode(), newline="\n").readlines(), head.separator)
    schema = dict.fromkeys(names, pl.String)
    parts, ends, widths = [pl.DataFrame(schema=schema)], [0], []
    while batch := list(islice(rows, 500_000 // width + 1)):
        padded = []
        for row, end in batch:
            # A note may hold any number of separators. As one cell it is passed over.
            if any(cell.strip() for cell in row[width:]) and not _is_timed(row, head.header.anchor):
                row = [" ".join(row)]
            widths.append(len(row) if any(map(str.strip, row[width:])) else min(len(row), width))
            ends.append(end)
            padded.append([cell or None for cell in row[:width]] + [None] * (width - len(row)))
        parts.append(pl.DataFrame(padded, schema=schema, orient="row"))
    if len(parts) == 1:
        raise headers.no_header(name)
    return _Split(pl.concat(parts), np.array(ends[:-1]), np.array(widths))


def _is_timed(row: list[str], anchor: int | None) -> bool:
    if row[0].startswith("#"):
        return False
    if anchor is not None and headers.is_time(row[anchor].strip()):
        return True
    wordy = len(row[0].split()) > 3 or ":" in row[0]
    return not wordy and any(re.fullmatch(r"[\d.,]+", cell.strip()) for cell in row)


def _check_last_line(table: Table, widths: Integers) -> None:
    """Refuse a file that stops in the middle of a row."""
    begun = (table.cells.item(-1, 0) or "").strip()
    if not begun or widths[-1] >= widths[-11:-1].min():
        return
    above = table.cells.to_series(0).head(-1).str.strip_chars()
    if above.str.starts_with(begun).any() or re.fullmatch(r"\d[\dW/.-]*", begun):
        raise table.error(
            len(table) - 1,
            "the file stops in the middle of a row, so it is probably truncated. "
            "Download it again, or complete the row.",
        )


def _check_widths(table: Table, widths: Integers) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    width = len(table.columns)
    named = max(n for n, name in enumerate(table.columns, 1) if n == 1 or "unnamed" not in name)
    short = widths < named

    def problem(row: int) -> str:
        remedy = "Add the missing cells, empty if there is no value, or download the file again."
        if widths[row] > width:
            remedy = f'Put quotes round any name or number that contains "{table.separator}".'
        found = counted(int(widths[row]), "cell")
        return f"the row has {found} but the header has {width}. {remedy}"

    uneven = widths > width
    if short.any() and short.mean() < 0.05:
        uneven |= short
    if uneven.any():
        raise UnevenRows(table, table.bad_rows(uneven, "", problem))
    if short.any():
        table.note(f"In {counted(int(short.sum()), 'short row')}, the last cells are missing.")
