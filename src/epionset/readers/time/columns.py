"""Which columns of a table tell the time, by their headings and by what they hold."""

import re
from collections import Counter
from dataclasses import dataclass, field

from epionset.data.weeks import Calendar
from epionset.readers.cells import dates, periods
from epionset.readers.cells import vocabulary as v
from epionset.readers.table import Table


@dataclass(frozen=True)
class TimeColumns:
    """The column in use for each role, and every column that is about time.

    A `label` holds year and week together; `week` holds the week's number alone.
    """

    label: str | None = None
    date: str | None = None
    year: str | None = None
    week: str | None = None
    season: str | None = None
    month: str | None = None
    day: str | None = None
    every: frozenset[str] = field(default_factory=frozenset)

    @property
    def has_dates(self) -> bool:
        return bool(self.date or (self.year and self.month and self.day))

    @property
    def has_numbered_weeks(self) -> bool:
        return bool(self.label or (self.week and (self.year or self.season)))


def time_columns(table: Table, calendar: Calendar | None = None) -> TimeColumns:
    named = {column: word for column in table.columns if (word := v.time_word(column))}
    roles = {c: role for c, word in named.items() if (role := _role(word, table.sample(c, 40)))}
    sure = {column: role for column, role in roles.items() if _is_surely_time(table, column)}
    found = _choose(sure, calendar)
    if not (found.has_dates or found.has_numbered_weeks):
        found = _choose(roles, calendar)
    if found.has_dates or found.has_numbered_weeks:
        return found
    for column in table.columns[:50]:
        cells = table.sample(column, 40)
        if column not in roles and (role := _unnamed_role(column, cells)):
            roles[column] = role
    return _choose(roles, calendar)


def _is_surely_time(table: Table, column: str) -> bool:
    """False for a column of numbers that could as well be a place: "SE", "West End"."""
    cells = table.sample(column, 10)
    if not all(cell.isdecimal() and len(cell) < 6 for cell in cells):
        return True
    if v.time_word(column) in ("week", "year", "season"):
        return len(v.key(column)) > 2 or v.key(column) in ("kw", "wk", "yr")
    return bool(
        re.search(
            r"date|datum|fecha|^(?:data|time|day|month|mes|dia|mois|jour|monat|tag|mese|giorno)$",
            v.words(column),
        )
    )


def _choose(roles: dict[str, str], calendar: Calendar | None) -> TimeColumns:
    """One column a role: of the wanted calendar, no date of publication, a start before an end."""
    unwanted = v.ISO if calendar == "mmwr" else v.MMWR

    def rank(column: str) -> tuple[bool | str, ...]:
        kinds = (v.PUBLICATION, v.WEEK_OF_SEASON, unwanted, v.WEEK_END)
        return *(kind.within(column) for kind in kinds), not v.WEEK_START.within(column)

    chosen: dict[str, str] = {}
    for column in sorted(roles, key=rank):
        chosen.setdefault(roles[column], column)
    found = TimeColumns(**chosen, every=frozenset(roles))
    if found.has_numbered_weeks and found.date and v.PUBLICATION.within(found.date):
        del chosen["date"]
    return TimeColumns(**chosen, every=frozenset(roles))


def _role(word: v.TimeWord, cells: list[str]) -> str | None:
    votes = Counter(_cell_role(word, cell) for cell in cells)
    role, count = votes.most_common(1)[0] if votes else (None, 0)
    if role == "season" and word == "week":
        return None
    return role if 2 * count >= len(cells) else None


def _cell_role(word: v.TimeWord, cell: str) -> str | None:
    if dates.spelling(cell):
        return "date"
    if word in ("season", "year"):
        if word == "year" and periods.year_number(cell) is not None:
            return "year"
        if periods.season_code(cell):
            return "season"
        return "label" if periods.year_and_week(cell) else None
    if word in ("month", "day"):
        return word if periods.plain(cell).isdecimal() else None
    if dates.spreadsheet_spelling(cell):
        return "date"
    if periods.year_and_week(cell):
        return "label"
    return "week" if word == "week" and periods.week_number(cell) is not None else None


def _unnamed_role(column: str, cells: list[str]) -> str | None:
    """Under an unknown heading, only what can be nothing but dates, weeks or seasons counts."""

    def mostly(matches: list[object]) -> bool:
        return bool(cells) and sum(map(bool, matches)) >= 0.8 * len(cells)

    texts = [periods.plain(cell) for cell in cells]
    if mostly(
        [(s := dates.spelling(t)) and (not t.isdecimal() or s.read("year first")) for t in texts]
    ):
        return "date"
    plausible = r"(?:19|20)\d\d[-_]?(?:[0-4]\d|5[0-3])|.*[a-z].*"
    if mostly([periods.year_and_week(t) and re.fullmatch(plausible, t) for t in texts]):
        return None if v.time_word(column) == "month" else "label"
    if mostly([periods.week_number(t) is not None and t[0].isalpha() for t in texts]):
        return "week"
    return "season" if mostly([(periods.season_code(t) or 0) % 2 for t in texts]) else None
