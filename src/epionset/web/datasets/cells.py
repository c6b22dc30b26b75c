"""Cells that people type or paste numbers into."""

import hashlib
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from epionset.data.editing import Edit, Layer, check_number
from epionset.data.observations import Observations, Unit
from epionset.data.plausibility import doubts
from epionset.data.weeks import week_label
from epionset.errors import EpionsetError
from epionset.web.formatting import exact

_MISSING = ("", "na", "n/a", "-", "–")
_NUMBER = re.compile(r"-?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_COMMA_AND_THREE_DIGITS = re.compile(r"[1-9]\d{0,2},\d{3}")


def parse_number(text: str, unit: Unit, layer: Layer = "value") -> float:
    """A typed number, with a decimal point or comma. An empty cell is a missing week."""
    plain = text.strip().lower()
    if unit.kind == "percent":
        plain = plain.removesuffix("%").rstrip()
    if plain in _MISSING:
        return math.nan
    if not _NUMBER.fullmatch(plain):
        raise EpionsetError(f"“{text[:30]}” is not a number. Write it like 12.5 or 1250.")
    whole = layer != "value" or unit.kind == "count"
    if _COMMA_AND_THREE_DIGITS.fullmatch(plain.replace(".", ",") if whole else plain):
        digits = re.split("[.,]", plain)
        raise EpionsetError(
            f"“{plain}” could be {''.join(digits)} or {'.'.join(digits)}. "
            "Write it without a thousands separator."
        )
    number = float(plain.replace(",", "."))
    check_number(number, unit, layer)
    return number + 0.0  # Never a negative zero.


@dataclass
class Cell:
    """`original` is the text that the page showed. Only a cell whose text differs is an edit."""

    name: str
    label: str
    location: str
    week: int
    original: str = ""
    layer: Layer = "value"
    typed: str | None = None
    error: str = ""

    @property
    def text(self) -> str:
        return self.original if self.typed is None else self.typed


def read_cells(cells: Iterable[Cell], sent: Mapping[str, str], unit: Unit) -> list[Edit]:
    """The edits in a form. If any cell is wrong, each is marked and the error names the first."""
    edits, wrong = [], []
    for cell in cells:
        text = sent.get(cell.name, cell.original).strip()
        if text == cell.original:
            continue
        cell.typed = text
        try:
            number = parse_number(text, unit, cell.layer)
            edits.append(Edit(cell.location, cell.week, number, cell.layer))
        except EpionsetError as error:
            cell.error = str(error)
            wrong.append(f"{cell.label}: {error}")
    if wrong:
        others = f" {len(wrong) - 1:,} more marked below." if len(wrong) > 1 else ""
        raise EpionsetError(f"{wrong[0]}{others} Nothing was saved.")
    return edits


class Questioned(EpionsetError):
    """Values far out of line, described by place. Sending `key` back confirms just these."""

    def __init__(self, lines: Mapping[tuple[str, int], str]) -> None:
        first, *others = lines.values()
        more = f" {len(others):,} more are far out of line." if others else ""
        super().__init__(f"{first}{more} Nothing was saved.")
        self.lines = lines
        self.key = hashlib.sha256(str(lines).encode()).hexdigest()[:16]

    def mark(self, cells: Iterable[Cell]) -> None:
        for cell in cells:
            if cell.typed is not None and (cell.location, cell.week) in self.lines:
                cell.error = "Far out of line."


def question(edited: Observations, edits: Iterable[Edit], confirmed: str) -> None:
    """Refuse values that are probably slips, unless their user has confirmed them."""
    calendar, several = edited.calendar, len(edited.series) > 1
    lines = {
        (
            one.location,
            one.week,
        ): f"{f'{one.location}, ' * several}{week_label(one.week, calendar)}: "
        f"{exact(one.value)} is far {'above' if one.value > one.usual else 'below'} the "
        f"{exact(one.usual)} of {week_label(one.beside, calendar)}."
        for one in doubts(edited, edits)
    }
    if lines and (questioned := Questioned(lines)).key != confirmed:
        raise questioned
