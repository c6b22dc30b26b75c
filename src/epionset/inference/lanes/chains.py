"""Markov chains in lanes.

Each chain that the user asks for is run as two independent *halves*, which split R-hat would
compare anyway. So the usual four chains fill the eight lanes of one *group*.
"""

from collections.abc import Sequence

import numpy as np

from epionset.arrays import Floats
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.numbers import WIDTH


def groups(chains: int) -> range:
    return range(-(-2 * chains // WIDTH))


def half(draws: int) -> int:
    return -(-draws // 2)


def by_half(arrays: Sequence[LaneArray], chains: int) -> Floats:
    """An array from each group, joined, with the halves on the first axis. Spare lanes go."""
    return np.concatenate([np.moveaxis(array.values, -1, 0) for array in arrays])[: 2 * chains]


def by_chain(halves: Floats, draws: int) -> Floats:
    """From halves × draws × ... to chains × draws × ..."""
    return halves.reshape(len(halves) // 2, -1, *halves.shape[2:])[:, :draws]


def in_lanes(rows: Floats) -> LaneArray:
    """Rows × columns as blocks × columns × lanes. The first rows are repeated to fill the last."""
    filled = rows.take(np.arange(len(rows) + -len(rows) % WIDTH), axis=0, mode="wrap")
    return LaneArray.of(filled.reshape(-1, WIDTH, rows.shape[1]).swapaxes(1, 2))
