"""Numbers and lists in words, the same in the terminal, the reports and the web pages."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

SIMULATED = "These data are simulated. They describe no real place."
_ACRONYMS = frozenset({"auc", "crps", "dic", "ess", "npv", "ppv", "sd"})


def percent(probability: float | None) -> str:
    """A probability as a whole percentage that never claims certainty."""
    if probability is None or math.isnan(probability):
        return ""
    if probability < 0.005:
        return "<1%"
    return ">99%" if probability >= 0.995 else f"{probability:.0%}"


def number(value: float | None) -> str:
    """A number to three significant digits, or whole from 100 up."""
    if value is None or math.isnan(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def day(when: date) -> str:
    """A date as `11 Feb 2019`."""
    return f"{when.day} {when:%b %Y}"


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names as running text."""
    separator = "; " if any("," in name for name in names[:most]) else ", "
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return separator.join(names[:most]) + more


def in_words(name: str) -> str:
    """A column's or a key's name as a heading."""
    words = " ".join(word.upper() if word in _ACRONYMS else word for word in name.split("_"))
    return words[:1].upper() + words[1:]


def cell_text(value: object) -> str:
    """Any value as a table shows it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number(value)
    return "" if value is None else str(value)


def filled(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[str]]:
    """Rows as columns of text, without those that are empty throughout."""
    columns = {name: [cell_text(row[name]) for row in rows] for name in (rows or [{}])[0]}
    return {name: cells for name, cells in columns.items() if any(cells)}


def is_figure(cell: str) -> bool:
    """Whether a table's cell is a number, which aligns right."""
    return not cell.replace(" to ", "").strip("<>%-+.,e0123456789*")


def footnotes(notes: Iterable[str | None]) -> dict[str | None, str]:
    """A mark such as `[1]` for each distinct note."""
    distinct = dict.fromkeys(filter(None, notes))
    return {note: f"[{count}]" for count, note in enumerate(distinct, 1)}
