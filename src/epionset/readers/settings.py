"""The arguments of `read`, checked once."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from epionset.data.weeks import Calendar
from epionset.errors import EpionsetError, did_you_mean

ROLES = ("location", "date", "year", "week", "cases", "denominator", "release", "provisional")
Absent = Literal["zero", "missing"]


class Window(NamedTuple):
    """The first and last week number of a season."""

    first: int
    last: int

    @classmethod
    def whole_year(cls, first: int) -> "Window":
        return cls(first, first - 1 or 53)

    @property
    def spans_new_year(self) -> bool:
        return self.last < self.first


@dataclass(frozen=True)
class Settings:
    """What the user has settled. `laboratory` asks for a file's laboratory results.

    `columns` maps a role to a heading, and `summed` names the columns whose groups are added up.
    """

    locations: tuple[str, ...] = ()
    since: str | date | None = None
    until: str | date | None = None
    window: Window | None = None
    exclude_seasons: tuple[str, ...] = ()
    value: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    calendar: Calendar | None = None
    laboratory: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    summed: tuple[str, ...] = ()
    count_rows: bool = False
    cumulative: bool = False
    absent: Absent | None = None
    skip_bad_rows: bool = False
    as_of: str | date | None = None


def parse_window(season: object) -> Window | None:
    if season is None:
        return None
    match = re.fullmatch(r"\s*W?(\d{1,2})\s*[-–:]\s*W?(\d{1,2})\s*", str(season), re.IGNORECASE)
    if not match or not (1 <= int(match[1]) <= 52 and 1 <= int(match[2]) <= 53):
        raise EpionsetError(
            f'--season takes the first and last week of a season, such as 40-20; got "{season}".'
        )
    first, last = int(match[1]), int(match[2])
    # Whoever ends a season in week 52 means the end of the year.
    return Window(first, 53 if last == 52 else last)


def parse_calendar(calendar: object) -> Calendar | None:
    known: dict[str, Calendar | None] = {"iso": "iso", "mmwr": "mmwr", "none": None}
    if str(calendar).lower() not in known:
        raise EpionsetError(f'--calendar takes iso or mmwr; got "{calendar}".')
    return known[str(calendar).lower()]


def parse_where(where: object) -> dict[str, str]:
    if not isinstance(where, Mapping | None):
        raise EpionsetError(f'where takes a dictionary such as {{"age": "total"}}; got {where!r}.')
    return {str(column): str(value) for column, value in (where or {}).items()}


def parse_columns(columns: object) -> dict[str, str]:
    if not isinstance(columns, Mapping | None):
        raise EpionsetError(
            f'columns takes a dictionary such as {{"date": "onset"}}; got {columns!r}.'
        )
    named = {str(role).strip().lower(): str(name) for role, name in (columns or {}).items()}
    for role in named.keys() - ROLES:
        hint = "Name it with --value." if role == "value" else did_you_mean(role, ROLES)
        raise EpionsetError(f'--column has no role "{role}". {hint}')
    return named


def parse_absent(absent: object) -> Absent | None:
    known: dict[str, Absent | None] = {"zero": "zero", "missing": "missing", "none": None}
    if str(absent).lower() not in known:
        raise EpionsetError(f'--absent takes zero or missing; got "{absent}".')
    return known[str(absent).lower()]


def parse_names(names: object) -> tuple[str, ...]:
    """One name, several or none."""
    if isinstance(names, Iterable) and not isinstance(names, str):
        return tuple(str(name) for name in names)
    return () if names is None else (str(names),)
