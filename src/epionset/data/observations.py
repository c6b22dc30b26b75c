"""The one form that all surveillance data take: a weekly series for each location."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.weeks import Calendar, first_day, week_label
from epionset.errors import EpionsetError, did_you_mean

# Ends the label of a daily count that was averaged over each week.
DAILY_MEAN = "(daily mean)"


@dataclass(frozen=True)
class Unit:
    """What the values measure.

    `per` is 100 for a percentage and 100,000 for a rate per 100,000. It is None for counts and
    for rates of unknown scale, and is always known where there are denominators.
    """

    label: str = "value"
    kind: Literal["rate", "percent", "count"] = "rate"
    per: float | None = None


@dataclass(frozen=True)
class Season:
    """A season (`2018/19` or `2019`) as the rows `start` up to `stop` of one series."""

    label: str
    start: int
    stop: int

    @property
    def rows(self) -> slice:
        return slice(self.start, self.stop)


@dataclass(frozen=True, eq=False)
class Series:
    """One location's weeks in order; at least one.

    The seasons tile the rows. Within a season each row directly follows the one before: a missing
    week is a row of NaN. (`weeks` may still step by two there, where a table with a column per
    season has no week 53.) Weeks between seasons may be absent. Bare counts stand in both
    `values` and `cases`. `flags` says, by week index, why a reported value was set aside, and
    `provisional` why a value that stands is taken to be unfinished.
    """

    location: str
    weeks: Integers
    seasons: tuple[Season, ...]
    values: Floats
    cases: Floats | None = None
    denominators: Floats | None = None
    flags: Mapping[int, str] = field(default_factory=dict)
    provisional: Mapping[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.weeks)

    @property
    def follows(self) -> Booleans:
        """For each row, whether it is the week straight after the row before."""
        follows = np.ones(len(self), dtype=np.bool_)
        starts = np.array([season.start for season in self.seasons])
        follows[starts] = self.weeks[starts] - self.weeks[starts - 1] == 1
        return follows

    def keep(self, rows: Booleans) -> "Series | None":
        """The marked rows, or None if there are none. Cut only ends of seasons, or whole ones."""
        if not rows.any():
            return None
        before = np.concatenate([[0], np.cumsum(rows)]).tolist()
        seasons = (Season(s.label, before[s.start], before[s.stop]) for s in self.seasons)
        return replace(
            self,
            weeks=self.weeks[rows],
            seasons=tuple(season for season in seasons if season.stop > season.start),
            values=self.values[rows],
            cases=None if self.cases is None else self.cases[rows],
            denominators=None if self.denominators is None else self.denominators[rows],
        )


@dataclass(frozen=True)
class Origin:
    """Where observations came from, and every choice made in reading them.

    `columns` maps a role (such as "value") to the file's column. `assumptions` are sentences, and
    `cautions` are the assumptions and doubts that could change a verdict, and so stand beside it.
    `aggregates` names the locations that sum up others, such as a national series among regions;
    the widest comes first. `left_out` counts the source's locations that were not asked for.
    `as_of` is the day, if one was asked for, after which no release was taken.
    """

    name: str = "data"
    format: str = "table"
    columns: Mapping[str, str] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()
    aggregates: tuple[str, ...] = ()
    credit: str = ""
    simulated: bool = False
    cautions: tuple[str, ...] = ()
    left_out: int = 0
    as_of: str = ""


@dataclass(frozen=True, eq=False)
class Release:
    """All that was known on one day. `data` has no releases of its own.

    `corrected` are the locations and weeks whose values were set by hand, and not by the publisher.
    """

    day: date
    data: "Observations"
    corrected: frozenset[tuple[str, int]] = frozenset()


@dataclass(frozen=True, eq=False, repr=False)
class Observations:
    """Weekly surveillance data for one or more locations.

    Each location has its own seasons, since one file may span both hemispheres. `laboratory` holds
    results that came in the same download: positivity in per cent, with positive specimens as
    cases and specimens tested as denominators. `releases`, where known, are the data as they stood
    on each day of publication, oldest first, in this unit and with these location names; the last
    holds the same values as `series`.
    """

    series: tuple[Series, ...]
    calendar: Calendar = "iso"
    unit: Unit = Unit()
    origin: Origin = field(default_factory=Origin)
    laboratory: "Observations | None" = None
    releases: tuple[Release, ...] = ()

    def __repr__(self) -> str:
        first, last = (week_label(week, self.calendar) for week in self.weeks[[0, -1]])
        return f"<Observations: {self.unit.label}, {len(self.series)} locations, {first} to {last}>"

    @property
    def locations(self) -> tuple[str, ...]:
        return tuple(series.location for series in self.series)

    @property
    def measure(self) -> str:
        """What is analysed and in which unit, for the first line of a verdict."""
        column = self.origin.columns.get("value", "")
        label = self.unit.label
        heading, said = ("".join(filter(str.isalnum, text.casefold())) for text in (column, label))
        plain = column.startswith("(") or heading in ("value", "metricvalue")
        # A publisher's format, which has a credit, says in its label what the column is.
        named = plain or heading in said or bool(self.origin.credit)
        name = label if named else f"{label}, column {column}"
        if self.unit.kind == "count":
            return "weekly count" if name == "count" else f"{name} (weekly count)"
        return name if self.unit.per or label.endswith(DAILY_MEAN) else f"{name} (unit not stated)"

    @cached_property
    def weeks(self) -> Integers:
        """The index of every week that any location has a row for, in order."""
        weeks = np.concatenate([series.weeks for series in self.series])
        first = weeks.min()
        present: Integers = np.flatnonzero(np.bincount(weeks - first)) + first
        return present

    @cached_property
    def table(self) -> pl.DataFrame:
        """The tidy table: location, season, week, date, value, cases, denominator."""
        return tidy_table(self.series, self.calendar)

    def align(self, columns: Sequence[Floats]) -> Floats:
        """Lay one array per series on a locations × `weeks` grid, with NaN where none has a row."""
        grid = np.full((len(self.series), len(self.weeks)), np.nan)
        for line, series, column in zip(grid, self.series, columns, strict=True):
            line[
                slice(None) if len(series) == len(line) else self.weeks.searchsorted(series.weeks)
            ] = column
        return grid

    def only(self, locations: Iterable[str]) -> "Observations":
        """The named locations, matched regardless of case."""
        known = {name.casefold() for name in self.locations}
        wanted = {name.strip().casefold(): name for name in locations}
        for key, name in wanted.items():
            if key not in known:
                raise EpionsetError(
                    f'{self.origin.name} has no location "{name}". '
                    + did_you_mean(name, self.locations)
                )
        chosen = self.select(
            lambda series: series if series.location.casefold() in wanted else None
        )
        if chosen is None:
            return replace(self, series=(), releases=())
        left_out = self.origin.left_out + len(self.series) - len(chosen.series)
        return replace(chosen, origin=replace(self.origin, left_out=left_out))

    def until(self, week: int) -> "Observations":
        """The weeks up to the one with this index, with their latest values."""
        kept = self.select(lambda series: series.keep(series.weeks <= week))
        if kept is None:
            raise EpionsetError(
                f"{self.origin.name} has no data up to {week_label(week, self.calendar)}."
            )
        return kept

    def select(self, part: Callable[[Series], Series | None]) -> "Observations | None":
        """A part of each series, here and in every release. None if nothing is left."""
        series = tuple(one for one in map(part, self.series) if one is not None)
        parts = ((release, release.data.select(part)) for release in self.releases)
        releases = tuple(replace(release, data=data) for release, data in parts if data)
        return replace(self, series=series, releases=releases) if series else None

    def as_of(self, day: date) -> "Observations":
        """The data as they were known on that day, with the releases up to it."""
        known = tuple(release for release in self.releases if release.day <= day)
        if not known:
            raise EpionsetError(f"{self.origin.name} has no release by {day}.")
        data = known[-1].data
        origin = replace(data.origin, left_out=self.origin.left_out, as_of=day.isoformat())
        return replace(data, origin=origin, releases=known)

    def snapshots(self) -> list["Observations"]:
        """The data as they were known on the day of each release, oldest first."""
        return [self.as_of(release.day) for release in self.releases]


class Selection:
    """Some seasons of each of several series, laid end to end."""

    def __init__(self, series: Sequence[Series], seasons: Sequence[Sequence[Season]]) -> None:
        self._series, self._seasons = series, seasons
        self._sizes = [[season.stop - season.start for season in own] for own in seasons]
        self._spans = [
            [slice(own[0].start, own[-1].stop)]
            if own and sum(sizes) == own[-1].stop - own[0].start
            else [season.rows for season in own]
            for own, sizes in zip(seasons, self._sizes, strict=True)
        ]

    def joined(self, arrays: Iterable[NDArray[Any]]) -> NDArray[Any]:
        """The selected rows, from one array along each series."""
        pairs = zip(arrays, self._spans, strict=True)
        return np.concatenate(
            [array[span] for array, spans in pairs for span in spans or [slice(0)]]
        )

    def table(self, calendar: Calendar) -> pl.DataFrame:
        """Location, season, week, date and value, with null for a missing value."""
        weeks = self.joined(series.weeks for series in self._series)
        span = range(weeks.min(), weeks.max() + 1) if len(weeks) else range(0)
        positions = pl.Series(weeks - span.start)
        labels = [season.label for own in self._seasons for season in own]
        return pl.DataFrame(
            {
                "location": _repeated(
                    [s.location for s in self._series], list(map(sum, self._sizes))
                ),
                "season": _repeated(labels, [size for own in self._sizes for size in own]),
                "week": pl.Series([week_label(w, calendar) for w in span], dtype=pl.String)[
                    positions
                ],
                "date": pl.Series([first_day(w, calendar) for w in span], dtype=pl.Date)[positions],
                "value": _nullable(self.joined(series.values for series in self._series)),
            }
        )


def tidy_table(series: Sequence[Series], calendar: Calendar) -> pl.DataFrame:
    """One row per location and week, with null for what is missing."""

    def joined(columns: list[Floats | None]) -> pl.Series:
        parts = [
            np.full(len(one), np.nan) if column is None else column
            for one, column in zip(series, columns, strict=True)
        ]
        return _nullable(np.concatenate(parts))

    table = Selection(series, [one.seasons for one in series]).table(calendar)
    return table.with_columns(
        cases=joined([one.cases for one in series]),
        denominator=joined([one.denominators for one in series]),
    )


def _repeated(labels: list[str], times: list[int]) -> pl.Series:
    return pl.Series(labels, dtype=pl.String).gather(np.repeat(np.arange(len(labels)), times))


def _nullable(values: Floats) -> pl.Series:
    return pl.Series(values, dtype=pl.Float64, nan_to_null=True)
