"""A release as its difference from the next, which is usually a week and a few revised cells."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Observations, Season, Series

ARRAYS = ("values", "cases", "denominators")


@dataclass(frozen=True, eq=False)
class Difference:
    """How to get the release of `day` back from the next.

    `series` has an entry for each of its locations, as plain data that may be stored: None if the
    series is the same, and otherwise

        weeks                         a list, or how many of the next release's weeks it has
        seasons                       [label, start, stop] for each, or None if they are the next's
        rows                          the rows that differ
        values, cases, denominators   their numbers, or None for an array that the series lacks
        flags, provisional            [week, reason] for each
    """

    day: date
    series: Mapping[str, Mapping[str, Any] | None]

    @classmethod
    def between(cls, day: date, earlier: Observations, later: Observations) -> "Difference":
        following = {series.location: series for series in later.series}
        return cls(day, {s.location: _entry(s, following.get(s.location)) for s in earlier.series})

    def undo(self, later: Observations) -> Observations:
        following = {series.location: series for series in later.series}
        series = (
            following[name] if entry is None else _restored(name, entry, following.get(name))
            for name, entry in self.series.items()
        )
        return Observations(tuple(series), later.calendar, later.unit, later.origin)


def numbers_at(series: Series | None, name: str, weeks: Integers) -> Floats:
    """One of a series' `ARRAYS` in these weeks, with NaN where it has no row."""
    array: Floats | None = getattr(series, name, None)
    if series is None or array is None:
        return np.full(len(weeks), np.nan)
    rows = np.minimum(np.searchsorted(series.weeks, weeks), len(series) - 1)
    return np.where(series.weeks[rows] == weeks, array[rows], np.nan)


def differs(one: Series | None, other: Series | None, weeks: Integers) -> Booleans:
    """For each of these weeks, whether any of its numbers is not the same in both."""
    found = np.zeros(len(weeks), dtype=np.bool_)
    for name in ARRAYS:
        first, second = numbers_at(one, name, weeks), numbers_at(other, name, weeks)
        found |= (first != second) & ~(np.isnan(first) & np.isnan(second))
    return found


def _entry(series: Series, later: Series | None) -> dict[str, Any] | None:
    if series is later:
        return None
    count, rows = len(series), np.flatnonzero(differs(series, later, series.weeks))
    opens_alike = later is not None and np.array_equal(series.weeks, later.weeks[:count])
    seasons = [[season.label, season.start, season.stop] for season in series.seasons]
    arrays = {name: getattr(series, name) for name in ARRAYS}
    return {
        "weeks": count if opens_alike else series.weeks.tolist(),
        "seasons": None if later and series.seasons == _seasons_of(later, count) else seasons,
        "rows": rows.tolist(),
        **{name: None if array is None else array[rows].tolist() for name, array in arrays.items()},
        "flags": sorted(series.flags.items()),
        "provisional": sorted(series.provisional.items()),
    }


def _restored(location: str, entry: Mapping[str, Any], later: Series | None) -> Series:
    opens_alike = isinstance(entry["weeks"], int)
    weeks = later.weeks[: entry["weeks"]] if later and opens_alike else np.array(entry["weeks"])

    def numbers(name: str) -> Any:
        if entry[name] is None:
            return None
        whole = getattr(later, name, None) if opens_alike else None
        array = numbers_at(later, name, weeks) if whole is None else whole[: len(weeks)]
        if entry["rows"]:
            array = array.copy()
            array[entry["rows"]] = np.array(entry[name], dtype=np.float64)
        return array

    if later and entry["seasons"] is None:
        seasons = _seasons_of(later, len(weeks))
    else:
        seasons = tuple(Season(*season) for season in entry["seasons"])
    values, cases, denominators = map(numbers, ARRAYS)
    flags, provisional = dict(entry["flags"]), dict(entry["provisional"])
    return Series(location, weeks, seasons, values, cases, denominators, flags, provisional)


def _seasons_of(series: Series, rows: int) -> tuple[Season, ...]:
    """The seasons of the first rows."""
    *whole, last = (season for season in series.seasons if season.start < rows)
    return (*whole, last if last.stop <= rows else replace(last, stop=rows))
