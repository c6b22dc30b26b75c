"""Features from laboratory positivity. A week's verdict sees results of earlier weeks only."""

from collections.abc import Mapping

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Series
from epionset.models.onset.earlier import FEWEST_WEEKS, earlier_median
from epionset.models.onset.grid import (
    MEMORY,
    SEASONS_REMEMBERED,
    WeekGrid,
    divide,
    fill,
    highest,
    lagged,
    latest,
    or_zero,
    total,
)

FEWEST_SPECIMENS = 30
ASSUMED_SPECIMENS = 200.0
ASSUMED_PEAK = 30.0
LOWEST_PEAK = 10.0
# The weight of results that are one, two and three weeks old.
WEIGHTS = (1.0, 0.8, 0.5)


def laboratory_features(grid: WeekGrid, matched: Mapping[str, Series]) -> dict[str, Floats]:
    """Positivity against its usual peak and its recent high, and its growth.

    With them come their `laboratory_weight`, 0 without recent results, and `last_positivity`.
    """
    reported, specimens = _lay_out(grid, matched)
    # A week with few specimens borrows from the two before it.
    before = divide(total(reported * specimens, (1, 2)), total(specimens, (1, 2)))
    steadied = (reported * specimens + 15 * fill(before, reported)) / (specimens + 15)
    steadied[total(specimens, range(3)) < FEWEST_SPECIMENS] = np.nan

    seasons = grid.by_season(steadied)
    peaks = np.fmax.reduce(seasons, axis=-1)
    peaks[(np.isfinite(seasons).sum(axis=-1) < FEWEST_WEEKS) | (peaks < LOWEST_PEAK)] = np.nan
    usual_peak = fill(grid.by_week(earlier_median(peaks, SEASONS_REMEMBERED)), ASSUMED_PEAK)
    # A few seasons' peaks are a noisy guide to the next, so they count for half.
    usual_peak = np.sqrt(usual_peak * ASSUMED_PEAK)

    ages = range(1, len(WEIGHTS) + 1)
    known, high = latest(steadied, ages), highest(steadied, range(1, MEMORY + 1))

    def against(scale: Floats) -> Floats:
        offset = usual_peak / 20
        return or_zero(np.log((known + offset) / (scale + offset)))

    weight = np.zeros_like(known)
    for age in reversed(ages):
        weight[np.isfinite(lagged(steadied, age))] = WEIGHTS[age - 1]
    return {
        "positivity": against(usual_peak),
        "positivity_share": or_zero(np.minimum(known / usual_peak, 0.6)),
        "positivity_to_high": against(high),
        "positivity_growth": against(lagged(known, 2)),
        "laboratory_weight": weight,
        "last_positivity": latest(reported, ages),
    }


def _lay_out(grid: WeekGrid, matched: Mapping[str, Series]) -> tuple[Floats, Floats]:
    """Positivity and specimens on the grid."""
    positivity, specimens = np.full((2, *grid.values.shape), np.nan)
    for line, own in enumerate(grid.series):
        if (series := matched.get(own.location)) is not None:
            inside = (series.weeks >= grid.weeks[0]) & (series.weeks <= grid.weeks[-1])
            columns = series.weeks[inside] - grid.weeks[0]
            positivity[line, columns] = series.values[inside]
            if series.denominators is not None:
                specimens[line, columns] = series.denominators[inside]
    return positivity, np.where(np.isnan(positivity), np.nan, fill(specimens, ASSUMED_SPECIMENS))
