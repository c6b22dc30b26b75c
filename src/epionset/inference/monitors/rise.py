"""Watching an exponential rise for its end (Andersson and others 2007, §5).

While it lasts, x(t) = A exp(β1 t) + ε with Gaussian ε. From the change on, the mean falls at the
rate β2. The paper takes A = exp(β0) as known, which would fix the epidemic's timing in advance.
Here A is fitted to the present season, in a way that keeps the statistics' null distributions.
"""

import math
from dataclasses import dataclass

import numpy as np

from epionset.arrays import Floats

FASTEST_GROWTH = 2.0  # A year of it still squares within double precision.


@dataclass(frozen=True)
class Rise:
    """Weekly `growth` β1 and `decline` β2 on the log scale, and the noise's `sd`.

    The watch starts when a value reaches `level`, and is expected to last up to `weeks`.
    """

    growth: float
    decline: float
    sd: float
    level: float
    weeks: int

    def shape(self, times: Floats) -> Floats:
        return np.asarray(np.exp(self.growth * (times - times[0])))


def forecasts(rise: Rise, times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Each week's mean and sd as the weeks before it foretell them, if the rise goes on.

    Shortfalls in these sds are recursive residuals (Brown, Durbin and Evans 1975): independent
    standard normals whatever A is. The first week foretells itself.
    """
    shape = rise.shape(times)
    products, squares = np.cumsum(shape * values)[:-1], np.cumsum(shape**2)[:-1]
    means = np.concatenate([values[:1], shape[1:] * products / squares])
    return means, rise.sd * np.sqrt(1 + np.concatenate([[0], shape[1:] ** 2 / squares]))


def decline_log_odds(rise: Rise, chance: float, times: Floats, values: Floats) -> Floats:
    """The full likelihood ratio of a decline begun by each week, for weeks × runs of values.

    Each earlier week is a candidate peak, weighted by a geometric prior with this weekly chance.
    A is integrated out under a flat prior: with values x in sds and a curve g, the log-likelihood
    is (Σxg)² / 2Σg² - ½ log Σg², plus terms that all curves share. The first week, which has no
    candidate, gets the prior log odds of one week.
    """
    shape, scaled = rise.shape(times), values / rise.sd
    # Row k is the curve that peaks in week k; until a week after k has come, it is the rise.
    products, squares = np.zeros_like(scaled), np.zeros((len(times), 1))
    log_odds = np.full(scaled.shape, math.log(chance) - math.log1p(-chance))
    for week, value in enumerate(scaled):
        curves = np.full((len(times), 1), shape[week])
        curves[:week, 0] = shape[:week] * np.exp(-rise.decline * (times[week] - times[:week]))
        products += curves * value
        squares += curves**2
        if week:
            known = slice(week + 1)
            fits = products[known] ** 2 / (2 * squares[known]) - np.log(squares[known]) / 2
            priors = math.log(chance) - (week - np.arange(week)[:, None]) * math.log1p(-chance)
            terms = fits[:week] + priors - fits[week]
            largest = terms.max(axis=0)
            log_odds[week] = largest + np.log(np.exp(np.maximum(terms - largest, -50)).sum(axis=0))
    return log_odds
