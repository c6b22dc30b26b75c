"""Weeks whose values are not final: those that the nowcast corrects, and provisional ones.

A provisional week may be missing any share of its reports. It can show a rise, but never a fall.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Observations, Series
from epionset.models.nowcast import Nowcast

# Where a publisher marks every week of a season, an alarm must still be able to end.
LONGEST_HOLD = 4
# Gauss-Hermite points, in standard deviations, and their weights.
_QUADRATURE = ((0.0, 2 / 3), (-(3**0.5), 1 / 6), (3**0.5, 1 / 6))


def final_values(
    data: Observations, nowcasts: Mapping[str, Nowcast]
) -> Iterator[tuple[Observations, float]]:
    """What the data may turn out to be, each with its probability. The likeliest comes first.

    All weeks and locations err together, which overstates the doubt rather than hiding it.
    """
    uncertain = any((one.spread > 0).any() for one in nowcasts.values())
    for deviation, weight in _QUADRATURE if uncertain else ((0.0, 1.0),):
        series = (_final(one, nowcasts.get(one.location), deviation) for one in data.series)
        yield replace(data, series=tuple(series)), weight


def _final(series: Series, nowcast: Nowcast | None, deviation: float) -> Series:
    if nowcast is None and not series.provisional:
        return series
    values = series.values
    if nowcast is not None:
        values = nowcast.expected * np.exp(deviation * np.nan_to_num(nowcast.spread))
    values = held(series, np.where(np.isnan(series.values), np.nan, values))
    # Counts that are not final would misstate the week's sampling noise and its visits.
    provisional = np.isin(series.weeks, list(series.provisional))
    cases, denominators = (
        None if counts is None else np.where(unknown, np.nan, counts)
        for counts, unknown in (
            (series.cases, provisional | (values != series.values)),
            (series.denominators, provisional),
        )
    )
    return replace(series, values=values, cases=cases, denominators=denominators)


def held(series: Series, array: Floats) -> Floats:
    """An array along the series, with each provisional week no lower than the last settled one."""
    if not series.provisional:
        return array
    provisional, result = np.isin(series.weeks, list(series.provisional)), array.copy()
    settled = ~provisional & np.isfinite(series.values)
    for row in np.flatnonzero(provisional & np.isfinite(array)):
        first = int(np.searchsorted(series.weeks, series.weeks[row] - LONGEST_HOLD))
        first += np.flatnonzero(settled[first:row]).max(initial=0)
        result[row] = np.nanmax(array[first : row + 1])
    return result
