"""Changing cells of observations, keeping each week's value, cases and denominator in step."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, NamedTuple, get_args

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Observations, Season, Series, Unit
from epionset.data.seasons import SeasonCalendar, Span, season_labels
from epionset.data.weeks import Calendar, week_label, year_and_week
from epionset.errors import EpionsetError, did_you_mean

Layer = Literal["value", "cases", "denominator"]
LAYERS: tuple[Layer, ...] = get_args(Layer)

LARGEST = 1e12
_FURTHEST_YEARS = 10


@dataclass(frozen=True)
class Edit:
    """A cell's new number. NaN makes it missing."""

    location: str
    week: int
    number: float
    layer: Layer = "value"


class _Row(NamedTuple):
    year: int
    value: float = math.nan
    cases: float = math.nan
    denominator: float = math.nan

    @property
    def blank(self) -> bool:
        return math.isnan(self.value) and math.isnan(self.cases)


def series_of(data: Observations, location: str | None) -> Series:
    """A location's series. The only one needs no name."""
    if location is None and len(data.series) == 1:
        return data.series[0]
    for series in data.series:
        if series.location == location:
            return series
    problem = "Name a location." if location is None else f'There is no location "{location}".'
    raise EpionsetError(f"{problem} {did_you_mean(location or '', data.locations)}")


def layers_of(series: Series, unit: Unit) -> dict[Layer, Floats]:
    """The arrays that can be edited. Bare counts have their values only."""
    arrays = (series.values, None if unit.kind == "count" else series.cases, series.denominators)
    return {name: array for name, array in zip(LAYERS, arrays, strict=True) if array is not None}


def number_at(series: Series, unit: Unit, week: int, layer: Layer = "value") -> float:
    row = int(np.searchsorted(series.weeks, week))
    array = layers_of(series, unit).get(layer)
    if array is None or row == len(series) or series.weeks[row] != week:
        return math.nan
    return float(array[row])


def check_number(number: float, unit: Unit, layer: Layer = "value") -> None:
    if number < 0:
        raise EpionsetError("A value cannot be negative. Leave a missing week empty.")
    if number > LARGEST:
        raise EpionsetError(f"{number:g} is too large to be a weekly figure.")
    if layer == "value" and unit.kind == "percent" and number > 100:
        raise EpionsetError(f"{number:g} is above 100, and these data are percentages.")
    if (layer == "cases" or (layer == "value" and unit.kind == "count")) and number % 1 > 0:
        raise EpionsetError(f"{number:g} is not a whole number, and these data are counts.")


def first_series(location: str, week: int, span: Span, calendar: Calendar, unit: Unit) -> Series:
    """A series whose only row is the missing first week of the season that holds `week`."""
    year = year_and_week(week, calendar)[0]
    year -= span.start(year, calendar) > week
    blank = np.full(1, np.nan)
    weeks, seasons = np.array([span.start(year, calendar)]), (Season(span.label(year), 0, 1),)
    return Series(location, weeks, seasons, blank, blank if unit.kind == "count" else None)


def apply_edits(data: Observations, edits: Iterable[Edit], span: Span | None) -> Observations:
    """The data with these cells changed, and weeks and seasons added where need be.

    They have no releases; `history` says what an edit means for those.
    """
    asked: dict[str, dict[int, dict[Layer, float]]] = defaultdict(lambda: defaultdict(dict))
    for edit in edits:
        asked[edit.location][edit.week][edit.layer] = edit.number
    edited = {
        name: _edited(SeasonCalendar(series_of(data, name), data.calendar, span), data.unit, weeks)
        for name, weeks in asked.items()
    }
    series = tuple(edited.get(one.location, one) for one in data.series)
    return replace(data, series=series, releases=())


def _edited(
    seasons: SeasonCalendar, unit: Unit, edits: Mapping[int, Mapping[Layer, float]]
) -> Series:
    series = seasons.series
    rows = _rows(seasons)
    first, last, reach = min(rows), max(rows), 53 * _FURTHEST_YEARS
    for week, numbers in sorted(edits.items()):
        if week not in rows and all(map(math.isnan, numbers.values())):
            continue
        try:
            if not first - reach < week < last + reach:
                raise EpionsetError(
                    f"That is over {_FURTHEST_YEARS} years from the other weeks. Check the year."
                )
            row = rows.get(week) or _Row(seasons.season_year(week))
            rows[week], last = _changed(row, numbers, series, unit), max(last, week)
        except EpionsetError as error:
            place = f"{series.location}, {week_label(week, seasons.calendar)}"
            raise EpionsetError(f"{place}: {error}") from None
    # Emptying the last week takes it back, so that it is due again.
    while len(rows) > 1 and (last := max(rows)) in edits and rows[last].blank:
        del rows[last]
    flags, provisional = (
        {week: why for week, why in marks.items() if week not in edits}
        for marks in (series.flags, series.provisional)
    )
    return replace(_series(seasons, _filled(rows, seasons)), flags=flags, provisional=provisional)


def _rows(seasons: SeasonCalendar) -> dict[int, _Row]:
    series = seasons.series
    blank = np.full(len(series), np.nan)
    years = np.repeat(seasons.years, [season.stop - season.start for season in series.seasons])
    counts = (blank if array is None else array for array in (series.cases, series.denominators))
    columns = (array.tolist() for array in (series.weeks, years, series.values, *counts))
    return {week: _Row(*rest) for week, *rest in zip(*columns, strict=True)}


def _changed(row: _Row, given: Mapping[Layer, float], series: Series, unit: Unit) -> _Row:
    """A new value gives new cases, and new cases or a new denominator give a new value."""
    for layer, number in given.items():
        if layer not in layers_of(series, unit):
            raise EpionsetError(f"These data have no {layer} to set.")
        check_number(number, unit, layer)
    value, cases = given.get("value", row.value), given.get("cases", row.cases)
    denominator = given.get("denominator", row.denominator)
    scale = (unit.per or math.nan) / (denominator or math.nan)
    if unit.kind == "count":
        cases = value
    elif "cases" not in given and ("value" in given or math.isnan(cases)):
        cases = float(np.rint(value / scale))
    elif "value" not in given and (denominator == 0 or math.isfinite(scale)):
        value = cases * scale
    if cases > denominator:
        raise EpionsetError(f"{cases:g} cases are more than the denominator, {denominator:g}.")
    return _Row(row.year, value, cases, denominator)


def _filled(rows: Mapping[int, _Row], seasons: SeasonCalendar) -> dict[int, _Row]:
    """The rows in order, with a missing one wherever a season would otherwise skip a week."""
    filled: dict[int, _Row] = {}
    for year, group in groupby(sorted(rows), lambda week: rows[week].year):
        weeks = list(group)
        start = weeks[0]
        if year not in seasons.years:
            usual = seasons.span.start(year, seasons.calendar)
            start = min(start, max(usual, max(filled, default=usual - 1) + 1))
        for week in range(start, weeks[-1] + 1):
            if week in rows or seasons.span.has_week_53 or seasons.slot(year, week)[1] != 53:
                filled[week] = rows.get(week) or _Row(year)
    return filled


def _series(seasons: SeasonCalendar, rows: Mapping[int, _Row]) -> Series:
    old = seasons.series
    kept = dict(zip(old.weeks.tolist(), season_labels(old).tolist(), strict=True))
    labels = (kept.get(week) or seasons.label(row.year) for week, row in rows.items())
    tiles, start = [], 0
    for label, group in groupby(labels):
        tiles.append(Season(label, start, start := start + len(list(group))))
    _, values, cases, denominators = np.array(list(rows.values()), dtype=np.float64).T.copy()
    return Series(
        old.location,
        np.array(list(rows), dtype=np.int64),
        tuple(tiles),
        values,
        None if old.cases is None else cases,
        None if old.denominators is None else denominators,
    )


def merged(old: Observations, new: Observations, span: Span | None) -> Observations:
    """The old data with every week for which the new data have a value laid over them."""
    if (new.calendar, new.unit.kind, new.unit.per) != (old.calendar, old.unit.kind, old.unit.per):
        raise EpionsetError(
            f"The file has {new.unit.label} in {new.calendar.upper()} weeks, but the data set has "
            f"{old.unit.label} in {old.calendar.upper()} weeks. Change how the file is read, or "
            "replace the data set's contents."
        )
    known = {series.location: series for series in old.series}
    if len(old.series) == len(new.series) == 1:
        new = replace(new, series=(replace(new.series[0], location=old.locations[0]),))
    edits = [
        edit
        for series in new.series
        if series.location in known
        for edit in _laid_over(known[series.location], series, old.unit)
    ]
    data = apply_edits(old, edits, span)
    laboratory = new.laboratory or old.laboratory
    if new.laboratory and old.laboratory:
        laboratory = merged(old.laboratory, new.laboratory, None)
    added = tuple(series for series in new.series if series.location not in known)
    newer = {series.location: series for series in new.series}
    kept = tuple(_marked(series, newer.get(series.location)) for series in data.series)
    origin = replace(old.origin, cautions=new.origin.cautions or old.origin.cautions)
    return replace(data, series=kept + added, origin=origin, laboratory=laboratory, releases=())


def _marked(series: Series, new: Series | None) -> Series:
    """A week is provisional if the newest data that have it say so."""
    if new is None or not (series.provisional or new.provisional):
        return series
    reported = set(new.weeks[np.isfinite(new.values)].tolist())
    older = {week: why for week, why in series.provisional.items() if week not in reported}
    return replace(series, provisional=older | dict(new.provisional))


def _laid_over(old: Series, new: Series, unit: Unit) -> list[Edit]:
    """Every number of each week in which the new series has a value and differs from the old."""
    before = layers_of(old, unit)
    after = {layer: array for layer, array in layers_of(new, unit).items() if layer in before}
    rows = np.minimum(np.searchsorted(old.weeks, new.weeks), len(old) - 1)
    same = old.weeks[rows] == new.weeks
    for layer, array in after.items():
        same &= np.isclose(before[layer][rows], array, rtol=0, atol=0, equal_nan=True)
    return [
        Edit(old.location, int(new.weeks[row]), float(array[row]), layer)
        for row in np.flatnonzero(~same & np.isfinite(new.values))
        for layer, array in after.items()
    ]
