"""The day of a release, from a file's name, a cell or `--as-of`."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache

from epionset.data.weeks import Calendar, first_day, parse_week, week_index
from epionset.errors import EpionsetError
from epionset.readers import limits
from epionset.readers.cells import dates
from epionset.readers.problems import quoted

_YEAR = r"(?:19|20)\d\d"
_MONTH = r"(?:0?[1-9]|1[0-2])"
_MONTH_NAME = r"(?<![a-z])[a-z]{3,9}"
_GAP = r"[-_. ]"
_CLOCK = r"(?:[01]\d|2[0-3])[0-5]\d"
# After a gap, four digits may be a year, and two pairs of them an age group.
_TIME = (
    rf"(?:T|{_GAP})\d\d(?:[:h]\d\d|[-_.]\d\d(?=[-_.]\d\d(?!\d)))(?:[-_.:]\d\d)?|T\d\d[-_.]\d\d"
    rf"|(?:T|{_GAP})?{_CLOCK}[0-5]\d|(?:T|{_GAP}(?!{_YEAR}))?{_CLOCK}"
)
# The surest first, so that a season or a number before a date is not read as a part of it.
_SPELLINGS = [
    re.compile(rf"(?<!\d)(?P<day>{day})(?P<time>{_TIME})?Z?(?!\d)", re.IGNORECASE)
    for day in (
        rf"{_YEAR}(?:{_GAP}{_MONTH}{_GAP}\d\d?|\d{{4}})",
        rf"\d\d?[-_.]\d\d?[-_.]{_YEAR}",
        rf"{_YEAR}{_GAP}?(?:w|wk|week|kw|ew){_GAP}?\d\d?|(?:issue|epiweek|ew){_GAP}?{_YEAR}\d\d",
        rf"\d\d?{_GAP}?{_MONTH_NAME}{_GAP}?{_YEAR}",
        rf"{_MONTH_NAME}{_GAP}?\d\d?,?{_GAP}{_YEAR}",
        rf"{_YEAR}{_GAP}{_MONTH_NAME}{_GAP}\d\d?",
    )
]
_WEEK_IN_A_NAME = re.compile(
    rf"(?:issue|epiweek|ew)\D?({_YEAR})(\d\d)|({_YEAR})\D?(?:w|wk|week|kw|ew)\D?(\d\d?)",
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
    """A name without its dates and times."""
    for found in _dates_in(name):
        name = name.replace(found[0], "", 1)
    return name.strip("-_. ").replace("_.", ".").replace("-.", ".")


def time_in_name(name: str) -> str:
    """The time of day after a name's date, as HHMMSS, or "" if it has none."""
    digits = max((re.sub(r"\D", "", found["time"] or "") for found in _dates_in(name)), default="")
    return digits and digits.ljust(6, "0")


def days_in_names(names: Sequence[str], calendar: Calendar) -> list[date | None]:
    """The latest date in each name. Day and month stand in the same order in all."""
    found = [[found["day"] for found in _dates_in(name)] for name in names]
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


@lru_cache(maxsize=2**12)
def _dates_in(name: str) -> tuple[re.Match[str], ...]:
    for spelling in _SPELLINGS:
        if found := tuple(
            match
            for match in spelling.finditer(name)
            if any(_day(match["day"], order, "iso") for order in dates.ORDERS)
        ):
            return found
    return ()


def _day(text: str, order: dates.Order, calendar: Calendar) -> date | None:
    if found := _WEEK_IN_A_NAME.fullmatch(text):
        year, week = map(int, filter(None, found.groups()))
        try:
            return saturday(year, week, calendar)
        except EpionsetError:
            return None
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
        return datetime.fromisoformat(text).date()
    except ValueError:
        raise EpionsetError(
            f"--as-of takes a day, as 2024-01-31, or a week, as 2024-W05; got {quoted(text)}."
        ) from None
