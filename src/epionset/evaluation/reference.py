"""Reference epidemics from laboratory positivity, and the seasons that can be scored.

The rule is that of Cowling and others, as used by Amorós and others (2015): an epidemic runs from
the first to the last week in which positivity exceeds 30% of the season's maximum.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Floats
from epionset.data.observations import Observations, Season, Series
from epionset.data.weeks import Calendar, week_label
from epionset.evaluation.scores import Truth
from epionset.models.laboratory import match_laboratory

SHARE_OF_PEAK = 0.3
FEWEST_SPECIMENS = 30
FEWEST_LABORATORY_WEEKS = 25
LOWEST_PEAK = 10.0
HISTORY = 3

HISTORY_ONLY = "history only"


@dataclass(frozen=True, eq=False)
class Period:
    """One location's season: its epidemic weeks or, in `note`, why it is not scored."""

    series: Series
    season: Season
    epidemic: Booleans
    note: str = ""


@dataclass(frozen=True, eq=False)
class Reference:
    """Every season of every location. `source` completes "The reference is ..."."""

    periods: tuple[Period, ...]
    source: str
    calendar: Calendar
    notices: tuple[str, ...] = ()

    @cached_property
    def scored(self) -> tuple[Period, ...]:
        return tuple(period for period in self.periods if not period.note)

    @cached_property
    def truth(self) -> Truth:
        seasons = np.searchsorted(self.seasons, [period.season.label for period in self.scored])
        return Truth([period.epidemic for period in self.scored], seasons)

    @property
    def seasons(self) -> list[str]:
        """The labels of the seasons scored in any location."""
        return sorted({period.season.label for period in self.scored})

    @cached_property
    def table(self) -> pl.DataFrame:
        """The columns location, season, onset, end, and note where a season is not scored."""
        rows = []
        for period in self.periods:
            weeks = period.series.weeks[period.season.rows][period.epidemic]
            ends = [week_label(weeks[n], self.calendar) if len(weeks) else None for n in (0, -1)]
            rows.append((period.series.location, period.season.label, *ends, period.note or None))
        names = ("location", "season", "onset", "end", "note")
        return pl.DataFrame(rows, schema=dict.fromkeys(names, pl.String), orient="row")


def laboratory_reference(
    data: Observations, laboratory: Observations, history: int = HISTORY
) -> Reference:
    """Epidemics by the 30% rule, in the seasons and weeks of `data`."""
    matched, notices = match_laboratory(data, laboratory)

    def find(series: Series, season: Season) -> Booleans | str:
        if (results := matched.get(series.location)) is None:
            return "no laboratory results for this location"
        return epidemic_weeks(usable_positivity(results, series)[season.rows])

    source = (
        f"laboratory positivity in {laboratory.origin.name}, from the first to the last week above "
        f"{SHARE_OF_PEAK:.0%} of the season's maximum"
    )
    return Reference(find_periods(data, find, history), source, data.calendar, tuple(notices))


def epidemic_weeks(positivity: Floats) -> Booleans | str:
    """One season's epidemic weeks from its usable positivity, or why it has none to score."""
    if np.isfinite(positivity).sum() < FEWEST_LABORATORY_WEEKS:
        return f"fewer than {FEWEST_LABORATORY_WEEKS} usable laboratory weeks"
    peak = np.nanmax(positivity)
    if peak < LOWEST_PEAK:
        return f"peak positivity below {LOWEST_PEAK:g}%"
    above = np.flatnonzero(positivity > SHARE_OF_PEAK * peak)
    rows = np.arange(len(positivity))
    return (rows >= int(above[0])) & (rows <= int(above[-1]))


def usable_positivity(results: Series, series: Series) -> Floats:
    """Positivity along the rows of `series`; NaN where too few specimens were tested."""
    positivity = results.values
    if results.denominators is not None:
        positivity = np.where(results.denominators < FEWEST_SPECIMENS, np.nan, positivity)
    rows = np.minimum(np.searchsorted(results.weeks, series.weeks), len(results) - 1)
    return np.where(results.weeks[rows] == series.weeks, positivity[rows], np.nan)


def find_periods(
    data: Observations, find: Callable[[Series, Season], Booleans | str], history: int
) -> tuple[Period, ...]:
    """Apply `find` to each season, setting aside the first `history` and those with gaps."""
    periods = []
    for series in data.series:
        for number, season in enumerate(series.seasons):
            found = find(series, season)
            none = np.zeros(season.stop - season.start, dtype=np.bool_)
            epidemic, note = (none, found) if isinstance(found, str) else (found, "")
            if number < history:
                note = HISTORY_ONLY
            elif not note and np.isnan(series.values[season.rows]).any():
                note = "a week's value is missing"
            periods.append(Period(series, season, epidemic, note))
    return tuple(periods)
