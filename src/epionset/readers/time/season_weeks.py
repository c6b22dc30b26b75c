"""Weeks given as a season and a number, with no year: which year is each in?"""

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.readers.cells import vocabulary as v
from epionset.readers.problems import Unsettled
from epionset.readers.settings import Window
from epionset.readers.table import Table
from epionset.readers.time.numbered import Numbered, check_ranges, week_numbers

_USUAL_START = 40
_MID_YEAR = 27


def place_in_years(
    table: Table, column: str, seasons: Integers, values: Floats, window: Window | None
) -> Numbered:
    weeks, years = week_numbers(table, column), seasons // 2
    check_ranges(table, Numbered(years, weeks), None, column)
    split = bool((seasons % 2).any())
    start = _first_week(weeks, seasons)
    if v.WEEK_OF_SEASON.within(column) or (
        split and _count_from_start(column, weeks, values, start)
    ):
        first = window.first if window else _USUAL_START if split else 1
        advice = "" if window else "; if not, give the first and last week with --season"
        table.note(f"Weeks count from the season's start, taken to be week {first}{advice}.")
        return Numbered(years, weeks + first - 1, counted=True)
    if not split:
        if start and weeks.min() < start:
            table.note(
                f"Each season was taken to start in week {start} of the year it is named for."
            )
            return Numbered(years + (weeks < start), weeks)
        return Numbered(years, weeks)
    if start is None or (start == 1 and weeks.max() >= 50):
        if window is None or not window.spans_new_year:
            raise Unsettled(
                f"{table.name} gives seasons and week numbers, but not the week in which a season "
                "starts, so a week's year is unknown. Give it, for example with --season 40-39.",
                "season",
                ("40-39", "27-26", "30-29", "35-34"),
            )
        start = window.first
    elif weeks.min() == start < _MID_YEAR:
        start = 54
    return Numbered(years + (weeks < start), weeks)


def _first_week(weeks: Integers, seasons: Integers) -> int | None:
    """The week after the longest gap in the year or, in a whole year, the first in the table."""
    present = np.unique(np.minimum(weeks, 52))
    gaps = np.diff(present, prepend=present[-1] - 52)
    if gaps.max() > 3:
        return int(present[gaps.argmax()])
    fullest = weeks[seasons == np.bincount(seasons).argmax()]
    order = np.array([week for week in dict.fromkeys(fullest.tolist()) if week != 53])
    for ordered in (order, order[::-1]):
        if (np.diff(ordered) < 0).sum() <= 1 and (np.diff(ordered) % 52 <= 3).all():
            return int(ordered[0])
    return None


def _count_from_start(column: str, weeks: Integers, values: Floats, start: int | None) -> bool:
    """Whether week 1 is the first of the season, not of January."""
    if v.ISO.within(column) or v.MMWR.within(column) or start not in (1, None):
        return False
    if weeks.max() < 50:
        return True
    # Numbered 1 to 52: calendar weeks would put the winter at both ends.
    known = ~np.isnan(values)
    ends, middle = (
        values[known & ((weeks <= 6) | (weeks > 48))],
        values[known & (abs(weeks - 22) < 12)],
    )
    return bool(len(ends) and len(middle) and middle.mean() > 1.5 * ends.mean())
