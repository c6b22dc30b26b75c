"""What the posterior says of each week, and how precisely the draws pin that down."""

import math
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats
from epionset.inference.compiled import kernel
from epionset.inference.differenced.posterior import Settings

# Each chain is cut into this many batches, whose disagreement measures Monte Carlo error.
BATCHES = 5
# The chance of a rise varies little between draws, so this many give it to about 0.002.
RISE_DRAWS = 1000
_PRECISE_SHARE = 0.1


class Judgement(NamedTuple):
    """Each week's log-odds of the epidemic phase, and chance of a rise next week in that phase.

    `error` is the Monte Carlo error of the phase's probability, and `effective` the number of
    effective draws in the fit behind it.
    """

    log_odds: Floats
    p_increase: Floats
    error: Floats
    effective: Floats


def tolerated_error(settings: Settings) -> float:
    """The error that a tenth of the draws would leave as fair coin tosses: 0.0125 by default."""
    return 0.5 / math.sqrt(_PRECISE_SHARE * settings.chains * settings.draws)


def batch_error(quiet: Floats, epidemic: Floats) -> Floats:
    """The standard error of the epidemic phase's share, from each batch's weight on each phase."""
    weights = quiet + epidemic
    total = weights.sum(axis=0)
    deviations = (epidemic - weights * epidemic.sum(axis=0) / total) / total
    error: Floats = np.sqrt((deviations**2).sum(axis=0) * len(weights) / (len(weights) - 1))
    return error


@kernel
def chance_of_rise(change: float, slopes: Floats) -> float:
    """The mean of Φ(ρ × change / σ1) over draws of the slope ρ / σ1."""
    total = 0.0
    for draw in range(len(slopes)):
        total += math.erfc(-slopes[draw] * change / math.sqrt(2)) / 2
    return total / len(slopes)
