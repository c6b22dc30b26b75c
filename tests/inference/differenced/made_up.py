"""Builders for the tests of the differenced model's kernels."""

import numpy as np

from epionset.inference.differenced.likelihood import Differences
from epionset.models.differenced.options import Options

A, B = 0.5, 8.0
TINY = [[0.8, -1.1, 5.0, 3.5], [-0.6, np.nan, 1.9, -4.0], [1.2, 0.0, -0.9], [0.4, 2.6, 4.5, -1.0]]


def differences_of(seasons):
    changes = np.concatenate(list(seasons))
    previous = np.concatenate([[0, *season[:-1]] for season in seasons])
    starts = np.cumsum([0, *map(len, seasons)], dtype=np.int64)
    observed = np.isfinite(changes).astype(float)
    return Differences(np.nan_to_num(changes), np.nan_to_num(previous), observed, starts)


def settings(seed=1, **options):
    return Options(**options).settings(seed)
