"""Telling the rows of data from empty rows, comments, units, totals and footnotes.

A row is left out only if it has no week. One that has numbers but no week, and is not plainly a
total or a note, stays in the table so that it is reported rather than lost.
"""

import re
from functools import cache

import numpy as np
import polars as pl

from epionset.arrays import Booleans
from epionset.readers import limits
from epionset.readers.cells.numbers import is_missing, is_number
from epionset.readers.cells.vocabulary import SUMMARY_ROW, key, time_word
from epionset.readers.files.header import is_time
from epionset.readers.problems import NoTable, counted
from epionset.readers.table import Table

_CELLS_EXAMINED = 500_000
_FOOT = 3
_SENTENCE = re.compile(r"[*†(\[]|[^:]+:|(?:\S+\s+){3}")


def data_rows(table: Table, anchor: int | None) -> Table:
    """The rows of data. They have a time in the column `anchor`, where there is one."""
    comments = _comments(table)
    timed = _with_numbers(table) if anchor is None else _with_times(table, anchor)
    timed &= ~comments & ~_closing_asides(table, timed)
    empty = table.cells.select(pl.all_horizontal(pl.all().is_null())).to_series().to_numpy()
    keep = ~comments & ~empty
    doubtful = np.flatnonzero(keep & ~timed)[: _CELLS_EXAMINED // table.cells.width]
    first, last = np.flatnonzero(timed)[[0, -1]] if timed.any() else (len(table), -1)
    headings = [key(name) for name in table.columns if not name.startswith("unnamed ")]
    skipped = np.flatnonzero(comments).tolist()

    @cache
    def usual(position: int, text: str) -> bool:
        wordy = SUMMARY_ROW.within(text) or _SENTENCE.match(text) or position == 0
        return bool(wordy and (table.cells.to_series(position).filter(timed) == text).any())

    fewest = _fewest_cells_of_a_case(table, timed, anchor) if len(doubtful) else np.inf
    for row, cells in zip(doubtful.tolist(), table.cells[doubtful].iter_rows(), strict=True):
        texts = [text for cell in cells if (text := (cell or "").strip())]
        if first < row < last and _starts_another_table(texts, headings):
            problem = "a second table starts here, with other columns. Give each its own file."
            raise table.error(row, problem)
        if first < row < last and len(texts) >= fewest and list(map(key, texts)) != headings:
            continue
        # A word that data rows have too, such as the age group "total", marks no aside.
        own = [t for n, cell in enumerate(cells) if (t := (cell or "").strip()) and not usual(n, t)]
        if row > last and anchor is not None and not cells[anchor]:
            own = texts
        if not texts or _is_aside(texts, own, headings, after_data=row > last):
            keep[row] = False
            skipped += [row] if texts else []
    if skipped:
        rows, start = counted(len(skipped), "row"), table.line(min(skipped))
        table.note(f"Left out {rows} of notes, headings or totals, the first at {start}.")
    if not keep.any():
        raise NoTable(f"{table.name} has a header but no rows of data. Download or save it again.")
    return table.keep(keep)


def _fewest_cells_of_a_case(table: Table, timed: Booleans, anchor: int | None) -> float:
    """A list of cases may have no numbers, and then a row without any need be no note."""
    rows = np.flatnonzero(timed)
    some = table.cells[rows[:: len(rows) // 20 + 1]].rows()
    others = [[cell for n, cell in enumerate(row) if cell and n != anchor] for row in some]
    if not others or any(is_number(cell.strip()) for row in others for cell in row):
        return np.inf
    return max(min(map(len, others)), 1)


def _comments(table: Table) -> Booleans:
    """Rows that start with #, but for a spreadsheet's error (#N/A) or a name ("#1 District")."""
    first = table.cells.to_series(0)
    marked = first.str.starts_with("#").fill_null(False)
    if marked.any():
        marked &= ~first.str.contains(r"^#(?:[A-Z/0]+[!?]?|\d{1,3} \D.*)$").fill_null(False)
    return marked.to_numpy()


def _with_times(table: Table, anchor: int) -> Booleans:
    column = table.columns[anchor]
    times = table.coded_days(column)
    limits.enforce(table.name, len(times.labels), limits.DAYS, "different dates")
    return times.rows(map(is_time, times.labels))


def _with_numbers(table: Table) -> Booleans:
    """For a table whose headings are seasons or weeks, and whose rows have at most a label."""
    labels = table.coded(table.columns[0])
    weeks = labels.rows(map(is_time, labels.labels))
    if weeks.mean() > 0.5:
        return weeks
    beside = table.cells[:, 1:].select(pl.all().str.contains("[0-9]").fill_null(False))
    marks = table.cells[:, 1:].select(pl.all().str.len_chars().is_between(1, 4).fill_null(False))
    filled = np.asarray(beside.to_numpy().any(axis=1) | marks.to_numpy().all(axis=1), np.bool_)
    prose = labels.rows(":" in label or label.startswith("*") for label in labels.labels)
    return (filled & ~prose) | labels.rows(map(is_number, labels.labels))


def _closing_asides(table: Table, timed: Booleans) -> Booleans:
    """Rows at the foot in which a sum of week numbers, or a source's year, passes for a time."""
    totals = np.zeros(len(table), dtype=np.bool_)
    times = [n for n, name in enumerate(table.columns) if time_word(name)]
    for row in np.flatnonzero(timed)[-_FOOT:].tolist():
        cells, above = table.cells.row(row), table.cells.row(int(timed.argmax()))
        emptied = any(cells[n] is None and above[n] is not None for n in times)
        label = cells[0] or ""
        prose = bool(re.match(r"[*†]|\D+: ", label)) and cells[-1] is None and not is_time(label)
        once = prose and (table.cells.to_series(0) == label).sum() == 1
        totals[row] = once or (emptied and SUMMARY_ROW.make_up(label))
    return totals


def _starts_another_table(texts: list[str], headings: list[str]) -> bool:
    keys = [key(text) for text in texts]
    named = any(time_word(text) and key(text) in headings for text in texts)
    return named and len(texts) > 1 and keys != headings and not any(map(is_number, texts))


def _is_aside(texts: list[str], own: list[str], headings: list[str], *, after_data: bool) -> bool:
    if [key(text) for text in texts] == headings or not any(map(is_number, texts)):
        return True
    if any(SUMMARY_ROW.within(text) for text in own):
        return True
    if texts[0] not in own:
        return False
    narrow = len(texts) < len(headings)
    if _SENTENCE.match(texts[0]) and not is_missing(texts[0]):
        return after_data or narrow
    # Details of an export, such as "Rows,520".
    return after_data and len(texts) == 2 < len(headings) - 1 and texts[0][0].isalpha()
