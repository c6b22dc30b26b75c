"""The reporting triangle: each location's recent weeks, as they stood at each age.

A week's age is 0 in the release that usually brings it for that location, and grows by one a week
whether or not a release came out. So a skipped release is a hole in the triangle, and a location
that always reports a week late can be pooled with the others. A weekly file is the same on
any day that it is downloaded, so each release counts from the weekday on which weeks usually come.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median_low
from weakref import WeakKeyDictionary

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Observations, Release
from epionset.data.weeks import first_day, week_of_date
from epionset.models.nowcast.medians import medians

# What changes after this many weeks is a restatement, such as under new rules, and not delay.
AGES = 16
WEEKS = 80
_KEPT = AGES + 8
_SETTLED = 12
_LATEST_USUAL = 3


@dataclass(frozen=True, eq=False)
class Triangle:
    """`published` is locations × weeks × ages. `current` and `age` are locations × weeks.

    So is `marked`: weeks marked as unfinished, in a location whose last release had no such mark.
    """

    weeks: Integers
    published: Floats
    current: Floats
    age: Integers
    marked: Booleans


@dataclass(frozen=True, eq=False)
class _Recent:
    """A release's last weeks, up to the week of its day, with a row for each location.

    `delay` is the days since the start of most locations' newest week, if any has a recent one.
    """

    rows: dict[str, int]
    weeks: Integers
    values: Floats
    delay: int | None


_recent: WeakKeyDictionary[Release, _Recent] = WeakKeyDictionary()


def triangle(data: Observations) -> Triangle:
    latest = data.releases[-1]
    days = _usual_days([r for r in data.releases if (latest.day - r.day).days < 7 * WEEKS])
    this_week = week_of_date(days[latest], data.calendar)
    weeks = np.arange(this_week - WEEKS + 1, this_week + 1)
    # Of several releases in a week, the one nearest to the latest's weekday is the most alike.
    by_nearness = sorted(days, key=lambda r: -abs(((latest.day - r.day).days + 3) % 7 - 3))
    weekly = {round((days[latest] - days[release]).days / 7): release for release in by_nearness}
    by_lag = np.full((len(data.series), WEEKS, _KEPT), np.nan)
    newest = np.full((len(data.series), WEEKS), np.nan)
    current = _on_weeks(data, np.arange(weeks[0] - _KEPT - 1, this_week + 1))
    for ago, release in weekly.items():
        if 0 <= ago < WEEKS:
            recent = _recent_of(release)
            values = recent.values[[recent.rows.get(name, -1) for name in data.locations]]
            settled = recent.weeks[:_SETTLED] - (weeks[0] - _KEPT - 1)
            values *= _restatement(values[:, :_SETTLED], current[:, settled.clip(min=0)])
            lags = this_week - ago - recent.weeks
            usable = (lags >= 0) & (lags < _KEPT) & (recent.weeks >= weeks[0])
            by_lag[:, recent.weeks[usable] - weeks[0], lags[usable]] = values[:, usable]
            last = np.where(np.isnan(values), -np.inf, recent.weeks).max(axis=1)
            newest[:, WEEKS - 1 - ago] = last
    usual = _usual_lags(newest, weeks)
    lags_by_age = usual[:, None, None] + np.arange(AGES)
    published = np.take_along_axis(by_lag, lags_by_age.clip(max=_KEPT - 1), axis=2)
    age = (this_week - weeks - usual[:, None]).clip(min=0)
    by_hand = _corrected(data, weeks)
    published[by_hand], age[by_hand] = np.nan, AGES
    return Triangle(weeks, published, current[:, -WEEKS:], age, _marked(data, weeks))


def _usual_days(releases: Sequence[Release]) -> dict[Release, date]:
    """Each release's day, moved by less than a week towards the usual delay."""
    delays = {release: _recent_of(release).delay for release in releases}
    usual = median_low([delay for delay in delays.values() if delay is not None] or [0])
    return {
        release: release.day - timedelta(0 if delay is None else math.fmod(delay - usual, 7))
        for release, delay in delays.items()
    }


def _corrected(data: Observations, weeks: Integers) -> Booleans:
    """A week corrected by hand is final, and teaches nothing about delay."""
    rows = {name: row for row, name in enumerate(data.locations)}
    corrected = np.zeros((len(rows), len(weeks)), dtype=np.bool_)
    for name, week in data.releases[-1].corrected:
        if name in rows and weeks[0] <= week <= weeks[-1]:
            corrected[rows[name], week - weeks[0]] = True
    return corrected


def _restatement(then: Floats, now: Floats) -> Floats:
    """The factor by which a location's settled weeks have since been rescaled, as by a census."""
    positive = (then > 0) & (now > 0)
    ratios = np.divide(now, then, out=np.full(then.shape, np.nan), where=positive)
    return np.where(positive.sum(axis=1) >= _SETTLED // 2, medians(ratios), 1)[:, None]


def _marked(data: Observations, weeks: Integers) -> Booleans:
    routine = {series.location for series in data.releases[-2].data.series if series.provisional}
    marked = np.zeros((len(data.series), len(weeks)), dtype=np.bool_)
    for line, series in zip(marked, data.series, strict=True):
        if series.provisional and series.location not in routine:
            line[:] = np.isin(weeks, list(series.provisional))
    return marked


def _usual_lags(newest: Floats, weeks: Integers) -> Integers:
    """How long after a week each location usually has a first value for it."""
    before = np.fmax.accumulate(newest, axis=1)
    advanced = np.isfinite(newest)
    advanced[:, 1:] &= newest[:, 1:] > np.nan_to_num(before[:, :-1], nan=np.inf)
    if not advanced.any():
        return np.zeros(len(newest), dtype=np.int64)
    lags = np.where(advanced, weeks - newest, np.inf)
    common = np.median(lags[advanced]) // 1
    middle = (advanced.sum(axis=1, keepdims=True) - 1).clip(min=0) // 2
    own = np.take_along_axis(np.sort(lags, axis=1), middle, axis=1)[:, 0]
    usual: Integers = np.where(own <= common + _LATEST_USUAL, own, common).astype(np.int64)
    return usual.clip(min=0)


def _recent_of(release: Release) -> _Recent:
    """Kept, since a replay asks for each release again with every later one."""
    if (found := _recent.get(release)) is None:
        data = release.data
        weeks = week_of_date(release.day, data.calendar) + np.arange(-_KEPT, 1)
        values = np.vstack([_on_weeks(data, weeks), np.full(len(weeks), np.nan)])
        rows = {name: row for row, name in enumerate(data.locations)}
        newest = [week for week in np.where(np.isnan(values), 0, weeks).max(axis=1) if week]
        start = first_day(median_low(newest), data.calendar) if newest else None
        delay = (release.day - start).days if start else None
        found = _recent[release] = _Recent(rows, weeks, values, delay)
    return found


def _on_weeks(data: Observations, weeks: Integers) -> Floats:
    grid = np.full((len(data.series), len(weeks)), np.nan)
    for line, series in zip(grid, data.series, strict=True):
        start, stop = series.weeks.searchsorted((weeks[0], weeks[-1] + 1))
        line[series.weeks[start:stop] - weeks[0]] = series.values[start:stop]
    return grid
