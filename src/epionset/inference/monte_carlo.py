"""What every sampler says of a week, and how its Monte Carlo error is measured.

A sampler cuts its chains into batches, and adds up each batch's weight on the non-epidemic and the
epidemic phase. The totals give the log-odds, and the batches' disagreement gives the error.
"""

from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats

# Twice this Monte Carlo error is five percentage points, which a reader would notice.
NOTICEABLE_ERROR = 0.025


class PhaseEstimate(NamedTuple):
    """Each week's log-odds of the epidemic phase, the Monte Carlo error of that phase's
    probability, and the probability of an increase next week if that week is epidemic."""

    log_odds: Floats
    mcse: Floats
    p_increase: Floats

    @property
    def probability(self) -> Floats:
        return np.asarray(np.exp(-np.logaddexp(0, -self.log_odds)))


def batch_error(quiet: Floats, epidemic: Floats) -> Floats:
    """The standard error of the epidemic phase's share, with the batches on the first axis."""
    weights = quiet + epidemic
    total = weights.sum(axis=0)
    deviations = (epidemic - weights * epidemic.sum(axis=0) / total) / total
    error: Floats = np.sqrt((deviations**2).sum(axis=0) * len(weights) / (len(weights) - 1))
    return error
