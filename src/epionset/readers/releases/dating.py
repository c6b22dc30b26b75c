"""The day of a release, from a file's name, a cell or `--as-of`."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta

from epionset.data.weeks import Calendar, first_day, parse_week, week_index
from epionset.errors import EpionsetError
from epionset.readers import limits
from epionset.readers.cells import dates
from epionset.readers.problems import quoted

_IN_A_NAME = re.compile(
    r"(?<!\d)(?:(?:19|20)\d\d(?:[-_.]\d\d?[-_.]\d\d?|\d{4}(?=T?\d{6}(?!\d)|\D|$)|[-_]?W\d\d?)"
    r"|\d\d?[-_.]\d\d?[-_.](?:19|20)\d\d"
    r"|\d\d?[-_. ]?[a-z]{3,9}[-_. ]?(?:19|20)\d\d)",
    re.IGNORECASE,
)
_WEEK = re.compile(r"(\d{4})[-_]?W?(\d\d?)", re.IGNORECASE)


def saturday(year: int, week: int, calendar: Calendar) -> date:
    """The day that stands for a release named after a week. Both calendars have it in the week."""
    try:
        index = week_index(year, week, calendar)
    except EpionsetError:
        index = week_index(year, week, "iso" if calendar == "mmwr" else "mmwr")
    return first_day(index, "iso") + timedelta(5)


def undated(name: str) -> str:
    """A name without its dates."""
    return _IN_A_NAME.sub("", name).strip("-_. ").replace("_.", ".").replace("-.", ".")


def days_in_names(names: Sequence[str], calendar: Calendar) -> list[date | None]:
    """The latest date in each name. Day and month stand in the same order in all."""
    found = [_IN_A_NAME.findall(name) for name in names]
    readings = [
        [
            max(filter(None, (_day(text, order, calendar) for text in own)), default=None)
            for own in found
        ]
        for order in ("day first", "month first")
    ]
    one, other = readings
    if one != other and one.count(None) == other.count(None):
        name = next(name for name, a, b in zip(names, one, other, strict=True) if a != b)
        raise EpionsetError(
            f"The date in {quoted(name)} could have the day or the month first. "
            "Write the dates in the names as 2024-01-31."
        )
    return min(readings, key=lambda days: days.count(None))


def _day(text: str, order: dates.Order, calendar: Calendar) -> date | None:
    if "w" in text.lower() and (week := _WEEK.fullmatch(text)):
        return saturday(int(week[1]), int(week[2]), calendar) if 0 < int(week[2]) < 54 else None
    spelling = dates.spelling(re.sub("[_.]", "-", text))
    day = spelling and spelling.read("day first" if "." in text else order)
    return day if day and limits.FIRST_YEAR <= day.year <= limits.LAST_YEAR else None


def parse_as_of(as_of: str | date, calendar: Callable[[], Calendar]) -> date:
    """A day, or the last day of a week. Only a week needs the data's calendar."""
    if isinstance(as_of, date):
        return date(as_of.year, as_of.month, as_of.day)
    text = str(as_of).strip()
    if _WEEK.fullmatch(text) and ("w" in text.lower() or len(text) == 6):
        return first_day(parse_week(text, calendar()), calendar()) + timedelta(6)
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise EpionsetError(
            f"--as-of takes a day, as 2024-01-31, or a week, as 2024-W05; got {quoted(text)}."
        ) from None
