"""Dates in any common spelling. Whether the day or the month comes first is left to the column."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from epionset.readers.cells.periods import plain

Order = Literal["day first", "month first", "year first"]
ORDERS: tuple[Order, ...] = ("day first", "month first", "year first")

_MONTH_STEMS = (
    "jan ene gen",
    "feb fev",
    "mar mrz maer",
    "apr abr avr",
    "may mai mag",
    "jun juin giu",
    "jul juil lug",
    "aug ago aou",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dic dez",
)
_WEEKDAY = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun|lun|mart|mard|mie|mer|jue|jeu|gio|vie|ven|sab|sam|dom|dim"
    r"|dien|mit|don|frei|son|seg|ter|qua|qui|sex|mo\b|so\b|sa\b|w/?[ce]\b|week \w+ing"
    r"|(?:week |w)\d\d?(?= \d{4}-\d\d-))[a-z-]*[., ]+"
)
_TIME_OF_DAY = re.compile(
    r"(?:t|,? )(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d:?\d*)?$"
)
_RANGE = re.compile(r" (?:-|to|a|al|au|bis) | ?[~〜] ?")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DHIS2_WEEK = re.compile(rf"((?:19|20)\d\d)({'|'.join(_WEEKDAYS)})w(\d{{1,2}})")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|o)\b|\b(?:de|del|of)\b")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_SPREADSHEET_DAYS = range(21_000, 73_000)


class Spelling(NamedTuple):
    """The three numbers of a date as written.

    `orders` are the ways they can be meant. `eve` marks a time that is the next day's midnight
    in a zone east of Greenwich, as when a database exports local dates in UTC.
    """

    numbers: tuple[int, int, int]
    orders: tuple[Order, ...]
    eve: bool = False

    def read(self, order: Order) -> date | None:
        """The date in this order, or in the only one that the spelling allows."""
        if len(self.orders) == 1:
            order = self.orders[0]
        first, second, third = self.numbers
        year, month, day = {
            "day first": (third, second, first),
            "month first": (third, first, second),
            "year first": (first, second, third),
        }[order]
        if year < 100:
            year += 2000 if year < 70 else 1900
        try:
            return date(year, month, day) + timedelta(self.eve) if order in self.orders else None
        except (ValueError, OverflowError):
            return None


@lru_cache(maxsize=2**15)
def spelling(cell: str) -> Spelling | None:
    """How a cell spells a date, if it does. Of a range, the first date is taken."""
    if start := _first_day_of_period(cell):
        return Spelling((start.year, start.month, start.day), ("year first",))
    text = _WEEKDAY.sub("", _RANGE.split(plain(cell))[0])
    eve = False
    if clock := _TIME_OF_DAY.search(text):
        text, eve = text[: clock.start()], _is_eve(clock)
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return Spelling((int(match[1]), int(match[2]), int(match[3])), ("year first",), eve)
    if re.fullmatch(r"\d{4}[a-z]+\d\d?", text):  # A period such as 2024SunW60 or 2024BiW3.
        return None
    parts = re.findall(r"[0-9]+|[^\W\d_]+", _FILLER.sub(" ", text))
    names = [part for part in parts if not part.isdecimal()]
    if len(parts) != 3 or len(names) > 1 or any(len(part) > 10 for part in parts):
        return None
    month = _month(names[0]) if names else 0
    first, second, third = (int(part) if part.isdecimal() else month for part in parts)
    orders = _orders(parts) if month or not names else ()
    return Spelling((first, second, third), orders, eve) if orders else None


def _first_day_of_period(cell: str) -> date | None:
    """DHIS2's `2024SunW2`. Week 1 is the one that holds 4 January, whichever day it starts on."""
    match = _DHIS2_WEEK.fullmatch(plain(cell))
    if not match or not 1 <= int(match[3]) <= 53:
        return None
    year, weekday = int(match[1]), _WEEKDAYS.index(match[2])
    fourth = date(year, 1, 4)
    first = fourth + timedelta(7 * (int(match[3]) - 1) - (fourth.weekday() - weekday) % 7)
    return first if (first + timedelta(3)).year == year else None


def is_range(cell: str) -> bool:
    """Whether a cell names a span of days, of which `spelling` gives the first."""
    return bool(_RANGE.search(plain(cell)) or _DHIS2_WEEK.fullmatch(plain(cell)))


def spreadsheet_spelling(cell: str) -> Spelling | None:
    """A date that a spreadsheet has written as its serial number."""
    match = re.fullmatch(r"(\d{5})(?:[.,]\d+)?", plain(cell))
    if not match or int(match[1]) not in _SPREADSHEET_DAYS:
        return None
    day = _SPREADSHEET_EPOCH + timedelta(int(match[1]))
    return Spelling((day.year, day.month, day.day), ("year first",))


def _orders(parts: list[str]) -> tuple[Order, ...]:
    first, second, third = parts
    if not third.isdecimal() or (second.isdecimal() and len(second) > 2):
        return ()
    if not first.isdecimal():
        return ("month first",)
    if len(first) > 2:
        return ("year first",) if len(first) > 3 and len(third) < 3 else ()
    if len(third) not in (2, 4, 5):
        return ()
    if not second.isdecimal():
        return ("day first",)
    return ORDERS if len(first) == len(third) == 2 else ORDERS[:2]


def _month(name: str) -> int:
    stems = enumerate(_MONTH_STEMS, 1)
    return next((month for month, known in stems if name.startswith(tuple(known.split()))), 0)


def _is_eve(clock: re.Match[str]) -> bool:
    hour, minute, second, half, zone = clock.groups()
    in_utc = zone in ("z", "utc", "gmt", "+00:00", "+0000", "+00")
    earliest = 13 if in_utc else 22 if zone is None else 24
    return not half and int(hour) >= earliest and minute in ("00", "30") and not int(second or 0)
