"""MEM's thresholds, as the `mem` model gives them with its defaults, for many seasons at once."""

from collections.abc import Sequence

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.data.observations import Observations
from epionset.inference import moving_epidemic as mem
from epionset.models.onset.grid import WeekGrid, blocks, quantile

FEWEST_SEASONS, MOST_SEASONS = 2, 10


def intensity_limits(
    data: Observations, wanted: Sequence[tuple[int, int]], *, retrospective: bool = False
) -> Floats:
    """The pre-epidemic, medium, high and very high thresholds, or NaN where MEM has none.

    There is a row for each wanted pair: a position in `data.series`, and one in its `seasons`.
    """
    lines, numbers = np.array(wanted, dtype=np.int64).reshape(-1, 2).T
    limits = np.full((len(lines), 4), np.nan)
    for block, grid in blocks(data):
        here = (lines >= block.start) & (lines < block.stop)
        limits[here] = _limits(grid, lines[here] - block.start, numbers[here], retrospective)
    return np.where(np.isnan(limits[:, :1]), np.nan, limits)


def _limits(grid: WeekGrid, lines: Integers, numbers: Integers, retrospective: bool) -> Floats:
    seasons = grid.by_season(grid.values)
    positive = np.nansum(seasons, axis=-1) > 0
    known = positive[lines] & (retrospective | (np.arange(seasons.shape[1]) < numbers[:, None]))
    # As in `history.informative`, a season needs half the usual number of weeks.
    reported = np.where(known, np.isfinite(seasons).sum(axis=-1)[lines], np.nan)
    usable = 2 * reported >= quantile(reported, 0.5)[:, None]
    usable &= usable.sum(axis=1, keepdims=True) >= FEWEST_SEASONS
    if not usable.any():
        return np.full((len(lines), 4), np.nan)
    latest = np.argsort(usable, axis=1, kind="stable")[:, -MOST_SEASONS:]

    largest = mem.largest_values(seasons[positive], *mem.epidemic_windows(seasons[positive]))
    position = np.cumsum(positive).reshape(positive.shape) - 1
    histories = largest[position[lines[:, None], latest]]
    histories[~np.take_along_axis(usable, latest, axis=1)] = np.nan
    found = mem.pooled_thresholds(histories)
    return np.column_stack([found[name] for name in ("pre", "medium", "high", "very_high")])
