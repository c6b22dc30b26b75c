"""Predictions for every week of chosen seasons."""

from collections.abc import Callable, Iterable

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.data.observations import Observations, Season, Series
from epionset.inference.forecast_network import Network
from epionset.models.forecast.grids import Grids, make_grids
from epionset.models.forecast.prediction import predict

Wanted = Callable[[Series], Iterable[Season]]


def p_past_peak(
    data: Observations,
    wanted: Wanted,
    laboratory: Observations | None = None,
    network: Network | None = None,
) -> list[Floats]:
    """Along each series, the probability that no later week of the season exceeds its highest yet.

    Each week's is from that week and earlier ones. It is NaN outside the wanted seasons.
    """
    grids = make_grids(data, laboratory)
    found, first = np.full(grids.values.shape[::-1], np.nan), grids.weeks[0]
    for part in predict(grids, in_seasons(grids, data, wanted), network):
        found[part.locations, part.weeks - first] = part.p_past_peak
    return [line[series.weeks - first] for line, series in zip(found, data.series, strict=True)]


def in_seasons(grids: Grids, data: Observations, wanted: Wanted) -> Booleans:
    """The cells of the grids that lie in the wanted seasons."""
    cells = np.zeros(grids.values.shape, dtype=np.bool_)
    for column, series in enumerate(data.series):
        for season in wanted(series):
            cells[series.weeks[season.rows] - grids.weeks[0], column] = True
    return cells
