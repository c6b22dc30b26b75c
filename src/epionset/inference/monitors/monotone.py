"""Likelihood ratios between fits that assume only an order (Andersson and others 2007, §5).

A non-decreasing fit is a staircase of blocks, each at its own mean. Pooling adjacent violators
builds it from the left, so the fit to one more week is the last fit with its top blocks merged.
The kernels use that to judge every week of a season in one pass. They take no missing values.

    >>> scores, _ = outbreak_scores(np.array([1.0, 0.0, 3.0]), np.ones(3))
    >>> round(float(np.exp(scores[2])), 9)
    4.271484375
"""

import math

import numpy as np

from epionset.arrays import Floats
from epionset.inference.compiled import kernel


@kernel
def _log_likelihood(cases: float, exposure: float) -> float:
    """A block's Poisson log-likelihood at its own rate, without the terms that all fits share."""
    return cases * math.log(cases / exposure) if cases > 0 else 0.0


@kernel
def outbreak_scores(cases: Floats, exposures: Floats) -> tuple[Floats, Floats]:
    """For each week, the log OutbreakP statistic so far and the non-decreasing fit's latest rate.

    The statistic is Σ x log(μ̂ / μ̄), with μ̂ the isotonic regression of the rates weighted by
    exposure and μ̄ the pooled rate.
    """
    weeks = len(cases)
    scores, rates = np.empty(weeks), np.empty(weeks)
    block_cases, block_exposure, up_to_block = np.empty(weeks), np.empty(weeks), np.empty(weeks)
    all_cases = all_exposure = 0.0
    top = 0
    for week in range(weeks):
        pooled, exposure = cases[week], exposures[week]
        all_cases += pooled
        all_exposure += exposure
        while top and block_cases[top - 1] * exposure >= pooled * block_exposure[top - 1]:
            top -= 1
            pooled += block_cases[top]
            exposure += block_exposure[top]
        block_cases[top], block_exposure[top] = pooled, exposure
        up_to_block[top] = _log_likelihood(pooled, exposure)
        scores[week] = 0.0
        if top:
            up_to_block[top] += up_to_block[top - 1]
            scores[week] = max(0.0, up_to_block[top] - _log_likelihood(all_cases, all_exposure))
        rates[week] = pooled / exposure
        top += 1
    return scores, rates


@kernel
def highest_outbreak_scores(seasons: Floats) -> Floats:
    """The highest log OutbreakP statistic in each row of counts."""
    highest, exposures = np.zeros(len(seasons)), np.ones(seasons.shape[1])
    for run in range(len(seasons)):
        for score in outbreak_scores(seasons[run], exposures)[0]:
            highest[run] = max(highest[run], score)
    return highest


@kernel
def rising_errors(values: Floats) -> Floats:
    """The sum of squares about the non-decreasing fit to the first n values, for n from 0 up."""
    weeks = len(values)
    errors, means, sizes = np.zeros(weeks + 1), np.empty(weeks), np.empty(weeks)
    top = 0
    for week in range(weeks):
        mean, size, error = values[week], 1.0, errors[week]
        while top and means[top - 1] > mean:
            top -= 1
            gap, together = means[top] - mean, size + sizes[top]
            error += gap * gap * size * sizes[top] / together
            mean += gap * sizes[top] / together
            size = together
        means[top], sizes[top], errors[week + 1] = mean, size, error
        top += 1
    return errors


@kernel
def turn_gains(values: Floats) -> Floats:
    """For each week, what a turn gains in fitting the weeks so far.

    The gain is the sum of squares about the non-decreasing fit less that about the unimodal fit:
    2σ² times the Gaussian log likelihood ratio. The unimodal fit is non-decreasing before the
    turn and non-increasing from it on (Frisén 1986).
    """
    weeks = len(values)
    gains, rising, backwards = np.zeros(weeks), rising_errors(values), np.empty(weeks)
    for week in range(weeks):
        backwards[weeks - 1 - week] = values[week]
        falling = rising_errors(backwards[weeks - 1 - week :])
        for turn in range(week + 1):
            gain = rising[week + 1] - rising[turn] - falling[week + 1 - turn]
            gains[week] = max(gains[week], gain)
    return gains
