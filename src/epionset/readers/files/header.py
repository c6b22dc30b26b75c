"""Finding the header among titles, and the data among comments, totals and footnotes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import polars as pl

from epionset.readers import limits
from epionset.readers.cells import dates, periods
from epionset.readers.cells.numbers import is_missing, is_number
from epionset.readers.cells.vocabulary import SUMMARY_ROW, key, time_word
from epionset.readers.problems import NoTable, counted
from epionset.readers.table import Table

Row = Sequence[str]
SEARCHED_ROWS = 120
_ANCHORS = ("week", "date", "day", "season", "year")


@dataclass(frozen=True)
class Header:
    """The headings in rows `start` up to `stop`. Data rows have a time in column `anchor`."""

    names: list[str]
    start: int
    stop: int
    anchor: int | None


def no_header(name: str) -> NoTable:
    return NoTable(
        f"{name} has no table of weeks: no header with a week or a date was found above rows of "
        'data. Give it a header such as "week,value", and weeks such as 2019-W07.'
    )


@lru_cache(maxsize=2**15)
def is_time(cell: str) -> bool:
    """Whether a cell could be a week, a date or a season."""
    if len(cell) > 80 or not any(map(str.isdigit, cell)):
        return False
    if periods.week_number(cell) is not None or is_full_time(cell):
        return True
    short_season = len(cell) < 20 and ":" not in cell and periods.season_code(cell)
    return bool(short_season or periods.year_number(cell) or dates.spreadsheet_spelling(cell))


def is_full_time(cell: str) -> bool:
    """Whether a cell names a week together with its year, or a date."""
    return bool(periods.year_and_week(cell) or dates.spelling(cell))


def find_header(rows: Sequence[Row]) -> Header | None:
    """The header in the first rows of a file, given as stripped cells."""
    filled = [number for number, row in enumerate(rows) if sum(map(bool, row)) > 1]
    data = [number for number in filled if not _is_comment(rows[number])]
    for search, candidates in ((_named, data), (_of_periods, data), (_named, filled)):
        if found := search(rows, candidates):
            return _with_second_row(rows, *found)
    return _above_first_time(rows, data)


def _is_comment(row: Row) -> bool:
    return row[0].startswith(("#", "//")) and row[0] != "#"


def _named(rows: Sequence[Row], candidates: list[int]) -> tuple[int, int | None] | None:
    """The row that names a time and stands closest above times."""
    for needed in (2, 1):
        found, first_data = None, len(rows)
        for number in candidates:
            if number >= first_data:
                break
            below = [n for n in range(number + 1, len(rows)) if any(rows[n])][:8]
            named = [(time_word(c), n) for n, c in enumerate(rows[number]) if not is_time(c)]
            for _, column in sorted((_ANCHORS.index(w), c) for w, c in named if w in _ANCHORS):
                times = [n for n in below if column < len(rows[n]) and is_time(rows[n][column])]
                if len(times) >= needed and times[0] in below[:4]:
                    found, first_data = (number, column), times[0]
                    break
        if found:
            return found
    return None


def _of_periods(rows: Sequence[Row], candidates: list[int]) -> tuple[int, int | None] | None:
    """The first row that is mostly seasons, years, weeks or dates."""
    for number in candidates:
        cells = [cell for cell in rows[number][:60] if cell]
        periodic = {c for c in cells if len(c) < 30 and (periods.season_code(c) or is_full_time(c))}
        counts = any(map(is_number, set(cells) - periodic))
        if len(periodic) >= max(2, len(cells) / 2) and not counts:
            return number, None
    return None


def _above_first_time(rows: Sequence[Row], data: list[int]) -> Header | None:
    """A header in unknown words, or none at all, above rows that hold weeks or dates."""
    for position, number in enumerate(data):
        for column, cell in enumerate(rows[number][:20]):
            following = [rows[n] for n in data[position + 1 : position + 3]]
            if following and all(
                column < len(row) and is_full_time(row[column])
                for row in (rows[number], *following)
            ):
                above = rows[data[position - 1]] if position else None
                if above and len(above) > column and not is_full_time(above[column]):
                    return Header(list(above), data[position - 1], data[position - 1] + 1, column)
                if not is_number(cell):
                    return Header([""] * len(rows[number]), number, number, column)
    return None


def _with_second_row(rows: Sequence[Row], number: int, anchor: int | None) -> Header:
    """Join a header with a row of group names above it, or of sub-headings below it."""
    names = [rows[number][0].lstrip("#/ ") or rows[number][0], *rows[number][1:]]
    below = rows[number + 1] if number + 1 < len(rows) else []
    under_gap = any(low and not high for high, low in zip(names, below, strict=False))
    if anchor is not None and under_gap and not any(below[anchor : anchor + 1]):
        if not any(map(is_number, below)):
            return Header(_joined(names, below), number, number + 2, anchor)
    repeats = len(set(filter(None, names))) < sum(map(bool, names))
    if repeats and number and sum(map(bool, rows[number - 1])) > 1:
        return Header(_joined(rows[number - 1], names), number - 1, number + 1, anchor)
    return Header(names, number, number + 1, anchor)


def _joined(upper: Row, lower: Row) -> list[str]:
    width = max(len(upper), len(lower))
    names, group = [], ""
    for high, low in zip([*upper, *[""] * width], [*lower, *[""] * width][:width], strict=False):
        group = high or (group if low else "")
        names.append(
            low if time_word(low) else f"{low} ({group})" if low and group else low or group
        )
    return names


def distinct_names(names: Sequence[str], width: int) -> list[str]:
    """A different, non-empty heading for each of `width` columns."""
    seen: Counter[str] = Counter()
    distinct = []
    for position, name in enumerate([*names, *[""] * width][:width], 1):
        name = " ".join(name.split()) or f"unnamed {position}"
        if name == "*" or name.startswith("^"):  # Polars would take these for patterns.
            name = f"({name})"
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] += 1
        distinct.append(name)
    return distinct


def preamble(rows: Sequence[Row], header: Header) -> tuple[str, ...]:
    return tuple(" ".join(filter(None, row)) for row in rows[: header.start] if any(row))


def data_rows(table: Table, anchor: int | None) -> Table:
    """The table without empty, comment, unit, total and footnote rows, or repeats of its header."""
    first = table.cells.to_series(0).cast(pl.String)
    keep = np.ones(len(table), dtype=np.bool_)
    if first.str.starts_with("#").any():
        keep = ~first.str.contains(r"^#(?:$|[^A-Z]|[A-Z][a-z])").fill_null(False).to_numpy()
    comments = int((~keep).sum())
    timed = _timed_rows(table, anchor)
    blank = table.cells.filter(~timed).select(pl.all_horizontal(pl.all().is_null())).to_series()
    keep[np.flatnonzero(~timed)[blank.to_numpy()]] = False
    doubtful = np.flatnonzero(keep & ~timed)
    last = np.flatnonzero(timed).max(initial=-1)
    skipped = []
    # Beyond this many, the rows stay, and the first that has no time is reported.
    doubtful = doubtful[: 500_000 // table.cells.width]
    for row, cells in zip(doubtful, table.cells[doubtful].iter_rows(), strict=True):
        texts = [text for cell in cells if cell is not None and (text := str(cell).strip())]
        if not texts or _is_aside(table, row, texts, after_data=row > last):
            keep[row] = False
            skipped += [int(row)] if texts else []
    if skipped:
        rows = counted(len(skipped) + comments, "row")
        table.note(f"Left out {rows} of notes, headings or totals, from {table.line(skipped[0])}.")
    if not keep.any():
        raise NoTable(f"{table.name} has a header but no rows of data. Download or save it again.")
    return table.keep(keep)


def _timed_rows(table: Table, anchor: int | None) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    if anchor is None:
        numeric = pl.all().cast(pl.String).str.contains(r"^\s*[-+]?[0-9.,\s]*[0-9]\s*%?\s*$")
        timed = table.cells.select(pl.any_horizontal(numeric).fill_null(False)).to_series()
        labels = table.coded(table.columns[0])
        summary = labels.rows(SUMMARY_ROW.make_up(label) for label in labels.labels)
        weekly = sum(map(is_time, labels.labels)) > len(labels.labels) / 2
        if weekly:
            return labels.rows(map(is_time, labels.labels)) | (timed.to_numpy() & ~summary)
        return timed.to_numpy() | table.cells.to_series(-1).is_not_null().to_numpy()
    column = table.columns[anchor]
    limits.enforce(table.name, table.cells[column].n_unique(), limits.DAYS, "different dates")
    times = table.coded(column)
    return times.rows(map(is_time, times.labels))


def _is_aside(table: Table, row: int, texts: list[str], *, after_data: bool) -> bool:
    """Whether a row without a time is a note. If it holds data it stays, to be reported."""
    headings = [key(name) for name in table.columns if not name.startswith("unnamed ")]
    if [key(text) for text in texts] == headings:
        return True
    has_numbers = any(is_number(text) for text in texts)
    short = len(texts) > 1 and all(len(text) < 25 for text in texts)
    if short and not after_data and row > 0 and any(key(text) in headings[:] for text in texts):
        if any(time_word(text) and key(text) in headings for text in texts):
            raise table.error(
                row, "a second table starts here, with other columns. Give each its own file."
            )
    if not has_numbers or any(SUMMARY_ROW.within(text) for text in texts):
        return True
    sentence = re.match(r"[*†(\[]|[^:]+:|(?:\S+\s+){3}", texts[0]) and not is_missing(texts[0])
    metadata = after_data and len(texts) == 2 < len(headings) and not texts[0][0].isdigit()
    return bool(sentence and (after_data or len(texts) < len(headings))) or metadata
