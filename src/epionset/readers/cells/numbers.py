"""Numbers with decimal commas, grouped thousands, per cent signs and marks for missing."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Floats
from epionset.readers.problems import listed, quoted
from epionset.readers.table import Table

# These patterns are used both by Python and by Polars.
_MISSING = (
    r"(?i)^(?:|n\.?/?[adcr]\.?|nan|<na>|null|none|nil|missing|x+|[-–—−.…*?:/_]+|\[[a-z]{1,3}\]|\\n"
    r"|s\.?/?[di]\.?|k\.? ?a\.?|n\.? ?v\.?|#[a-z¡¿/0!?.]+|-9999?(?:[.,]0+)?|no data|unknown"
    r"|not (?:available|reported|collected|applicable)|suppressed|sin datos?|sem dados|fehlt"
    r"|manquant|mancante|non dispon[a-z]+|no disponible|keine angabe|[<≤] ?[0-9]+(?:[.,][0-9]+)?)$"
)
_MARKS = (
    r"\s*(?:[%‰*†‡]+|\[[a-zA-Z][a-zA-Z0-9 ]*\]|\((?:[a-z]|prov[a-z.]*|prelim[a-z.]*)\)|\s[pP])+$"
)
_SPACED = r"^[+-]?[0-9]{1,3}(?:[\s'’][0-9]{3})+(?:[.,][0-9]+)?$"
_EITHER = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_OTHER = {".": ",", ",": "."}
_DECIMAL = {
    point: rf"^[+-]?(?:[0-9]*[{point}][0-9]*(?:[eE][+-]?[0-9]+)?"
    rf"|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+(?:[{point}][0-9]*)?)$"
    for point, group in _OTHER.items()
}
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,\s'’]*(?:[eE][-+]?\d+)?")
_LARGEST = 1e15
_DECIMAL_COMMAS = "Commas in numbers were read as decimal commas."


def is_missing(cell: str) -> bool:
    return not cell[:1].isdecimal() and bool(re.match(_MISSING, cell.strip()))


def is_number(cell: str) -> bool:
    return len(cell) < 60 and bool(
        _NUMBER.fullmatch(cell) or _NUMBER.fullmatch(re.sub(_MARKS, "", cell.strip()))
    )


def holds_numbers(table: Table, column: str) -> bool | None:
    """Whether a column is mostly numbers. None if it is empty."""
    if column not in table.numeric:
        table.numeric[column] = _mostly_numbers(table, column)
    return table.numeric[column]


def _mostly_numbers(table: Table, column: str) -> bool | None:
    cells = [cell for cell in table.sample(column, 30) if not is_missing(cell)]
    if not cells:
        text = table.cells[column].cast(pl.String).str.strip_chars()
        cells = text.filter(~text.str.contains(_MISSING)).head(60).to_list()
    return 2 * sum(map(is_number, cells)) >= len(cells) if cells else None


def are_whole(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return bool(len(known) and (known == np.floor(known)).all())


def numbers(table: Table, column: str, *, whole: bool = False) -> Floats:
    """A column's numbers, with NaN for missing. `whole` says that it should hold counts.

    A cell that is no number is NaN too, and its column is entered in `table.unreadable`: whether
    that matters depends on which columns, locations and weeks are read in the end.
    """
    values, bad, _ = _numbers(table, column, whole)
    if bad.any():
        table.unreadable[column] = whole
    return values


def unreadable_cells(table: Table, column: str) -> tuple[Booleans, Callable[[int], str]]:
    """The rows in which `numbers` found no number, and what is wrong in each."""
    _, bad, ambiguous = _numbers(table, column, table.unreadable[column])

    def problem(row: int) -> str:
        cell, heading = quoted(table.cells[column][row]), quoted(table.heading(row, column))
        if ambiguous and re.match(_EITHER, str(table.cells[column][row]).strip()):
            return (
                f"{cell} has two readings, since {heading} has both decimal points and decimal "
                "commas. Use one of them throughout."
            )
        return (
            f"{cell} in the column {heading} is not a usable number. Correct it, or leave the "
            "cell empty if the value is missing."
        )

    return bad, problem


def _numbers(table: Table, column: str, whole: bool) -> tuple[Floats, Booleans, bool]:
    """The numbers, the cells that are none, and whether the column mixes its decimal marks."""
    cells, unread, ambiguous = table.cells[column], None, False
    if cells.dtype != pl.String:
        parsed = cells.cast(pl.Float64)
    elif (quick := _parse_quickly(table, cells, whole)) is not None:
        parsed = quick
    else:
        parsed, unread, ambiguous = _parse(table, column, whole)
    values: Floats = parsed.to_numpy() + 0.0  # A copy, in which -0.0 is 0.0.
    if (codes := (values == -999) | (values == -9999)).any():
        _note_missing(table, cells.cast(pl.String).filter(codes))
        values[codes] = np.nan
    bad = (values > _LARGEST) | (values < -_LARGEST)
    values[bad] = np.nan
    return values, bad if unread is None else bad | unread, ambiguous


def _parse_quickly(table: Table, cells: pl.Series, whole: bool) -> pl.Series | None:
    """Numbers as a program writes them, with one decimal mark. None if they need more care."""
    if all(cell is None or cell.isdecimal() for cell in cells.head(20).to_list()):
        integers = cells.cast(pl.Int64, strict=False)
        if integers.null_count() == cells.null_count():
            return integers.cast(pl.Float64)
    some = cells.gather_every(len(cells) // 1000 + 1)
    # Only a plain decimal shows the mark here: "1,234,567" does too, but needs more care.
    shown = _marks_shown(some.filter(some.str.contains("^[0-9]*[.,][0-9]+$")))
    mark = shown.pop() if len(shown) == 1 else ""
    if mark != "." and cells.str.contains(".", literal=True).any():
        either = cells.str.contains(_EITHER)
        # Three decimals throughout are decimals, with no whole numbers to say otherwise.
        padded = not whole and table.separator == "," and either.all()
        if mark == "," or (either.any() and not padded):
            return None
    text = cells.str.replace(",", ".", literal=True) if mark == "," else cells
    parsed = text.cast(pl.Float64, strict=False)
    if parsed.null_count() > cells.null_count():
        marks = cells.filter(parsed.is_null()).drop_nulls().str.strip_chars()
        if not marks.unique().str.contains(_MISSING).all():
            return None
        _note_missing(table, marks)
    if mark == ",":
        table.note(_DECIMAL_COMMAS)
    return parsed


def _parse(table: Table, column: str, whole: bool) -> tuple[pl.Series, Booleans, bool]:
    cells = table.cells[column]
    text = _tidied(cells)
    missing = text.is_null() | text.str.contains(_MISSING)
    _note_missing(table, text.filter(missing))
    either = text.str.contains(_EITHER).fill_null(False)
    comma = text.str.contains(_DECIMAL[","]) & ~either
    mark = _decimal_mark(table, column, text, either, whole) if either.any() else "."
    comma |= either & (mark == ",")
    point = text.str.contains(_DECIMAL["."]) & ~comma
    parsed = pl.select(
        pl.when(missing | (either & (mark is None)))
        .then(None)
        .when(comma)
        .then(text.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True))
        .when(point)
        .then(text.str.replace_all(",", "", literal=True))
        .otherwise(text)
        .cast(pl.Float64, strict=False)
    ).to_series()
    if (comma & text.str.contains(",", literal=True)).any():
        table.note(_DECIMAL_COMMAS)
    return parsed, (parsed.is_null() & ~missing).to_numpy(), mark is None


def _tidied(cells: pl.Series) -> pl.Series:
    """Without per cent signs, footnote marks, or spaces between thousands."""
    text = cells.cast(pl.String)
    if text.str.contains(r"[^\x00-\x7f]").any():
        # Superscripts are footnote marks, which normalising would turn into digits.
        text = text.str.replace_all("[¹²³⁰-⁹]+", "*").str.replace("−", "-", literal=True)
        wide = {chr(code): unicodedata.normalize("NFKC", chr(code)) for code in range(65281, 65306)}
        text = text.str.replace_many(wide)
    text = text.str.strip_chars()
    bare = text.str.replace(_MARKS, "").str.strip_chars_start("'")
    joined = bare.str.replace_all(r"[\s'’]", "")
    return pl.select(
        pl.when(bare.str.contains(_SPACED)).then(joined).otherwise(bare).alias(cells.name)
    ).to_series()


def _marks_shown(text: pl.Series) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    clear = text.filter(~text.str.contains(_EITHER) & ~text.str.ends_with("e0"))
    return {mark for mark, pattern in _DECIMAL.items() if clear.str.contains(pattern).any()}


def _decimal_mark(
    table: Table, column: str, text: pl.Series, either: pl.Series, whole: bool
) -> str | None:
    """The decimal mark of a column with cells such as 1,234. None if it has both marks."""
    example = text[either.arg_true()[0]]
    used = example[-4]
    mixed = text.filter(either).str.contains(_OTHER[used], literal=True).any()
    shown = _marks_shown(text)
    if len(shown) == 2 or (mixed and not shown):
        return None
    guessed = not shown
    mark = shown.pop() if shown else _likely_mark(table, text, either, used, whole)
    if not (mark == used == "."):
        meant = example.replace(used, "." if mark == used else "")
        table.note(f"Numbers such as {example} in {quoted(column)} were read as {meant}.")
        if guessed and mark != used and used == "." and not whole and table.separator == ",":
            table.caution(
                f"{example} in {quoted(column)} was read as {meant}, like the whole numbers beside "
                "it. If its point is a decimal one, write it with another digit."
            )
    return mark


def _likely_mark(table: Table, text: pl.Series, either: pl.Series, used: str, whole: bool) -> str:
    """Judge by the column's whole numbers, then by the other columns, then by the separator."""
    bare = text.filter(text.str.contains("^[0-9]+$")).cast(pl.Float64).to_numpy()
    doubtful = text.filter(either)
    largest = bare.max(initial=0)
    # Spanish leaves four digits ungrouped, so 9999 may stand beside 10.000.
    if largest >= (1000 if (doubtful.str.len_chars() == 5).any() else 10_000):
        return used
    padded = used == "." and table.separator == "," and doubtful.str.ends_with("000").all()
    if largest >= 100 or (whole and not padded):
        return _OTHER[used]
    others = table.cells.head(2000).select(pl.col(pl.String))
    shown = set().union(*(_marks_shown(_tidied(cells)) for cells in others[:, :50]))
    if len(shown) == 1:
        return shown.pop()
    return "." if table.separator == "," else used


def _note_missing(table: Table, marks: pl.Series) -> None:
    found = marks.filter(marks != "")
    if len(found):
        distinct = found.unique().sort()
        table.note(f"Cells marked {listed(distinct, 4)} were read as missing.")
    if found.str.contains("^[<≤] ?[0-9]").any():
        table.caution(
            "Small numbers are suppressed, so quiet weeks are missing rather than low, and the "
            "baseline is too high. Use unsuppressed counts, or larger areas, if you have them."
        )
