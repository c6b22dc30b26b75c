"""Exact draws from a normal distribution cut to an interval (Robert, 1995)."""

import math

import numpy as np

from epionset.inference.compiled import kernel


@kernel
def truncated_normal(
    mean: float, sd: float, low: float, high: float, rng: np.random.Generator
) -> float:
    """Draw from Normal(`mean`, `sd`) within (`low`, `high`), which may be infinite or far out."""
    near, far = (low - mean) / sd, (high - mean) / sd
    if far < 0:
        near, far, sd = -far, -near, -sd
    mode = max(near, 0.0)
    while True:
        if (far - near) * max(mode, 0.5) < 1.25:
            z = near + (far - near) * rng.random()
            excess = (z - mode) * (z + mode) / 2
        elif near > 0:
            rate = (near + math.sqrt(near * near + 4)) / 2
            z = near + rng.standard_exponential() / rate
            excess = (z - rate) ** 2 / 2
        else:
            z, excess = rng.standard_normal(), 0.0
        # Written as a negation so that a NaN argument comes back instead of looping for ever.
        if not (z < near or z > far or rng.standard_exponential() < excess):
            return min(max(mean + sd * z, low), high)
