"""Which columns of a table tell the time, by their headings and by what they hold."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from epionset.data.weeks import Calendar
from epionset.readers import limits
from epionset.readers.cells import dates, periods
from epionset.readers.cells import vocabulary as v
from epionset.readers.table import Table

# With these, a heading that has the word "week" may head a number of cases.
_COUNTED = v.Words(
    "this current last latest new esta actual atual cette diese aktuelle questa corrente",
    *(v.INFLUENZA, v.OTHER_TOPIC, v.NOT_A_PLACE, v.POSITIVES, v.SUMMARY_ROW),
)


@dataclass(frozen=True)
class TimeColumns:
    """The column in use for each role, and every column that is about time.

    A `label` holds year and week together; `week` holds the week's number alone. `rival_dates`
    and `rival_labels` are other columns whose headings make them as likely as `date` or `label`.
    """

    label: str | None = None
    date: str | None = None
    year: str | None = None
    week: str | None = None
    season: str | None = None
    month: str | None = None
    day: str | None = None
    every: frozenset[str] = field(default_factory=frozenset)
    rival_dates: tuple[str, ...] = ()
    rival_labels: tuple[str, ...] = ()

    @property
    def has_dates(self) -> bool:
        return bool(self.date or (self.year and self.month and self.day))

    @property
    def has_numbered_weeks(self) -> bool:
        return bool(self.label or (self.week and (self.year or self.season)))

    @property
    def is_complete(self) -> bool:
        return self.has_dates or self.has_numbered_weeks


def time_columns(table: Table, calendar: Calendar | None = None) -> TimeColumns:
    found = _by_evidence(table, calendar)
    named = {role: c for role, c in table.roles.items() if role in ("date", "year", "week")}
    if not named:
        return found
    chosen = {_role_of_named(table, role, c): c for role, c in named.items() if c}
    kept = {role: c for role in ("season", "year", "week") if (c := getattr(found, role))}
    if not chosen:  # The user has only said what there is not.
        kept |= {role: c for role in ("label", "date") if (c := getattr(found, role))}
        kept = {r: c for r, c in kept.items() if {"label": "week"}.get(r, r) not in named}
    elif "date" in chosen or "label" in chosen:
        kept = {role: column for role, column in kept.items() if role == "season"}
    kept = {role: column for role, column in kept.items() if column not in chosen.values()}
    every = found.every | set(chosen.values())
    return TimeColumns(**(kept | chosen), every=every, rival_dates=(), rival_labels=())


def _role_of_named(table: Table, role: str, column: str) -> str:
    """What a named column holds decides how it is read: a "week" may be given by its date."""
    word: v.TimeWord = "year" if role == "year" else "week"
    return _role(word, table.sample(column, 40)) or role


def _by_evidence(table: Table, calendar: Calendar | None) -> TimeColumns:
    other = {c for role, c in table.roles.items() if role not in ("date", "year", "week")}
    # "Week 7" heads that week's values, which may well look like week numbers.
    numbered = {column for column in table.columns if periods.week_number(column) is not None}
    other |= numbered if len(numbered) > 2 else set()
    columns = [column for column in table.columns if column not in other]
    named = {column: word for column in columns if (word := v.time_word(column))}
    roles = {c: role for c, word in named.items() if (role := _role(word, table.sample(c, 40)))}
    if counts := [c for c, role in roles.items() if role == "week" and _holds_counts(table, c)]:
        rest = {column: role for column, role in roles.items() if column not in counts}
        roles = rest if _choose(rest, calendar).is_complete else roles
    sure = {column: role for column, role in roles.items() if _is_surely_time(table, column)}
    found = _choose(sure, calendar)
    if not found.is_complete:
        found = _choose(roles, calendar)
    used = found.date or found.label or found.week or ""
    # Beside a day of reporting, a column of dates under an unknown heading may be the event's.
    if found.is_complete and not any(preference(used)[:3]):
        return found
    for column in columns[:50]:
        cells = table.sample(column, 40)
        if column not in roles and (role := _unnamed_role(column, cells)):
            roles[column] = role
    found = _choose(roles, calendar)
    return (
        found
        if found.is_complete
        else _choose(roles | _by_numbers(table, columns, found), calendar)
    )


def _by_numbers(table: Table, columns: list[str], found: TimeColumns) -> dict[str, str]:
    """A year and a week under unknown headings: the one column of each that can be nothing else."""
    years, weeks = [], []
    for column in columns[:50]:
        cells = [] if column in found.every else table.sample(column, 8)
        if not (cells and all(periods.year_number(x) or periods.week_number(x) for x in cells)):
            continue
        labels = table.coded(column).labels
        numbers = sorted(periods.year_number(x) or periods.week_number(x) or 0 for x in labels)
        if numbers[0] > limits.FIRST_YEAR and numbers[-1] < limits.LAST_YEAR:
            years += [column] if numbers[-1] - numbers[0] < 2 * len(numbers) else []
        elif numbers[0] == 1 and numbers[-1] in (52, 53) and _step_by_one(table, column):
            weeks.append(column)
    roles = {years[0]: "year"} if len(years) == 1 and not found.season else {}
    return roles | ({weeks[0]: "week"} if len(weeks) == 1 and not found.week else {})


def _step_by_one(table: Table, column: str) -> bool:
    cells = table.coded(column)
    steps = np.diff(cells.each(periods.week_number(label) or 0 for label in cells.labels))
    return bool((abs(steps[steps != 0]) == 1).mean() > 0.8)


def _holds_counts(table: Table, column: str) -> bool:
    """Whether the numbers under "Flu this week" are cases.

    Week numbers run from one to the next without gaps, and each is about as common as another.
    """
    if not _COUNTED.within(column):
        return False
    cells = table.coded(column)
    texts = map(periods.plain, cells.labels)
    numbers = cells.each(int(text[:9]) if text.isdecimal() else -1 for text in texts)
    seen, rows = np.unique(numbers[numbers >= 0], return_counts=True)
    if len(seen) < 2 or seen[0] < 1 or seen[-1] > 53:
        return len(seen) > 1 or 0 in seen
    gaps = (np.diff(seen) > 1).sum()
    even = gaps <= 1 + len(seen) / 10 and rows.max() <= 2 * np.median(rows)
    return not even and not _step_by_one(table, column)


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


def preference(column: str) -> tuple[bool, ...]:
    """Lowest for the time of the event itself, and highest for that of its publication."""
    kinds = (v.NOT_THE_EVENT, v.PUBLICATION, v.REPORTING)
    return (
        *(kind.within(column) for kind in kinds),
        not v.ONSET.within(column),
        not v.ENCOUNTER.within(column),
    )


def _choose(roles: dict[str, str], calendar: Calendar | None) -> TimeColumns:
    """One column a role: of the event, of the wanted calendar, and a start before an end."""
    unwanted = v.ISO if calendar == "mmwr" else v.MMWR

    def rank(column: str) -> tuple[bool, ...]:
        kinds = (v.WEEK_OF_SEASON, unwanted, v.WEEK_END)
        edges = (*(kind.within(column) for kind in kinds), not v.WEEK_START.within(column))
        return *preference(column), *edges

    chosen: dict[str, str] = {}
    for column in sorted(roles, key=rank):
        chosen.setdefault(roles[column], column)
    found = TimeColumns(**chosen, every=frozenset(), rival_dates=(), rival_labels=())
    week = found.label or found.week
    if found.has_numbered_weeks and found.date and week:
        late = v.PUBLICATION.within(found.date) or v.NOT_THE_EVENT.within(found.date)
        if late or (v.REPORTING.within(found.date) and v.ONSET.within(week)):
            del chosen["date"]
        elif v.REPORTING.within(week) and v.ONSET.within(found.date):
            chosen = {role: c for role, c in chosen.items() if role in ("date", "season")}
    dates = [c for c in roles if roles[c] == "date" and c != found.date]
    unnamed = found.date and not v.time_word(found.date) and not v.ONSET.within(found.date)
    rivals = [
        c for c in dates if found.date and (unnamed or preference(c) == preference(found.date))
    ]
    labels = [c for c in roles if roles[c] == "label" and c != found.label]
    alike = tuple(c for c in labels if rank(c) == rank(str(found.label)))
    return TimeColumns(
        **chosen, every=frozenset(roles), rival_dates=tuple(rivals), rival_labels=alike
    )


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
        if word == "year" and (periods.year_number(cell) or re.fullmatch(r"1[01]\d", cell)):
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
    if mostly([periods.year_number(t) and t != c for t, c in zip(texts, cells, strict=True)]):
        return "year"
    return "season" if mostly([(periods.season_code(t) or 0) % 2 for t in texts]) else None
