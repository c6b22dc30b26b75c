"""The weighted interval score, and the no-change forecast that it is compared with."""

import numpy as np
from numpy.typing import ArrayLike

from epionset.arrays import Floats, Integers

BASELINE_WEEKS = 104


def weighted_interval_score(quantiles: Floats, levels: ArrayLike, outcomes: Floats) -> Floats:
    """Twice the mean pinball loss over the last axis (Bracher and others, 2021)."""
    errors = outcomes[..., None] - quantiles
    return np.asarray(2 * (errors * (np.asarray(levels) - (errors < 0))).mean(axis=-1))


def no_change(
    values: Floats, rows: Integers, columns: Integers, horizon: int, levels: ArrayLike
) -> Floats:
    """Quantiles centred on the value in each of these cells of a grid of weeks × locations.

    Their spread is that of the location's changes over `horizon` weeks in the two years before,
    each taken with both signs. This is the hubs' baseline, but for their summing of weekly changes.
    """
    changes = np.full((BASELINE_WEEKS + len(values), values.shape[1]), np.nan)
    changes[BASELINE_WEEKS + horizon :] = abs(values[horizon:] - values[:-horizon])
    recent = np.sort(changes[rows[:, None] + 1 + np.arange(BASELINE_WEEKS), columns[:, None]])
    last = np.maximum(np.isfinite(recent).sum(axis=1, keepdims=True) - 1, 0)
    centred = 2 * np.asarray(levels) - 1
    sizes = np.take_along_axis(recent, np.rint(abs(centred) * last).astype(np.int64), axis=1)
    return np.asarray(
        np.maximum(values[rows, columns][:, None] + np.sign(centred) * np.nan_to_num(sizes), 0)
    )
