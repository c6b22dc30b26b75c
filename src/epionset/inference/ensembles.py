"""Scoring predictions that are given as random draws."""

import numpy as np

from epionset.arrays import Floats


def crps(replicates: Floats, observed: Floats) -> Floats:
    """The continuous ranked probability score, E|X - y| - E|X - X'|/2, draws on the last axis.

    This is the unbiased estimate, as in scoringrules. That package compiles for some seconds
    whenever it is imported, which every weekly run would have to wait for.
    """
    size = replicates.shape[-1]
    weights = (2 * np.arange(size) - size + 1) / (size * (size - 1))
    half_spread = (np.sort(replicates, axis=-1) * weights).sum(axis=-1)
    return np.asarray(np.abs(replicates - observed[..., None]).mean(axis=-1) - half_spread)
