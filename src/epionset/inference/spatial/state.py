"""What the kernels pass around: the data, the priors and the parameters."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Floats

Flags = NDArray[np.uint8]


class Changes(NamedTuple):
    """Locations × weeks, padded beyond the first `weeks` columns with at least one empty week.

    `observed` is 1 in the `cells` that have a change; a missing change stands as 0. A cell with a
    change but none the week before is an `opening`, and `openings` lists them. A location's phase
    `starts` afresh where its data do, and is `linked` to the week before until they stop.
    """

    weeks: int
    cells: int
    change: Floats
    previous: Floats
    observed: Floats
    opening: Floats
    openings: NDArray[np.int64]
    starts: Flags
    linked: Flags


class Priors(NamedTuple):
    """The variant, and the bounds of the uniform priors: `floor` < σ0 < σ1 < `c` and σψ < `c`."""

    floor: float
    c: float
    spatial: bool
    leroux: bool
    endemic_mean: bool


LARGEST_LAMBDA = 100.0

# `spatial_ratio` is σψ/σ1 and `level_ratio` is λ. Given these and φ, σ1 only scales the model.
PARAMETERS = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("p00", "p11", "p1", "sigma0", "sigma1"),
            *("spatial_ratio", "level_ratio", "rho", "phi"),
        )
    ]
)
Parameters: TypeAlias = Any  # One record of PARAMETERS, whose fields kernels read as attributes.
