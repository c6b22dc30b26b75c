"""An ensemble of small feed-forward networks, kept as plain arrays.

Each member has two hidden layers of rectified units, and the members' outputs are averaged.
Weights and activations lie on binary grids, so every sum in the matrix products is exact. A row's
result therefore depends neither on the other rows nor on how a linear algebra library splits the
work among threads.

    outputs = Network.load(path).outputs(features)
"""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from epionset.arrays import Floats

# A product then has 34 binary places, which leaves 19 of a double's 53 bits for the sum.
WEIGHT_BITS, ACTIVATION_BITS = 14, 20
# Features are held within this many standard deviations of those that the network was trained on.
FEATURE_LIMIT = 6.0
_ROWS_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class Network:
    """Weights are members × (inputs + 1) × outputs, and the last input is the constant."""

    centre: Floats
    scale: Floats
    first: Floats
    second: Floats
    last: Floats

    @classmethod
    def load(cls, path: Path) -> "Network":
        with np.load(path) as arrays:
            return cls(*(arrays[entry.name].astype(np.float64) for entry in fields(cls)))

    def save(self, path: Path) -> None:
        np.savez_compressed(path, **{name: a.astype(np.float32) for name, a in vars(self).items()})

    def outputs(self, features: Floats) -> Floats:
        """The members' mean output for each row of features."""
        total = np.zeros((len(features), self.last.shape[2]))
        for start in range(0, len(features), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            inputs = standardised(features[rows], self.centre, self.scale)
            inputs = on_grid(inputs, ACTIVATION_BITS)
            for first, second, last in zip(self.first, self.second, self.last, strict=True):
                total[rows] += _hidden(_hidden(inputs, first), second) @ last[:-1] + last[-1]
        return total / len(self.last)


def standardised(features: Floats, centre: Floats, scale: Floats) -> Floats:
    return np.clip((features - centre) / scale, -FEATURE_LIMIT, FEATURE_LIMIT)


def on_grid(numbers: Floats, bits: int) -> Floats:
    """Round, in place, to this many binary places."""
    shift = 1.5 * 2.0 ** (52 - bits)
    numbers += shift
    numbers -= shift
    return numbers


def _hidden(inputs: Floats, weights: Floats) -> Floats:
    """The constant, the rectifying and the rounding of `on_grid`, in three passes."""
    shift = 1.5 * 2.0 ** (52 - ACTIVATION_BITS)
    units = inputs @ weights[:-1]
    units += weights[-1] + shift
    np.maximum(units, shift, out=units)
    units -= shift
    return units
