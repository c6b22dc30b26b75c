"""A table of cells under a header, which knows where each row stood in its file."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Integers
from epionset.errors import EpionsetError
from epionset.readers.cells.vocabulary import fold, key, words
from epionset.readers.problems import MOST_BAD_CELLS, BadCell, BadRows, counted, quoted

STACKED_VALUE = "value"
_MANY_ROWS = 2_000
_CLOCK = r"(?:T|,? )\d\d?:\d\d.*$"
_GOLDEN = (5**0.5 - 1) / 2


class Coded(NamedTuple):
    """A column as its distinct texts, in order of appearance, and each row's index into them.

    Weeks and places repeat, so each is interpreted once however many rows there are.
    """

    labels: list[str]
    codes: Integers

    @classmethod
    def of(cls, column: pl.Series) -> "Coded":
        text = column.cast(pl.String)
        text = text.fill_null("") if text.has_nulls() else text
        distinct = text.unique(maintain_order=True)
        codes = text.cast(pl.Enum(distinct)).to_physical().to_numpy().astype(np.int64)
        labels = distinct.to_list()
        return cls(labels, codes).relabelled(" ".join(label.split()) for label in labels)

    def relabelled(self, labels: Iterable[str]) -> "Coded":
        """With a new label for each old one. Those that now coincide are merged."""
        merged: dict[str, int] = {}
        moves = np.array([merged.setdefault(label, len(merged)) for label in labels], np.int64)
        return Coded(list(merged), self.codes if len(merged) == len(moves) else moves[self.codes])

    def each(self, meanings: Iterable[int]) -> Integers:
        """Every row's meaning, given every label's."""
        return np.array(list(meanings), dtype=np.int64)[self.codes]

    def rows(self, marked: Iterable[bool]) -> Booleans:
        """The rows whose label is marked."""
        return np.array(list(marked), dtype=np.bool_)[self.codes]

    def at(self, row: int) -> str:
        return self.labels[int(self.codes[row])]


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as text (or as numbers, from a frame), with null for an empty one.

    `lines` is each row's line in the file, `preamble` the text above the header, and `separator`
    that of a text file. Where columns were stacked into one, `stacked` names the column that holds
    their headings. `roles` has the columns that the user named (None for "there is none"), and
    `summed` those whose groups are to be added up.

    `notes` gathers assumptions, `cautions` those that could change a verdict, and `unreadable` the
    columns with cells that are no numbers; these are shared with tables made from this one.
    `numeric` remembers which columns were found to hold numbers.
    """

    name: str
    cells: pl.DataFrame
    lines: Integers
    preamble: tuple[str, ...] = ()
    separator: str = ""
    notes: list[str] = field(default_factory=list)
    stacked: str = ""
    cautions: list[str] = field(default_factory=list)
    unreadable: dict[str, bool] = field(default_factory=dict)
    roles: Mapping[str, str | None] = field(default_factory=dict)
    summed: tuple[str, ...] = ()
    numeric: dict[str, bool | None] = field(default_factory=dict, init=False)
    _coded: dict[str, Coded] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return self.cells.height

    @property
    def columns(self) -> list[str]:
        return self.cells.columns

    @cached_property
    def keys(self) -> Mapping[str, str]:
        """The columns by their headings without case, spaces or punctuation."""
        return {key(column): column for column in reversed(self.columns)}

    def has(self, *keys: str) -> bool:
        return all(one in self.keys for one in keys)

    def first_of(self, *keys: str) -> str | None:
        return next((self.keys[one] for one in keys if one in self.keys), None)

    def find(self, name: str) -> str | None:
        return find_name(name, self.columns)

    def coded(self, column: str) -> Coded:
        if column not in self._coded:
            self._coded[column] = Coded.of(self.cells[column])
        return self._coded[column]

    def coded_days(self, column: str) -> Coded:
        """As `coded`, but without the times of day where nearly every row has its own."""
        if len(self) < _MANY_ROWS:
            return self.coded(column)
        clocks = {
            found[0] for cell in self.sample(column, 40) if (found := re.search(_CLOCK, cell))
        }
        if len(clocks) < 20:
            return self.coded(column)
        if (name := f"{column}\n") not in self._coded:  # No heading has a line break.
            self._coded[name] = Coded.of(self.cells[column].str.replace(_CLOCK, ""))
        return self._coded[name]

    def sample(self, column: str, size: int = 200) -> list[str]:
        """Filled cells from all along a column."""
        cells = self.cells.get_column(column)
        # Indexing costs far less than the Polars expressions that would do the same.
        filled = np.flatnonzero(cells.is_not_null().to_numpy()) if cells.has_nulls() else None
        count = len(cells) if filled is None else len(filled)
        step = count // size + 1
        # At even steps, groups that take turns would show only one of their names.
        starts = np.arange(0, count, step)
        rows = np.minimum(starts + (starts * _GOLDEN % 1 * step).astype(np.int64), count - 1)
        some = cells[rows if filled is None else filled[rows]].cast(pl.String)
        return [text for cell in some.to_list() if (text := cell.strip())]

    def examples(self, column: str, most: int = 3) -> tuple[str, ...]:
        """A few different cells, to show what a column holds."""
        cells = list(dict.fromkeys(map(_shortened, self.sample(column, 30))))
        return tuple(cells[:: max(len(cells) // most, 1)][:most])

    def shown(self, columns: Iterable[str], most: int = 12) -> str:
        """The first few headings, each with a few of its cells, for a user to choose among."""
        every = list(columns)
        cells = {one: ", ".join(cell[:24] for cell in self.examples(one)) for one in every[:most]}
        parts = ", ".join(f"{quoted(one)} ({text or 'empty'})" for one, text in cells.items())
        return parts + (f" and {len(every) - most} more" if len(every) > most else "")

    def apart(self, **changes: Any) -> "Table":
        """The same cells, with notes and cautions that are no longer shared with this table."""
        own = {"notes": [*self.notes], "cautions": [*self.cautions], "unreadable": {}}
        table = replace(self, **{**own, **changes})
        table.numeric.update(self.numeric)
        table._coded.update(self._coded)
        return table

    def keep(self, rows: Booleans) -> "Table":
        if rows.all():
            return self
        return replace(self, cells=self.cells.filter(rows), lines=self.lines[rows])

    def filled_down(self, column: str) -> "Table":
        """With merged cells undone, if the column is one that names each block of rows once."""
        coded = self.coded(column)
        if "" not in coded.labels[1:]:
            return self
        filled = coded.rows(label != "" for label in coded.labels)
        named = coded.codes[filled]
        if filled.mean() > 0.5 or (named[1:] == named[:-1]).any():
            return self
        self.note(f'Empty cells of "{column}" were taken to repeat the one above.')
        above = np.maximum.accumulate(np.where(filled, np.arange(len(self)), 0))
        return replace(self, cells=self.cells.with_columns(self.cells[column].gather(above)))

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def caution(self, sentence: str) -> None:
        if sentence not in self.cautions:
            self.cautions.append(sentence)

    def line(self, row: int) -> str:
        return f"{self._word} {self.lines[row]}"

    @property
    def _word(self) -> str:
        return "line" if self.separator else "row"

    def error(self, row: int | np.integer, problem: str) -> EpionsetError:
        return EpionsetError(f"{self.name}, {self.line(int(row))}: {problem}")

    def bad_cells(
        self, rows: Integers, column: str, problem: Callable[[int], str]
    ) -> list[BadCell]:
        cells = []
        for row in rows[:MOST_BAD_CELLS].tolist():
            text = self.cells[column][row] if column in self.columns else None
            heading = self.heading(row, column) if column in self.columns else ""
            shown = "" if text is None else str(text).removesuffix("e0")
            cells.append(BadCell(int(self.lines[row]), heading, shown, problem(row)))
        return cells

    def refusal(self, cells: Sequence[BadCell], number: int, lines: Iterable[int] = ()) -> BadRows:
        """The error for `number` bad cells, of which `cells` are the first."""
        more = f"it and the {counted(number - 1, 'other bad cell')}" if number > 1 else "it"
        place = f"{self._word} {cells[0].line}"
        remedy = f" To read the file without {more}, give --skip-bad-rows."
        if number > max(len(self) / 4, 2):
            remedy = f" There are {number - 1:,} more like it."
        return BadRows(f"{self.name}, {place}: {cells[0].problem}{remedy}", cells, lines)

    def bad_rows(self, marked: Booleans, column: str, problem: Callable[[int], str]) -> BadRows:
        """The error for rows that cannot be given a week or a location."""
        rows = np.flatnonzero(marked)
        lines = np.unique(self.lines[rows]).tolist()
        return self.refusal(self.bad_cells(rows, column, problem), len(lines), lines)

    def refuse_if_most(self, first: BadCell, bad: int, rows: int = 0) -> None:
        """If most rows are bad, the fault is in how they are read, and skipping would hide it."""
        if bad > max(rows, len(self)) / 2:
            problem = f"{first.problem} Most rows are bad, so they cannot be skipped."
            raise EpionsetError(f"{self.name}, {self._word} {first.line}: {problem}")

    def listing(self, cells: Sequence[BadCell], number: int, most: int = 12) -> str:
        """The end of a sentence that lists the bad cells which were passed over."""
        shown = "; ".join(
            f"{self._word} {cell.line}"
            + (f", {quoted(cell.text)} in {quoted(cell.column)}" if cell.column else "")
            for cell in cells[:most]
        )
        more = f"; and {number - most:,} more" if number > most else ""
        verb = "was" if number == 1 else "were"
        return f"{counted(number, 'bad cell')} {verb} read as missing: {shown}{more}."

    def heading(self, row: int | np.integer, column: str) -> str:
        """The heading that a row's number stood under in the file."""
        stacked = self.stacked and column == STACKED_VALUE
        return str(self.cells[self.stacked][int(row)]) if stacked else column


def _shortened(cell: str) -> str:
    return re.sub(r"^(-?\d+\.0*\d{4})\d+$", r"\1", cell.removesuffix("e0"))


def find_name(given: str, names: Iterable[str]) -> str | None:
    """The one name that `given` means: exactly, or but for case or punctuation, or by its words."""
    known = list(names)
    wanted = set(words(given).split())
    for alike in (
        lambda name: name == given,
        lambda name: fold(name) == fold(given),
        lambda name: key(name) == key(given) != "",
        lambda name: any(map(str.isalpha, wanted)) and wanted <= set(words(name).split()),
    ):
        if matches := [name for name in known if alike(name)]:
            return matches[0] if len(matches) == 1 else None
    return None
