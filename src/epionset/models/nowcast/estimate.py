"""The nowcast: past revisions as the prior, and the trend as the likelihood.

With x the log of a published value and r its coming revision, p(r | x) ∝ p(r) f(x + r), where f is
the density that the trend gives the final value. Ages are taken oldest first, as in the
chain-ladder method, so that in a slow network a week still maturing can teach the younger ones.
"""

from dataclasses import dataclass

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Observations, Series
from epionset.models.nowcast.breaks import before_a_break
from epionset.models.nowcast.revisions import (
    GRID,
    UNSEEN,
    distributions,
    quantiles,
    usual_revisions,
)
from epionset.models.nowcast.trend import fit_trend
from epionset.models.nowcast.triangle import AGES, Triangle, triangle

# Older weeks than this are taken as settled.
_OPEN_AGES = 6
_AGES_WITH_TREND = 2
# A past revision counts half after this many weeks, so a change of rules is soon followed.
_HALF_LIFE = 8
# The share of a week's revision that is taken to be still unseen a week later.
_STILL_TO_COME = 0.6
# Where a whole network's values of some age still move this much, they have not yet matured.
_SLOW = 0.02
_NO_CHANGE = 0.005
# Allowed on each side for small restatements that come later than the triangle reaches.
_RESTATED = 0.005
_FEWEST_REVISIONS = 4
_LEVELS = (0.05, 0.5, 0.95)
_WIDTH_IN_SD = 2 * 1.645


@dataclass(frozen=True, eq=False)
class Nowcast:
    """Along one location's series: the median of each final value, and its 90% interval.

    `spread` is the standard deviation of the final value's logarithm, and 0 for a settled week.
    Where the releases teach nothing, `expected` is the value, and `low` and `high` are NaN.
    """

    expected: Floats
    low: Floats
    high: Floats
    spread: Floats


def nowcast(data: Observations) -> dict[str, Nowcast]:
    """Every location's nowcast, from `data.releases` alone."""
    if len(data.releases) < 2:
        return {series.location: _unknown(series) for series in data.series}
    table = triangle(data)
    estimates = _estimates(table)
    return {
        series.location: _along(series, table, estimates[:, row])
        for row, series in enumerate(data.series)
    }


def _estimates(table: Triangle) -> Floats:
    """Low, median, high and spread, each locations × weeks."""
    current = table.current
    highest = np.nan_to_num(np.fmax.reduce(current, axis=1, keepdims=True))
    # Zeros are raised to this before logarithms are taken.
    least = np.where(highest > 0, 0.005 * highest, np.nan)
    # Small numbers are revised by large factors that say little about the weeks that matter.
    size = np.nan_to_num(current / (current + 0.03 * highest + least)) + 0.01
    raised = np.maximum(current, least)
    logs, published = np.log(raised), np.log(np.maximum(table.published, least[..., None]))
    shifts = _shifts(table, logs, published, size)
    values = current + np.nan_to_num(raised) * np.expm1(shifts)
    spread = np.nan_to_num(shifts[2] - shifts[0]) / _WIDTH_IN_SD
    return np.concatenate([values.clip(min=0), [spread]])


def _shifts(table: Triangle, logs: Floats, published: Floats, size: Floats) -> Floats:
    """The quantiles of each week's coming revision. NaN where its age has taught nothing yet."""
    last_age = AGES - 1 - np.isfinite(published[..., ::-1]).argmax(axis=2)
    matured = np.take_along_axis(published, last_age[..., None], axis=2)[..., 0]
    ago = np.arange(len(table.weeks))[::-1]
    trend = fit_trend(logs, size * (table.age > 1) * 0.5 ** (ago / 26))
    shifts, final = np.zeros((3, *logs.shape)), logs.copy()
    for age in reversed(range(_OPEN_AGES)):
        rows, columns = np.nonzero((table.age == age) & np.isfinite(logs))
        revisions = matured - published[..., age]
        known = np.isfinite(revisions) & (last_age > age)
        if known.sum() < _FEWEST_REVISIONS:
            shifts[:, rows, columns] = np.nan
            continue
        outdated = before_a_break(np.where(known, revisions, np.nan))
        revisions = np.where(known, revisions, 0)
        recency = 0.5 ** ((ago - ago[known.any(axis=0)].min()).clip(min=0) / _HALF_LIFE)
        weights = known * size * recency * (1 - _STILL_TO_COME ** (last_age - age).clip(min=1))
        weights[outdated] *= 0.02
        usual = usual_revisions(revisions, weights)
        prior = distributions(revisions - usual[:, None], weights, age)[rows]
        marked = table.marked[rows, columns, None]
        prior = np.where(marked, 0.2 * prior + 0.8 * UNSEEN, prior)
        final[rows, columns] += usual[rows]
        if age < _AGES_WITH_TREND:
            density = trend.log_density(final, rows, columns, final[rows, columns, None] + GRID)
            prior *= np.exp(np.maximum(_doubt(revisions, weights)[rows, None], marked) * density)
        low, median, high = usual[rows] + quantiles(prior, _LEVELS)
        median *= abs(median) > _NO_CHANGE
        shifts[:, rows, columns] = low - _RESTATED, median, high + _RESTATED
        final[rows, columns] = logs[rows, columns] + median
        if abs(np.median(usual[known.any(axis=1)])) > _SLOW:
            matured[rows, columns] += usual[rows]
    return shifts


def _doubt(revisions: Floats, weights: Floats) -> Floats:
    """How much the trend may overrule a report: not at all where reports have always stood."""
    revised = (weights * (abs(revisions) > _NO_CHANGE)).sum(axis=1)
    share = (revised + 0.5 * revised.sum() / weights.sum()) / (weights.sum(axis=1) + 0.5)
    doubt: Floats = np.minimum(3 * share, 1)
    return doubt


def _along(series: Series, table: Triangle, estimates: Floats) -> Nowcast:
    arrays = np.array([*[series.values] * 3, np.zeros(len(series))])
    start, stop = series.weeks.searchsorted((table.weeks[0], table.weeks[-1] + 1))
    arrays[:, start:stop] = estimates[:, series.weeks[start:stop] - table.weeks[0]]
    low, expected, high, spread = arrays
    return Nowcast(np.where(np.isnan(expected), series.values, expected), low, high, spread)


def _unknown(series: Series) -> Nowcast:
    nothing = np.full(len(series), np.nan)
    return Nowcast(series.values, nothing, nothing, np.zeros(len(series)))
