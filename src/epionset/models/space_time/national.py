"""The criterion's reference: the national series and the week of each season's Serfling alarm."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Observations, Season, Series
from epionset.errors import EpionsetError, UnusableLocation
from epionset.models import serfling
from epionset.models.history import informative

HISTORY = serfling.MODEL.needs.history


@dataclass(frozen=True, eq=False)
class Country:
    """The national series, the districts' values on its weeks, and how the former was obtained."""

    national: Series
    districts: Floats
    method: str


def country_of(data: Observations, national: str | None) -> tuple[Country, set[str]]:
    """The country, and the names of the locations that are not districts."""
    named = data.only([national]).locations if national else ()
    wholes = [name for name in (*named, *data.origin.aggregates) if name in data.locations]
    is_district = np.array([name not in wholes for name in data.locations])
    if is_district.sum() < 2:
        raise EpionsetError(
            f"The space-time model needs at least 2 districts besides {', '.join(wholes)}."
        )
    values = data.align([series.values for series in data.series])
    if wholes:
        line = values[data.locations.index(wholes[0])]
        method = f'The national series is "{wholes[0]}".'
    else:
        line, method = _aggregate(data, values)
    series = Series("national", data.weeks, _seasons(data), line)
    return Country(series, values[is_district], method), set(wholes)


def _aggregate(data: Observations, values: Floats) -> tuple[Floats, str]:
    weights = np.ones_like(values)
    how = "the mean of the reporting districts"
    if all(series.denominators is not None for series in data.series):
        sizes = data.align([s.denominators for s in data.series if s.denominators is not None])
        known = (np.isfinite(sizes) | np.isnan(values)).all(axis=0)
        weights[:, known] = sizes[:, known]
        how += ", weighted by their denominators"
    weights[np.isnan(values)] = 0
    total = weights.sum(axis=0)
    line = np.nansum(weights * values, axis=0) / np.where(total > 0, total, np.nan)
    return line, f"The file has no national series, so it is {how}."


def _seasons(data: Observations) -> tuple[Season, ...]:
    """Each week's season according to the location that has reported longest."""
    labels = np.empty(len(data.weeks), dtype=object)
    for series in sorted(data.series, key=lambda series: int(series.weeks[0]))[::-1]:
        for season in series.seasons:
            labels[np.searchsorted(data.weeks, series.weeks[season.rows])] = season.label
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return tuple(Season(labels[a], a, b) for a, b in pairwise(edges))


def reference_onsets(national: Series) -> tuple[dict[Season, int | None], int, Floats]:
    """By season, the row of the Serfling alarm that led into its highest alarmed week, if any.

    Each season is judged from the ones before it, and the first three from those three. Seasons
    that cannot be judged are absent, as are those whose epidemic was running when they began.
    Also returned is the row from which the first seasons' onsets could have been known, and
    each week's upper limit.
    """
    options = serfling.Options()
    onsets: dict[Season, int | None] = {}
    waiting: list[Season] = []
    known_from, limits = len(national), np.full(len(national), np.nan)
    for position, season in enumerate(national.seasons):
        waiting.append(season)
        earlier = informative(national, national.seasons[:position])
        if len(earlier) < HISTORY:
            continue
        try:
            baseline = serfling.Baseline(national, earlier[-options.history :], options)
        except UnusableLocation:
            continue
        for judged in waiting:
            onsets |= _onset(national, judged, baseline)
            expected, error = baseline.predict(national.weeks[judged.rows])
            limits[judged.rows] = expected + baseline.quantile(options.level) * error
        waiting.clear()
        known_from = min(known_from, season.start)
    return onsets, known_from, limits


def _onset(national: Series, season: Season, fit: serfling.Baseline) -> dict[Season, int | None]:
    values, alarms = national.values[season.rows], fit.alarms(national, season)
    if not alarms.any():
        return {season: None} if np.isfinite(values).any() else {}
    peak = int(np.argmax(np.where(alarms, values, -np.inf)))
    quiet = np.flatnonzero(~alarms[:peak] & np.isfinite(values[:peak]))
    # A missing week breaks Serfling's run for two weeks, but the epidemic goes on through it.
    quiet = quiet[(quiet == 0) | np.isfinite(values[quiet - 1])]
    if not len(quiet):
        return {}
    return {season: season.start + int(quiet[-1] + np.argmax(alarms[quiet[-1] :]))}
