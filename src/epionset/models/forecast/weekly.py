"""Predictions for every week of chosen seasons."""

from collections.abc import Callable, Iterable

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.data.observations import Observations, Season, Series
from epionset.models.forecast.grids import Grids, make_grids
from epionset.models.forecast.prediction import predict

Wanted = Callable[[Series], Iterable[Season]]


def weekly_probabilities(
    data: Observations, wanted: Wanted, laboratory: Observations | None = None
) -> dict[str, list[Floats]]:
    """`p_past_peak` and `p_increase` along each series, NaN outside the wanted seasons.

    Each week's are from that week and earlier ones.
    """
    grids = make_grids(data, laboratory)
    found, first = np.full((2, *grids.values.shape[::-1]), np.nan), grids.weeks[0]
    for part in predict(grids, in_seasons(grids, data, wanted)):
        found[:, part.locations, part.weeks - first] = part.p_past_peak, part.p_increase
    return {
        name: [line[series.weeks - first] for line, series in zip(lines, data.series, strict=True)]
        for name, lines in zip(("p_past_peak", "p_increase"), found, strict=True)
    }


def in_seasons(grids: Grids, data: Observations, wanted: Wanted) -> Booleans:
    """The cells of the grids that lie in the wanted seasons."""
    cells = np.zeros(grids.values.shape, dtype=np.bool_)
    for column, series in enumerate(data.series):
        for season in wanted(series):
            cells[series.weeks[season.rows] - grids.weeks[0], column] = True
    return cells
