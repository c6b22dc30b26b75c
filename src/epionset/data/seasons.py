"""Laying a series out as weeks × seasons, and finding the season of a week that it lacks."""

import re
from dataclasses import dataclass
from statistics import mode

import numpy as np

from epionset.data.observations import Season, Series
from epionset.data.weeks import Calendar, week_index, year_and_week
from epionset.errors import EpionsetError

# A row of the grid: the years since the one that the season is named for, and the week's number.
Slot = tuple[int, int]


@dataclass(frozen=True)
class Span:
    """The usual first and last week of a season.

    Without `has_week_53`, week 1 follows week 52 with no gap, as in a table that has no such row.
    """

    first: Slot
    last: Slot
    has_week_53: bool = True

    @classmethod
    def of_length(cls, first_week: int, weeks: int, has_week_53: bool) -> "Span":
        """A season of so many weeks, not counting week 53."""
        years, week = divmod(first_week + weeks - 2, 52)
        last = 53 if week == 51 and weeks == 52 and has_week_53 else week + 1
        return cls((0, first_week), (years, last), has_week_53)

    @property
    def slots(self) -> list[Slot]:
        years = range(self.first[0], self.last[0] + 1)
        every = ((year, week) for year in years for week in range(1, 53 + self.has_week_53))
        return [slot for slot in every if self.first <= slot <= self.last]

    def start(self, year: int, calendar: Calendar) -> int:
        """The first week of the season named for this year."""
        return week_index(year + self.first[0], 1, calendar) + self.first[1] - 1

    def label(self, year: int) -> str:
        return f"{year}/{(year + 1) % 100:02d}" if self.last[0] > 0 else str(year)


def week_in(year: int, slot: Slot, calendar: Calendar) -> int | None:
    """The week in a season's column and a slot's row. Most years have none in row 53."""
    try:
        return week_index(year + slot[0], slot[1], calendar)
    except EpionsetError:
        return None


def season_labels(series: Series) -> np.ndarray:
    """Each row's season."""
    return np.repeat([s.label for s in series.seasons], [s.stop - s.start for s in series.seasons])


class SeasonCalendar:
    """One series' seasons by the year they are named for, and what seasons it would go on to."""

    def __init__(self, series: Series, calendar: Calendar, span: Span | None = None) -> None:
        self.series = series
        self.calendar = calendar
        self.years = [self._year_of(season) for season in series.seasons]
        self.span = span or self._usual_span()

    def _year_of(self, season: Season) -> int:
        if named := re.match(r"(19|20)\d\d", season.label):
            return int(named[0])
        return year_and_week(int(self.series.weeks[season.start]), self.calendar)[0]

    def slot(self, year: int, week: int) -> Slot:
        week_year, number = year_and_week(int(week), self.calendar)
        return week_year - year, number

    def _usual_span(self) -> Span:
        """The first season may have begun late and the last is unfinished, so neither counts."""
        weeks, pairs = self.series.weeks, list(zip(self.years, self.series.seasons, strict=True))
        first = mode(self.slot(year, weeks[s.start]) for year, s in reversed(pairs[1:] or pairs))
        has_week_53 = not any((np.diff(weeks[s.rows]) == 2).any() for s in self.series.seasons)
        if len(pairs) == 1 or self.series.follows[pairs[-1][1].start]:
            last = (first[0] + 1, first[1] - 1) if first[1] > 1 else (first[0], 53)
        else:
            last = mode(self.slot(year, weeks[s.stop - 1]) for year, s in reversed(pairs[:-1]))
        return Span(first, last, has_week_53)

    def label(self, year: int) -> str:
        """The season's own label, or one in the style of the others."""
        if year in self.years:
            return self.series.seasons[self.years.index(year)].label
        straddles = "/" in self.series.seasons[-1].label
        return f"{year}/{(year + 1) % 100:02d}" if straddles else str(year)

    def season_year(self, week: int) -> int:
        """The year of the season that a week belongs in, keeping the seasons in order."""
        year = year_and_week(week, self.calendar)[0] + 1
        while self.span.start(year, self.calendar) > week:
            year -= 1
        weeks = self.series.weeks
        pairs = list(zip(self.years, self.series.seasons, strict=True))
        begun = [named for named, season in pairs if weeks[season.start] <= week]
        unfinished = [named for named, season in pairs if weeks[season.stop - 1] >= week]
        return min([max([year, *begun]), *unfinished])

    def next_week(self) -> int:
        """The week that is due: the one after the last, or else the next season's first."""
        last, year = int(self.series.weeks[-1]), self.years[-1]
        if self.slot(year, last) < self.span.last:
            return last + 1
        following = self.span.start(year + 1, self.calendar)
        return last + 1 if following - last <= 2 else following
