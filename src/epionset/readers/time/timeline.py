"""Each row's week, from whatever a table says about time."""

from dataclasses import dataclass, replace

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.weeks import Calendar, week_label
from epionset.errors import EpionsetError
from epionset.readers.cells import periods
from epionset.readers.problems import NoTable, quoted
from epionset.readers.settings import Settings
from epionset.readers.table import Table
from epionset.readers.time import days as dating
from epionset.readers.time import numbered as numbering
from epionset.readers.time.agreement import dates_prevail, refuse_earlier_weeks
from epionset.readers.time.columns import TimeColumns
from epionset.readers.time.numbered import CALENDARS, numbers_of
from epionset.readers.time.season_weeks import place_in_years

STRAY_WEEKS = 520


@dataclass(frozen=True)
class Timeline:
    """Each row's week index, and its day and its season's code where the table has them.

    `padding` marks empty rows that are no week, such as a week 53 that their year does not have.
    With `skips_week_53`, a week 53 with no row is not a missing week: weeks 52 and 1 are adjacent.
    """

    weeks: Integers
    calendar: Calendar
    columns: dict[str, str]
    days: Integers | None = None
    seasons: Integers | None = None
    padding: Booleans | None = None
    skips_week_53: bool = False


def read_timeline(
    table: Table,
    columns: TimeColumns,
    settings: Settings,
    values: Floats,
    places: Integers,
    calendar: Calendar | None = None,
) -> Timeline:
    """`calendar` is the publisher's, which only the user's overrides."""
    calendar = settings.calendar or calendar
    seasons = _own_seasons(table, columns)
    timeline = _from_dates(table, columns, values, places, calendar) if columns.has_dates else None
    if timeline is None and columns.has_numbered_weeks:
        timeline = _from_numbers(table, columns, settings, values, places, seasons, calendar)
    if timeline is None:
        raise no_weeks(table, columns)
    _refuse_strays(table, timeline, columns.date or columns.label or columns.year or "")
    yearless = not (columns.has_dates or columns.label or columns.year)
    if seasons is None or (yearless and not (seasons % 2).any()):
        return timeline  # Years that only complete the week numbers are not seasons.
    return replace(
        timeline, seasons=seasons, columns={**timeline.columns, "season": str(columns.season)}
    )


def tentative_timeline(table: Table, columns: TimeColumns, settings: Settings) -> Timeline | None:
    """Before values and places are known. None for a fault, which `read_timeline` will report."""
    blank, nowhere = np.full(len(table), np.nan), np.zeros(len(table), dtype=np.int64)
    try:
        return read_timeline(table.apart(), columns, settings, blank, nowhere)
    except EpionsetError:
        return None


def no_weeks(table: Table, columns: TimeColumns) -> NoTable:
    lack = "week numbers but no year or season" if columns.week else "no column of weeks or dates"
    return NoTable(
        f"{table.name} has {lack}. Its columns are {table.shown(table.columns)}. "
        "Name them with --column date=NAME, or with --column year=NAME --column week=NAME; or "
        'add a column "week" with weeks such as 2019-W07.'
    )


def _own_seasons(table: Table, columns: TimeColumns) -> Integers | None:
    if columns.season is None:
        return None
    cells = table.coded(columns.season)
    needed = not (columns.has_dates or columns.label or columns.year)
    if not needed and not all(map(periods.season_code, cells.labels)):
        table.note(
            f"{quoted(columns.season)} does not name a season in every row, and was not used."
        )
        return None
    return numbering.read_column(
        table, columns.season, periods.season_code, "a season such as 2018/19"
    )


def _from_numbers(
    table: Table,
    columns: TimeColumns,
    settings: Settings,
    values: Floats,
    places: Integers,
    seasons: Integers | None,
    calendar: Calendar | None,
) -> Timeline:
    yearless = not (columns.label or columns.year)
    if yearless and seasons is not None:
        numbered = place_in_years(table, str(columns.week), seasons, values, settings.window)
    else:
        refuse_earlier_weeks(table, columns)
        numbered = numbering.read_numbered(table, columns)
        numbering.refuse_season_years(table, numbered, places, bool(columns.label))
    blank = np.isnan(values)
    named = numbering.named_calendar(columns)
    calendar = calendar or numbering.calendar_of_numbers(table, numbered, blank, named)
    numbering.check_week_53(table, numbered, blank, calendar)
    used = (
        {"week": columns.label} if columns.label else {"year": columns.year, "week": columns.week}
    )
    return Timeline(
        numbered.indexes(calendar),
        calendar,
        {role: column for role, column in used.items() if column},
        padding=numbered.impossible(calendar),
        skips_week_53=table.stacked.startswith("season") and not (numbered.weeks == 53).any(),
    )


def _from_dates(
    table: Table, columns: TimeColumns, values: Floats, places: Integers, calendar: Calendar | None
) -> Timeline | None:
    """None where the table numbers its weeks and the dates are something else."""
    if columns.has_numbered_weeks and columns.date and "" in table.coded(columns.date).labels:
        return None
    days = dating.read_days(table, columns)
    used = {"date": columns.date or f"{columns.year}, {columns.month}, {columns.day}"}
    numbers = _week_numbers(table, columns)
    dating.doubt_rival_dates(table, columns, days)
    if dating.are_daily(days, places):
        if (
            total_edge := dating.edge_of_weekly_totals(days, ~np.isnan(values), places)
        ) is not None:
            return _weekly_among_days(table, days, np.isnan(values), total_edge, calendar, used)
        calendar = calendar or numbering.named_calendar(columns) or _daily_calendar(days, numbers)
        return Timeline(dating.weeks_of_days(days, calendar), calendar, used, days=days)
    edge, weekday = dating.edge_named(table, columns.date), dating.usual_weekday(days)
    likeliest = calendar or dating.calendar_of_weekday(weekday, edge)
    options = [likeliest] if calendar else sorted(CALENDARS, key=lambda one: one != likeliest)
    weeks = {option: dating.weeks_of_weekly_dates(days, option, edge) for option in options}
    if numbers is not None:
        for option in options:
            if (numbers_of(weeks[option], option) == numbers).all():
                return Timeline(weeks[option], option, used)
        if not dates_prevail(table, columns, weeks[likeliest], likeliest, numbers, edge):
            return None
    _refuse_sparse(table, days)
    if calendar is None:
        side = "end" if edge < 0 or (weekday == 5 and not edge) else "start"
        known = weekday in (0, 5, 6) or edge
        said = (
            f"The dates are {dating.WEEKDAYS[weekday]}s"
            if weekday is not None
            else "The dates vary"
        )
        how = f"the {side} of" if known and weekday is not None else "days within"
        table.note(f"{said}, read as {how} {likeliest.upper()} weeks.")
    return Timeline(weeks[likeliest], likeliest, used)


def _weekly_among_days(
    table: Table,
    days: Integers,
    blank: Booleans,
    edge: int,
    calendar: Calendar | None,
    used: dict[str, str],
) -> Timeline:
    weekday = dating.usual_weekday(days[~blank])
    calendar = calendar or dating.calendar_of_weekday(weekday, edge)
    if weekday is None:
        table.note("One day a week has a value, the total of the week in which it lies.")
        return Timeline(dating.weeks_of_days(days, calendar), calendar, used, padding=blank)
    week = {-3: "that it ends", 3: "that it starts", 0: "in which it lies"}[edge]
    table.note(f"Only {dating.WEEKDAYS[weekday]}s have values, each the total of the week {week}.")
    between = blank & ((days - 1) % 7 != weekday)
    return Timeline(dating.weeks_of_days(days + edge, calendar), calendar, used, padding=between)


def _week_numbers(table: Table, columns: TimeColumns) -> Integers | None:
    """The week numbers beside the dates, if every row has one."""
    column = columns.label or columns.week
    if column is None:
        return None
    cells = table.coded(column)
    parsed = [
        (periods.year_and_week(cell) or (0, periods.week_number(cell) or 0))[1]
        for cell in cells.labels
    ]
    return cells.each(parsed) if all(parsed) else None


def _daily_calendar(days: Integers, numbers: Integers | None) -> Calendar:
    as_mmwr = numbers_of(dating.weeks_of_days(days, "mmwr"), "mmwr")
    return "mmwr" if numbers is not None and (as_mmwr == numbers).all() else "iso"


def _refuse_sparse(table: Table, days: Integers) -> None:
    steps = np.diff(dating.distinct(days))
    if len(steps) > 2 and steps.min() >= 28 and (steps % 7).any():
        raise NoTable(
            f"{table.name} has dates a month or more apart. epionset needs weekly or daily data."
        )


def _refuse_strays(table: Table, timeline: Timeline, column: str) -> None:
    """A lone week more than ten years from all the others has a mistyped year."""
    weeks = dating.distinct(timeline.weeks)
    if len(weeks) < 5:
        return
    for stray, neighbour in ((weeks[0], weeks[1]), (weeks[-1], weeks[-2])):
        if abs(stray - neighbour) > STRAY_WEEKS:
            break
    else:
        return
    lone, near = (week_label(week, timeline.calendar) for week in (stray, neighbour))
    problem = (
        f"{lone} is more than ten years from the nearest other week, {near}. "
        "Correct its year, or remove the row."
    )
    raise table.bad_rows(timeline.weeks == stray, column, lambda _: problem)
