"""What a forecast is made from, laid on one grid of weeks × locations."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Observations, Series
from epionset.data.weeks import Calendar
from epionset.models.laboratory import match_laboratory
from epionset.models.nowcast import nowcast

FEWEST_SPECIMENS = 10
# The standard deviation of the logarithm of a week that is marked unfinished, where no releases
# show how such weeks are revised.
UNFINISHED_SPREAD = 0.25
# After this many weeks of data, a value this many times the highest before it is taken for a
# mistake, unless it goes on for so long that the unit must have changed.
SETTLED_WEEKS, MISTAKE_FACTOR, LONGEST_MISTAKE = 40, float(np.exp(4)), 6


@dataclass(frozen=True, eq=False)
class Grids:
    """Consecutive `weeks` down the rows, and NaN where a location has no value.

    `newest` has each week's expected final value, and `values` the same as later weeks see it:
    without gross mistakes and, in training, after revision. `spread` is the standard deviation of
    the logarithm of what is still to be revised. `season_start` is a row; `calendar_year` says that
    the season lies within one year, as southern ones do. `one_case` is the value of a single case,
    where known. `unfinished` marks the weeks that are said to be not yet whole.
    """

    weeks: Integers
    calendar: Calendar
    values: Floats
    newest: Floats
    spread: Floats
    season_start: Integers
    calendar_year: Booleans
    is_peer: Booleans
    one_case: Floats
    denominators: Floats | None = None
    positivity: Floats | None = None
    unfinished: Booleans | None = None

    @cached_property
    def reported(self) -> Booleans:
        return np.isfinite(self.values)


def make_grids(data: Observations, laboratory: Observations | None = None) -> Grids:
    """The data with their unfinished weeks completed. Laboratory results are matched by name."""
    first = min(int(series.weeks[0]) for series in data.series)
    weeks = np.arange(first, max(int(series.weeks[-1]) for series in data.series) + 1)

    def grid(columns: Iterable[tuple[Integers, Floats | None]]) -> Floats:
        lines = np.full((len(data.series), len(weeks)), np.nan)
        for line, (own_weeks, column) in zip(lines, columns, strict=True):
            if column is not None:
                line[own_weeks - first] = column
        return np.ascontiguousarray(lines.T)

    finals, spreads = zip(*_expected_values(data), strict=True)
    own = [series.weeks for series in data.series]
    values = np.maximum(grid(zip(own, finals, strict=True)), 0)
    values[np.isinf(values)] = np.nan
    denominators = None
    if any(series.denominators is not None for series in data.series):
        denominators = grid((series.weeks, series.denominators) for series in data.series)
    positivity = None
    if laboratory is not None:
        positivity = grid(_positivity(data, laboratory, weeks))
    unfinished = None
    if any(series.provisional for series in data.series):
        marks = (
            (s.weeks, np.isin(s.weeks, list(s.provisional)).astype(float)) for s in data.series
        )
        unfinished = grid(marks) == 1
    return Grids(
        weeks,
        data.calendar,
        _without_mistakes(values),
        values,
        np.nan_to_num(grid(zip(own, spreads, strict=True))),
        *_seasons(data, weeks),
        is_peer=~np.isin(data.locations, data.origin.aggregates),
        one_case=np.array([_one_case(series, data) for series in data.series]),
        denominators=denominators,
        positivity=positivity,
        unfinished=unfinished,
    )


def _expected_values(data: Observations) -> list[tuple[Floats, Floats | None]]:
    """Each series' expected final values, and their spread if any week is unsettled."""
    if len(data.releases) < 2:
        return [_completed(series, series.values, None) for series in data.series]
    found = nowcast(data)
    return [
        _completed(s, found[s.location].expected, found[s.location].spread) for s in data.series
    ]


def _completed(
    series: Series, values: Floats, spread: Floats | None
) -> tuple[Floats, Floats | None]:
    """A week marked unfinished is a lower bound, so it is raised to the trend before it."""
    if not series.provisional:
        return values, spread
    values, spread = values.copy(), np.zeros(len(values)) if spread is None else spread.copy()
    marked = np.isin(series.weeks, list(series.provisional)) & np.isfinite(values) & (spread == 0)
    for row in np.flatnonzero(marked):
        earlier, last = values[np.maximum([row - 3, row - 1], 0)]
        growth = np.clip(last / earlier, 0.25, 4) ** 0.25 if earlier > 0 else 1.0
        values[row] = np.fmax(values[row], last * growth)
        spread[row] = UNFINISHED_SPREAD
    return values, spread


def _without_mistakes(values: Floats) -> Floats:
    """With the value before in place of each mistake, which would distort the scale for years."""
    suspect = values[1:] > MISTAKE_FACTOR * np.fmax.accumulate(values, axis=0)[:-1]
    suspect &= np.cumsum(np.isfinite(values), axis=0)[:-1] >= SETTLED_WEEKS
    if not suspect.any():
        return values
    cleaned = values.copy()
    for column in np.flatnonzero(suspect.any(axis=0)):
        line, highest, last, run = cleaned[:, column], 0.0, 0.0, 0
        for count, row in enumerate(np.flatnonzero(np.isfinite(line))):
            wild = count >= SETTLED_WEEKS and line[row] > MISTAKE_FACTOR * highest > 0
            run = run + 1 if wild else 0
            if 0 < run <= LONGEST_MISTAKE:
                line[row] = last
            highest, last = max(highest, line[row]), line[row]
    return cleaned


def _seasons(data: Observations, weeks: Integers) -> tuple[Integers, Booleans]:
    starts = np.zeros((len(weeks), len(data.series)), dtype=np.int64)
    one_year = np.zeros(starts.shape, dtype=np.bool_)
    for column, series in enumerate(data.series):
        rows = series.weeks[[season.start for season in series.seasons]] - weeks[0]
        starts[rows, column] = rows
        one_year[rows, column] = ["/" not in season.label for season in series.seasons]
    starts = np.maximum.accumulate(starts, axis=0)
    return starts, np.take_along_axis(one_year, starts, axis=0)


def _one_case(series: Series, data: Observations) -> float:
    if series.denominators is not None and data.unit.per:
        known = series.denominators[series.denominators > 0]
        return float(data.unit.per / known[0]) if len(known) else 0.0
    return float(data.unit.kind == "count")


def _positivity(
    data: Observations, laboratory: Observations, weeks: Integers
) -> Iterable[tuple[Integers, Floats | None]]:
    matched, _ = match_laboratory(data, laboratory)
    for location in data.locations:
        if (series := matched.get(location)) is None:
            yield weeks, None
            continue
        usable = (series.weeks >= weeks[0]) & (series.weeks <= weeks[-1])
        if series.denominators is not None:
            usable &= ~(series.denominators < FEWEST_SPECIMENS)
        yield series.weeks[usable], series.values[usable]
