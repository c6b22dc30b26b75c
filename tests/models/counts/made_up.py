"""Small networks with one epidemic a season."""

import numpy as np

from common.made_up import make_observations, make_series
from epionset.data.observations import Unit

PERCENT = Unit("visits for ILI (%)", "percent", 100)
COUNTS = Unit("cases", "count")
QUICK = {"draws": 150, "chains": 2}
WEEKS = 22


def epidemics(seasons=4, floor=15.0, height=120.0):
    """Seasons × weeks of cases, which peak in weeks 10 to 12."""
    rng = np.random.default_rng(7)
    peak, size = rng.uniform(10, 12, (seasons, 1)), rng.uniform(0.7, 1.3, (seasons, 1))
    wave = np.exp(-(((np.arange(WEEKS) - peak) / 2.2) ** 2) / 2)
    return rng.poisson(floor + height * size * wave).astype(float)


def bare(cases):
    return make_observations(make_series(cases, cases=cases), unit=COUNTS)


def with_denominators(cases, denominators=2000.0, unit=PERCENT):
    denominators = np.broadcast_to(denominators, cases.shape)
    values = unit.per * cases / denominators
    return make_observations(make_series(values, cases=cases, denominators=denominators), unit=unit)
