"""Signs from laboratory positivity. A week's verdict sees results of earlier weeks only."""

from dataclasses import dataclass

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Observations, Series
from epionset.errors import EpionsetError
from epionset.models.onset.panel import (
    MEMORY,
    SEASONS_REMEMBERED,
    Panel,
    divide,
    fill,
    highest,
    lagged,
    latest,
    or_zero,
    total,
)
from epionset.models.onset.yardsticks import FEWEST_WEEKS, earlier_median

FEWEST_SPECIMENS = 30
ASSUMED_SPECIMENS = 200.0
ASSUMED_PEAK = 30.0
LOWEST_PEAK = 10.0
# The weight of results that are one, two and three weeks old.
WEIGHTS = (1.0, 0.8, 0.5)


@dataclass(frozen=True)
class LaboratorySigns:
    """The signs, their `weight` (0 without recent results) and the last `reported` positivity."""

    grids: dict[str, Floats]
    weight: Floats
    reported: Floats


def match_laboratory(
    data: Observations, laboratory: Observations
) -> tuple[dict[str, Series], list[str]]:
    """Each location's laboratory series, by name, and notices about those that have none.

    A lone series that matches no name, such as a national one, stands for every location.
    """
    by_name = {series.location.casefold(): series for series in laboratory.series}
    matched = {n: by_name[n.casefold()] for n in data.locations if n.casefold() in by_name}
    if not matched and len(laboratory.series) == 1:
        (only,) = laboratory.series
        places = f'"{data.locations[0]}"' if len(data.series) == 1 else "every location"
        notice = f'The laboratory results for "{only.location}" are used for {places}.'
        return dict.fromkeys(data.locations, only), [notice]
    if not matched:
        raise EpionsetError(
            f"No location of {data.origin.name} ({_some(data.locations)}) is in "
            f"{laboratory.origin.name} ({_some(laboratory.locations)}). "
            "Give laboratory results for the same locations, spelled the same way."
        )
    if without := tuple(name for name in data.locations if name not in matched):
        return matched, [f"{laboratory.origin.name} has no results for {_some(without)}."]
    return matched, []


def _some(names: tuple[str, ...]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def laboratory_signs(panel: Panel, matched: dict[str, Series]) -> LaboratorySigns:
    """Positivity against its usual peak and its recent high, and its growth."""
    reported, specimens = _lay_out(panel, matched)
    # A week with few specimens borrows from the two before it.
    before = divide(total(reported * specimens, (1, 2)), total(specimens, (1, 2)))
    steadied = (reported * specimens + 15 * fill(before, reported)) / (specimens + 15)
    steadied[total(specimens, range(3)) < FEWEST_SPECIMENS] = np.nan

    seasons = panel.by_season(steadied)
    peaks = np.fmax.reduce(seasons, axis=-1)
    peaks[(np.isfinite(seasons).sum(axis=-1) < FEWEST_WEEKS) | (peaks < LOWEST_PEAK)] = np.nan
    usual_peak = fill(panel.by_week(earlier_median(peaks, SEASONS_REMEMBERED)), ASSUMED_PEAK)
    # A few seasons' peaks are a noisy guide to the next, so they count for half.
    usual_peak = np.sqrt(usual_peak * ASSUMED_PEAK)

    ages = range(1, len(WEIGHTS) + 1)
    known, high = latest(steadied, ages), highest(steadied, range(1, MEMORY + 1))

    def against(yardstick: Floats) -> Floats:
        offset = usual_peak / 20
        return or_zero(np.log((known + offset) / (yardstick + offset)))

    weight = np.zeros_like(known)
    for age in reversed(ages):
        weight[np.isfinite(lagged(steadied, age))] = WEIGHTS[age - 1]
    grids = {
        "positivity": against(usual_peak),
        "positivity_share": or_zero(np.minimum(known / usual_peak, 0.6)),
        "positivity_to_high": against(high),
        "positivity_growth": against(lagged(known, 2)),
    }
    return LaboratorySigns(grids, weight, latest(reported, ages))


def _lay_out(panel: Panel, matched: dict[str, Series]) -> tuple[Floats, Floats]:
    """Positivity and specimens on the panel's grid."""
    positivity, specimens = np.full((2, *panel.values.shape), np.nan)
    for line, location in enumerate(panel.data.locations):
        if (series := matched.get(location)) is not None:
            inside = (series.weeks >= panel.weeks[0]) & (series.weeks <= panel.weeks[-1])
            columns = series.weeks[inside] - panel.weeks[0]
            positivity[line, columns] = series.values[inside]
            if series.denominators is not None:
                specimens[line, columns] = series.denominators[inside]
    return positivity, np.where(np.isnan(positivity), np.nan, fill(specimens, ASSUMED_SPECIMENS))
