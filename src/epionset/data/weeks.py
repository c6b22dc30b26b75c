"""Weeks as integers, in the ISO and MMWR calendars.

A week's *index* counts weeks from the one that holds 1 January 1970. ISO weeks start on Monday
and MMWR weeks on Sunday; the two that share six days share an index, so series in different
calendars join by index.

    >>> week_label(week_index(2019, 7, "iso") + 1, "iso")
    '2019-W08'
"""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal

from epiweeks import Week

from epionset.errors import EpionsetError

Calendar = Literal["iso", "mmwr"]

_SYSTEM = {"iso": "iso", "mmwr": "cdc"}
_FIRST_DAY_OF_INDEX_ZERO = {"iso": date(1969, 12, 29), "mmwr": date(1969, 12, 28)}
_WEEK = re.compile(r"(\d{4})-?W?(\d{1,2})", re.IGNORECASE)


def week_of_date(day: date, calendar: Calendar) -> int:
    """The index of the week that holds `day`."""
    return (day - _FIRST_DAY_OF_INDEX_ZERO[calendar]).days // 7


def first_day(index: int, calendar: Calendar) -> date:
    """The Monday (ISO) or Sunday (MMWR) on which a week starts."""
    return _FIRST_DAY_OF_INDEX_ZERO[calendar] + timedelta(weeks=int(index))


@lru_cache(maxsize=2**14)
def week_index(year: int, week: int, calendar: Calendar) -> int:
    """The index of a numbered week."""
    try:
        return week_of_date(Week(year, week, _SYSTEM[calendar]).startdate(), calendar)
    except (ValueError, OverflowError):
        raise EpionsetError(
            f"There is no week {week} in {year} in the {calendar.upper()} calendar."
        ) from None


@lru_cache(maxsize=2**14)
def year_and_week(index: int, calendar: Calendar) -> tuple[int, int]:
    """The year a week belongs to, and its number in that year."""
    week = Week.fromdate(first_day(index, calendar), _SYSTEM[calendar])
    return week.year, week.week


def week_label(index: int, calendar: Calendar) -> str:
    """A week as `2019-W07`."""
    year, week = year_and_week(int(index), calendar)
    return f"{year}-W{week:02d}"


def parse_week(text: str | date, calendar: Calendar) -> int:
    """The index of a week given as `2019-W07` or as any date in it."""
    if isinstance(text, date):
        return week_of_date(date(text.year, text.month, text.day), calendar)
    text = str(text).strip()
    if match := _WEEK.fullmatch(text):
        return week_index(int(match[1]), int(match[2]), calendar)
    try:
        return week_of_date(date.fromisoformat(text), calendar)
    except ValueError:
        raise EpionsetError(
            f'"{text}" is neither a week nor a date. Write it as 2019-W07 or 2019-02-11.'
        ) from None
