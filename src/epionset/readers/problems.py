"""The errors of reading that a caller can act on, and the wording they share."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from epionset.errors import EpionsetError

Setting = Literal[
    "value", "where", "sheet", "calendar", "season", "columns", "sum", "count_rows", "cumulative"
]  # fmt: skip
MOST_BAD_CELLS = 200


class Unsettled(EpionsetError):
    """A file leaves something open that the argument `setting` of `read` would settle.

    `choices` are what it may be given. For "where" they are values of the column `column`, and for
    "columns" headings that could have the role `column`.
    """

    def __init__(
        self, message: str, setting: Setting, choices: Iterable[str] = (), column: str = ""
    ) -> None:
        super().__init__(message)
        self.setting = setting
        self.choices = tuple(choices)
        self.column = column

    def __reduce__(self) -> tuple[object, ...]:
        return Unsettled, (str(self), self.setting, self.choices, self.column)


class BadCell(NamedTuple):
    """A cell that cannot be right. `line` counts as the file does; `column` may be empty."""

    line: int
    column: str
    text: str
    problem: str


class BadRows(EpionsetError):
    """Cells that must be corrected, or skipped with `skip_bad_rows`. The message has the first.

    `cells` are the first `MOST_BAD_CELLS`. `lines` are all the lines that have no usable week or
    location, and so must be left out whole.
    """

    def __init__(self, message: str, cells: Iterable[BadCell], lines: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.cells = tuple(cells)
        self.lines = tuple(lines)

    def __reduce__(self) -> tuple[object, ...]:
        return BadRows, (str(self), self.cells, self.lines)


class NoTable(EpionsetError):
    """A sheet or file holds no weekly table. Beside others that do, it is passed over."""


def quoted(text: object) -> str:
    """A cell or heading as a message shows it: in quotes, on one line, and not too long."""
    line = " ".join(str(text).split())
    return f'"{line}"' if len(line) <= 60 else f'"{line[:57]}..."'


def listed(names: Iterable[object], most: int = 8) -> str:
    """The first few names in quotes, and how many more there are."""
    every = list(names)
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(map(quoted, every[:most])) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def as_typed(argument: str) -> str:
    """A flag's argument as it must be typed in a shell."""
    plain = all(letter.isalnum() or letter in "_-+=./" for letter in argument)
    return argument if plain and argument else f'"{argument}"'
