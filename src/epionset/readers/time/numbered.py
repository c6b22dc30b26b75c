"""Numbered weeks: each row's year and week, and the calendar that the numbers follow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from epionset.arrays import Booleans, Integers
from epionset.data.weeks import Calendar, week_index, year_and_week
from epionset.errors import EpionsetError
from epionset.readers import limits
from epionset.readers.cells import periods
from epionset.readers.cells import vocabulary as v
from epionset.readers.problems import Unsettled, quoted
from epionset.readers.table import Table
from epionset.readers.time.columns import TimeColumns

CALENDARS: tuple[Calendar, ...] = ("iso", "mmwr")


@dataclass(frozen=True)
class Numbered:
    """Each row's year and week number. If `counted`, a week may run past the end of its year."""

    years: Integers
    weeks: Integers
    counted: bool = False

    def indexes(self, calendar: Calendar) -> Integers:
        return self._new_year(calendar, 0) + self.weeks - 1

    def impossible(self, calendar: Calendar) -> Booleans:
        marked: Booleans = (self.weeks == 53) & (not self.counted)
        if marked.any():
            last = Numbered(self.years[marked], self.weeks[marked])
            marked[marked] = last.indexes(calendar) >= last._new_year(calendar, 1)
        return marked

    def lacks_week_53(self, calendar: Calendar) -> bool:
        """Whether the rows step from week 52 to week 1 where the calendar has a week between."""
        ends = (self.weeks == 1) | (self.weeks >= 52)
        present = set(np.unique(self.years[ends] * 100 + self.weeks[ends]).tolist())
        return any(
            week + 49 in present
            and week + 1 not in present
            and week_index(week // 100 + 1, 1, calendar) - week_index(week // 100, 52, calendar) > 1
            for week in present
            if week % 100 == 52
        )

    def _new_year(self, calendar: Calendar, ahead: int) -> Integers:
        first = int(self.years.min())
        span = range(first + ahead, int(self.years.max()) + ahead + 1)
        return np.array([week_index(year, 1, calendar) for year in span])[self.years - first]


def years_and_numbers(weeks: Integers, calendar: Calendar) -> tuple[Integers, Integers]:
    """The year and the number of each week index."""
    return _looked_up(weeks, calendar, 0), numbers_of(weeks, calendar)


def numbers_of(weeks: Integers, calendar: Calendar) -> Integers:
    return _looked_up(weeks, calendar, 1)


def _looked_up(weeks: Integers, calendar: Calendar, part: int) -> Integers:
    first, last = int(weeks.min()), int(weeks.max())
    return np.array([year_and_week(w, calendar)[part] for w in range(first, last + 1)])[
        weeks - first
    ]


def read_column(
    table: Table, column: str, parse: Callable[[str], int | None], expected: str
) -> Integers:
    """Every cell parsed, or an error at the first that cannot be."""
    cells = table.coded(column)
    limits.enforce(table.name, len(cells.labels), limits.DAYS, "different weeks")
    meanings = [parse(cell) for cell in cells.labels]

    def problem(row: int) -> str:
        found = quoted(cells.at(row)) if cells.at(row) else "the empty cell"
        return (
            f"{found} in the column {quoted(column)} is not {expected}. "
            "Correct it, or remove the row."
        )

    if None in meanings:
        raise table.bad_rows(cells.rows(one is None for one in meanings), column, problem)
    return cells.each(one or 0 for one in meanings)


def week_numbers(table: Table, column: str) -> Integers:
    return read_column(table, column, periods.week_number, "a week number")


def read_numbered(table: Table, columns: TimeColumns) -> Numbered:
    """From a column such as 2019-W07, or from a year and a week."""
    if columns.label:
        packed = read_column(
            table, columns.label, _packer(table, columns.label), "a week such as 2019-W07"
        )
        numbered = Numbered(packed // 100, packed % 100)
        _refuse_months(table, columns.label, numbered)
    else:
        years = read_column(table, str(columns.year), _year_reader(str(columns.year)), "a year")
        if int(years.min()) in periods.BUDDHIST_YEARS:
            table.note("The years were read as those of the Buddhist era, 543 ahead.")
            years = years - 543
        numbered = Numbered(years, week_numbers(table, str(columns.week)))
    check_ranges(table, numbered, columns.label or columns.year, columns.label or columns.week)
    return numbered


def _year_reader(heading: str) -> Callable[[str], int | None]:
    """Under 年, a bare 113 is 113年: Taiwan's 2024."""
    if "年" not in heading:
        return periods.year_number
    return lambda cell: periods.year_number(cell + "年" * (len(cell) == 3 and cell.isdecimal()))


def refuse_season_years(table: Table, numbered: Numbered, places: Integers, labelled: bool) -> None:
    """Refuse rows in order that run from week 52 to week 1 of the same year.

    Their year is that of the season, or that of the week's first day.
    """
    years, weeks = numbered.years, numbered.weeks
    order = np.argsort(places.astype(np.uint16), kind="stable")
    if not ((abs(np.diff(weeks[order])) >= 51) & (np.diff(years[order]) == 0)).any():
        return
    for rows in (order, order[::-1]):
        same = (np.diff(years[rows]) == 0) & (np.diff(places[rows]) == 0)
        steps = np.diff(weeks[rows])
        wraps = 1 + np.flatnonzero(same & (steps <= -51))
        if not len(wraps) or (steps[same] == 1).mean() < 0.6:
            continue
        row, following = rows[wraps[0]], rows[wraps[0] + 1 : wraps[0] + 2]
        alone = ((years == years[row]) & (weeks == 1) & (places == places[row])).sum() == 1
        # Otherwise a second week 1 begins another group's rows for the same year.
        if alone or (years[following] != years[row]).all():
            season = '; or, if the column gives the year a season starts in, name it "season"'
            raise table.error(
                row,
                f"week 1 follows the last week of {years[row]} but has the same year. Correct "
                f"the year{'' if labelled else season}.",
            )


def check_ranges(table: Table, numbered: Numbered, year: str | None, week: str | None) -> None:
    years, weeks = numbered.years, numbered.weeks
    if (wrong := (years < limits.FIRST_YEAR) | (years > limits.LAST_YEAR)).any():
        raise table.bad_rows(
            wrong,
            year or "",
            lambda row: (
                f"the year {years[row]} is outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}. "
                "Correct it, or remove the row."
            ),
        )
    if (wrong := (weeks < 1) | ((weeks > 53) & (not numbered.counted))).any():
        raise table.bad_rows(
            wrong,
            week or "",
            lambda row: (
                f"there is no week {weeks[row]} in {years[row]}: weeks run from 1 to 52 or 53. "
                "Correct it, or remove the row."
            ),
        )


def _packer(table: Table, column: str) -> Callable[[str], int | None]:
    # A spreadsheet that takes 2019.10 for a number writes 2019.1, beside 2019.01 for week 1.
    as_decimals = any(cell[4:6] == ".0" and len(cell) == 7 for cell in table.coded(column).labels)

    def pack(cell: str) -> int | None:
        if as_decimals and len(cell) == 6 and cell[4] == ".":
            cell += "0"
        found = periods.year_and_week(cell)
        return found[0] * 100 + found[1] if found else None

    return pack


def _refuse_months(table: Table, column: str, numbered: Numbered) -> None:
    lettered = any(map(str.isalpha, table.coded(column).labels[0]))
    named_week = v.time_word(column) == "week" and "period" not in v.words(column)
    if numbered.weeks.max() <= 12 and not lettered and not named_week:
        raise table.error(
            0,
            f"{quoted(table.coded(column).at(0))} looks like a month, and epionset needs weeks or "
            'days. If these are weeks, name the column "week".',
        )


def named_calendar(columns: TimeColumns) -> Calendar | None:
    """The calendar that the headings name or suggest."""
    headings = " ".join(filter(None, (columns.label, columns.week, columns.year)))
    return "iso" if v.ISO.within(headings) else "mmwr" if v.MMWR.within(headings) else None


def calendar_of_numbers(
    table: Table, numbered: Numbered, blank: Booleans, named: Calendar | None
) -> Calendar:
    """The calendar whose years of 53 weeks are those of the table."""
    wrong = {calendar: numbered.impossible(calendar) for calendar in CALENDARS}
    fitting = [calendar for calendar in CALENDARS if not (wrong[calendar] & ~blank).any()]
    if not fitting:
        raise _no_calendar(table, numbered, wrong["iso"] & ~blank, wrong["mmwr"] & ~blank)
    # A table with a column per season has its row 53, or lacks it, whatever the year.
    if len(fitting) == 2 and not table.stacked.startswith("season"):
        fitting = [calendar for calendar in fitting if not wrong[calendar].any()] or fitting
        if len(fitting) == 2 and named is None:
            fitting = [c for c in fitting if not numbered.lacks_week_53(c)] or fitting
    if len(fitting) == 1:
        table.note(f"Weeks are {fitting[0].upper()}, going by which years have a week 53.")
        return fitting[0]
    chosen = named or "iso"
    other = "mmwr" if chosen == "iso" else "iso"
    table.note(f"Weeks were taken to be {chosen.upper()}; if not, give --calendar {other}.")
    return chosen


def _no_calendar(table: Table, numbered: Numbered, iso: Booleans, mmwr: Booleans) -> EpionsetError:
    if (neither := iso & mmwr).any():
        return table.bad_rows(
            neither,
            "",
            lambda row: (
                f"there is no week 53 in {numbered.years[row]}, in the ISO or the MMWR calendar. "
                "Correct the week, or leave its value empty."
            ),
        )
    return table.error(
        iso.argmax(),
        f"{numbered.years[iso][0]} has a week 53 only in the MMWR calendar, and "
        f"{numbered.years[mmwr][0]} ({table.line(int(mmwr.argmax()))}) only in the ISO one. "
        "Correct one of them, or give dates instead of week numbers.",
    )


def check_week_53(table: Table, numbered: Numbered, blank: Booleans, calendar: Calendar) -> None:
    """Refuse a value for a week 53 that the calendar does not have."""
    if not (wrong := numbered.impossible(calendar) & ~blank).any():
        return
    other: Calendar = "mmwr" if calendar == "iso" else "iso"
    problem = (
        f"there is no week 53 in {numbered.years[wrong][0]} in the {calendar.upper()} calendar."
    )
    if (numbered.impossible(other) & ~blank).any():
        raise table.bad_rows(wrong, "", lambda _: f"{problem} Correct the week, or remove the row.")
    message = str(table.error(wrong.argmax(), f"{problem} Try --calendar {other}."))
    raise Unsettled(message, "calendar", [other])
