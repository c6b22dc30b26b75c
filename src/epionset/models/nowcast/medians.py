"""A median that passes over NaN, many times faster than NumPy's on small arrays."""

import numpy as np

from epionset.arrays import Floats


def medians(values: Floats) -> Floats:
    """Along the last axis. NaN where there is no value."""
    known = np.isfinite(values).sum(axis=-1, keepdims=True)
    middle = np.concatenate([(known - 1) // 2, known // 2], axis=-1).clip(0, values.shape[-1] - 1)
    found: Floats = np.take_along_axis(np.sort(values), middle, axis=-1).mean(axis=-1)
    return found
