"""What every sampler says of a week, and how its Monte Carlo error is measured.

A sampler cuts its independent runs into batches, and adds up each batch's weight on each phase.
The totals give the log-odds, and the batches' disagreement gives the error.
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


def estimate_phase(weights: Floats, p_increase: Floats) -> PhaseEstimate:
    """From weights by run, batch and phase (non-epidemic, epidemic), and then by week."""
    totals = weights.sum(axis=(0, 1))
    quiet, epidemic = np.log(np.maximum(totals, 1e-300))
    deviations = weights[:, :, 1] * totals[0] - weights[:, :, 0] * totals[1]
    error = batch_error(deviations / totals.sum(axis=0) ** 2)
    return PhaseEstimate(epidemic - quiet, error, p_increase)


def batch_error(deviations: Floats) -> Floats:
    """The standard error of a sum over runs and batches, given each term less its expected share.

    Batches understate it if the runs have yet to meet, so it is at least that between runs.
    """
    runs, batches = deviations.shape[:2]
    variance = np.square(deviations).sum(axis=(0, 1)) / (1 - 1 / (runs * batches))
    if runs > 1:
        between = np.square(deviations.sum(axis=1)).sum(axis=0) / (1 - 1 / runs)
        variance = np.maximum(variance, between)
    return np.asarray(np.sqrt(variance))
