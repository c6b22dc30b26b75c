"""A column of dates as days, and days as weeks."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Integers
from epionset.data.weeks import Calendar, week_of_date
from epionset.errors import EpionsetError
from epionset.readers import limits
from epionset.readers.cells import dates
from epionset.readers.cells import vocabulary as v
from epionset.readers.problems import BadRows, Unsettled, as_typed, quoted
from epionset.readers.table import Coded, Table
from epionset.readers.time.columns import TimeColumns

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_SATURDAY, _SUNDAY = 5, 6


def read_days(table: Table, columns: TimeColumns) -> Integers:
    """Each row's date as an ordinal."""
    cells = table.coded_days(columns.date) if columns.date else _joined(table, columns)
    limits.enforce(table.name, len(cells.labels), limits.DAYS, "different dates")
    found = [dates.spelling(cell) or dates.spreadsheet_spelling(cell) for cell in cells.labels]
    spelled = [spelling for spelling in found if spelling]
    if len(spelled) < len(found):
        raise _not_dates(table, columns, cells, [spelling is None for spelling in found])
    if sum(spelling.eve for spelling in spelled) < len(spelled) / 10:  # They are real times.
        spelled = [
            spelling._replace(eve=False) if spelling.eve else spelling for spelling in spelled
        ]
    else:
        table.note("Times late in the day were read as the next day's midnight, shifted by UTC.")
    days = _in_likeliest_order(table, cells, spelled)
    wrong = [not (day and limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR) for day in days]
    if any(wrong):
        raise _not_dates(table, columns, cells, wrong)
    return cells.each(day.toordinal() for day in days if day)


def _joined(table: Table, columns: TimeColumns) -> Coded:
    parts = (
        table.cells[str(c)].cast(pl.String) for c in (columns.year, columns.month, columns.day)
    )
    whole = [part.str.strip_chars().str.strip_suffix(".0") for part in parts]
    return Coded.of(pl.select(pl.concat_str(whole, separator="-")).to_series())


def _not_dates(table: Table, columns: TimeColumns, cells: Coded, wrong: list[bool]) -> BadRows:
    return table.bad_rows(
        cells.rows(wrong),
        columns.date or "",
        lambda row: (
            f"{quoted(cells.at(row))} is not a date from {limits.FIRST_YEAR} to "
            f"{limits.LAST_YEAR} written like the others. Correct it, or remove the row."
        ),
    )


def doubt_rival_dates(table: Table, columns: TimeColumns, days: Integers) -> None:
    """Of two dates that the headings do not rank, the event's is the earlier."""
    for rival in columns.rival_dates:
        try:
            later = np.median(read_days(table.apart(), replace(columns, date=rival)) - days)
        except EpionsetError:
            continue
        both = [str(columns.date), rival]
        flag = f"--column {as_typed(f'date={rival}')}"
        if later <= -7:
            raise Unsettled(
                f"{table.name} has several columns of dates: {table.shown(both)}. Name the one on "
                f"which the cases happened, as with {flag}.",
                "columns",
                both,
                "date",
            )
        if later >= 7:
            table.caution(
                f"The weeks follow {quoted(columns.date)}, which is about {later:.0f} days before "
                f"{quoted(rival)}. If the cases happened on the later date, give {flag}."
            )


def _in_likeliest_order(
    table: Table, cells: Coded, spelled: list[dates.Spelling]
) -> list[date | None]:
    """Day first or month first: whichever gives real dates, a week or a day apart."""
    doubtful = [code for code, spelling in enumerate(spelled) if len(spelling.orders) > 1]
    if not doubtful:
        return [spelling.read("year first") for spelling in spelled]
    readings = {order: [spelling.read(order) for spelling in spelled] for order in dates.ORDERS}
    merit = {order: (-days.count(None), _regularity(days)) for order, days in readings.items()}
    best, second, _ = sorted(dates.ORDERS, key=merit.__getitem__, reverse=True)
    example = cells.labels[doubtful[0]]
    rival = readings[second]
    possible = None not in rival and rival != readings[best]
    monthly = possible and len(rival) > 2 and all(day and day.day == 1 for day in rival)
    # Only day-first countries write dates with points.
    if monthly or (possible and merit[best] == merit[second] and "." not in example):
        raise table.error(
            np.argmax(cells.codes == doubtful[0]),
            f"{quoted(example)} could have the day or the month first, and the steps between "
            "the dates do not tell. Write the dates as 2019-02-11.",
        )
    table.note(f"Dates such as {example} were read with the {best}.")
    return readings[best]


def _regularity(days: list[date | None]) -> int:
    steps = np.diff(np.unique([day.toordinal() for day in days if day]))
    return int(max((steps == 7).sum() + (steps % 7 == 0).sum(), 2 * (steps == 1).sum()))


def are_daily(days: Integers, places: Integers) -> bool:
    """Whether a location's dates are mostly less than five days apart."""
    steps = np.diff(distinct(days))
    if not len(steps) or np.median(steps) > 4:
        return False
    # Locations may report weekly on different days.
    steps = np.diff(distinct(places * 10**7 + days))
    steps = steps[steps < 10**6]
    return bool(len(steps) and np.median(steps) <= 4)


def edge_of_weekly_totals(days: Integers, valued: Booleans, places: Integers) -> int | None:
    """For a row a day with a value in every seventh: as `edge_named`. None for other tables.

    Empty days before the first value show that it closes its week, and after the last that it
    opens it. Failing those, a total on a weekend closes its week.
    """
    filled = days[valued]
    if len(distinct(filled) if len(filled) else filled) < 3 or len(filled) > len(days) / 4:
        return None
    if are_daily(filled, places[valued]):
        return None
    if usual_weekday(filled) is None:  # Each location may have its own day, or the day may move.
        steps = np.diff(distinct(places[valued] * 10**7 + filled))
        return 0 if (steps == 7).mean() > 0.8 else None
    before, after = filled.min() - days.min(), days.max() - filled.max()
    if (before == 6) != (after == 6):
        return -3 if before == 6 else 3
    return -3 if usual_weekday(filled) in (_SATURDAY, _SUNDAY) else 0


def distinct(numbers: Integers) -> Integers:
    """Sorted and without repeats; faster than `np.unique` for many rows in a narrow range."""
    low = numbers.min()
    if numbers.max() - low > 10**7:
        return np.unique(numbers)
    return np.flatnonzero(np.bincount(numbers - low)).astype(np.int64) + int(low)


def usual_weekday(days: Integers) -> int | None:
    """The weekday, Monday being 0, of at least four dates in five."""
    low = int(days.min())
    by_day = np.bincount(days - low)
    counts = np.bincount((np.arange(len(by_day)) + low - 1) % 7, by_day)
    return int(counts.argmax()) if counts.max() >= 0.8 * len(days) else None


def edge_named(table: Table, column: str | None) -> int:
    """Days from a date to the middle of its week: 3 for a start, -3 for an end, 0 if unsaid."""
    if column is None:
        return 0
    first = table.coded(column).labels[0]
    if v.WEEK_START.within(column) or dates.is_range(first):
        return 3
    return -3 if v.WEEK_END.within(column) or v.WEEK_END.within(first) else 0


def calendar_of_weekday(weekday: int | None, edge: int) -> Calendar:
    """MMWR weeks start on Sunday and end on Saturday."""
    mmwr = (weekday == _SUNDAY and edge >= 0) or (weekday == _SATURDAY and edge <= 0)
    return "mmwr" if mmwr else "iso"


def weeks_of_days(days: Integers, calendar: Calendar) -> Integers:
    """The index of the week that holds each day."""
    origin = date(2000, 1, 3 if calendar == "iso" else 2)
    return (days - origin.toordinal()) // 7 + week_of_date(origin, calendar)


def weeks_of_weekly_dates(days: Integers, calendar: Calendar, edge: int) -> Integers:
    """The week that shares most days with the one a date stands for.

    A date that a holiday has moved off the usual weekday counts as the nearest such day.
    """
    weekday = usual_weekday(days)
    span = np.arange(days.min(), days.max() + 1)
    moved = span if weekday is None else span + (weekday - (span - 1) + 3) % 7 - 3
    weeks: Integers = weeks_of_days(moved + edge, calendar)[days - span[0]]
    return weeks
