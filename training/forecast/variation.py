"""Random variants of a signal, with the faults and sizes that users' files have."""

from dataclasses import replace

import numpy as np

from epionset.data.weeks import year_and_week
from epionset.models.forecast.calendar import weeks_from_holidays
from training.forecast.signals import part

MOST_LOCATIONS = 30
# The shares of variants with five years of history, with up to three, and that start in mid-season.
HISTORIES = (0.6, 0.32, 0.08)
# The share whose earlier years are drawn at random, and the spread of those years' log levels.
SHUFFLED, DRIFT = 0.7, 0.25
# The share of those in which the earlier years lie at another level altogether.
CHANGED_LEVEL = 0.15
# The chance that a week is unfinished without a mark: everywhere at once, and again in one place.
UNFINISHED = 0.007
# The first week of a season and the number of weeks in it, for north and south.
SEASON_CUTS = (((30, 53), (1, 53)), ((40, 53), (14, 53)), ((40, 33), (14, 33)))


def variant(signal, origins, rng):
    """One season of some locations with a history before it, and which of its rows to learn from.

    `origins` marks the signal's weeks that may be learned from.
    """
    grids = signal.grids
    size = rng.choice([MOST_LOCATIONS, 12, 4], p=[0.65, 0.25, 0.1])
    columns = rng.permutation(grids.values.shape[1])[:size]
    # A year runs from summer to summer.
    from_holidays = np.rint(weeks_from_holidays(grids)).astype(int)
    years = np.cumsum(np.diff(from_holidays, prepend=-99) < 0)
    own = np.flatnonzero(years == years[rng.choice(np.flatnonzero(origins))])
    first = own[0] - rng.choice([260, rng.integers(156), -rng.integers(len(own))], p=HISTORIES)
    rows = np.arange(max(first, 0), min(own[-1] + 40, len(years)))
    grids = part(grids, rows, columns)
    values = grids.values.copy()
    if rng.random() < SHUFFLED:
        # There are few seasons. With its true history, each could be recognised and recalled.
        holidays = np.flatnonzero((from_holidays == 0) & (years != years[own[0]]))
        level = rng.normal(0, 1.0) if rng.random() < CHANGED_LEVEL else 0.0
        for year in range(years[rows[0]], years[own[0]] if len(holidays) else 0):
            here = years[rows] == year
            other = (rng.choice(holidays) + from_holidays[rows][here]).clip(0, len(years) - 1)
            factor = np.exp(rng.normal(level, DRIFT) + rng.normal(0, DRIFT / 2, len(columns)))
            north = ~signal.south[columns]
            values[np.ix_(here, north)] = (signal.grids.values[other][:, columns] * factor)[
                :, north
            ]
    if rng.random() < 0.4:
        values **= np.exp(rng.normal(0.05, 0.2))
    if rng.random() < 0.3:
        values = _as_small_counts(values, rng)
    elif rng.random() < 0.15:
        values *= np.exp(rng.normal(0, rng.uniform(0, 0.25, len(columns)), values.shape))
    if rng.random() < 0.25:
        values[rng.random(values.shape) < rng.uniform(0, 0.2, len(columns))] = np.nan
    grids = with_seasons(replace(grids, values=values), signal.south[columns], rng.integers(3))
    return _with_revisions(grids, rng), np.flatnonzero(origins[rows] & np.isin(rows, own))


def with_seasons(grids, south, cut):
    numbers = np.array([year_and_week(week, grids.calendar)[1] for week in grids.weeks.tolist()])
    first, length = np.array(SEASON_CUTS[cut])[south * 1].T
    rows = np.arange(len(numbers))[:, None]
    start = np.maximum.accumulate(np.where(numbers[:, None] == first, rows, 0), axis=0)
    inside = (np.minimum(numbers, 52)[:, None] - first) % 52 < length
    values = np.where(inside, grids.values, np.nan)
    one_year = np.broadcast_to(south, values.shape)
    return replace(grids, values=values, newest=values, season_start=start, calendar_year=one_year)


def _as_small_counts(values, rng):
    """Poisson counts whose highest means lie between about 10 and 3,000."""
    peaks = np.exp(rng.uniform(3, 7) + rng.normal(0, 0.7, values.shape[1]))
    means = np.nan_to_num(values / np.fmax.reduce(values, axis=0) * peaks)
    return np.where(np.isnan(values), np.nan, rng.poisson(means))


def _with_revisions(grids, rng):
    """Each week's first value off by a random factor, partly shared among the locations.

    Either a nowcast has removed the bias and gives the spread, or nothing says that a value is
    unfinished. It then tends to be a little low, and now and then lacks most of its reports.
    """
    shape = weeks, locations = grids.values.shape
    kind = rng.choice(["exact", "nowcast", "low"], p=[0.45, 0.35, 0.2])
    spread = np.exp(rng.normal(np.log(0.06), 0.7, locations)).clip(max=0.4)
    error = spread * (0.4 * rng.normal(size=(weeks, 1)) + 0.75 * rng.standard_t(4, shape))
    if kind == "nowcast":
        spread = np.broadcast_to(spread, shape)
        return replace(grids, newest=grids.values * np.exp(error), spread=spread)
    share = np.exp(np.minimum(error, 0) * (kind == "low"))
    for size in ((weeks, 1), shape):
        share *= np.where(rng.random(size) < UNFINISHED, rng.uniform(-0.05, 0.8, size).clip(0), 1)
    return replace(grids, newest=grids.values * share)
