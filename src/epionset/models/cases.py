"""A location's weeks as counts and exposures, for the methods that model counts."""

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Series, Unit


def counts_and_exposures(series: Series, unit: Unit) -> tuple[Floats, Floats]:
    """The counts, NaN where missing, and what to divide them by for the unit of the values.

    Without a denominator the exposure is cases over value: 1 for bare counts, and the population
    that a published rate implies. A week without cases implies nothing, and keeps the last one.
    """
    given = np.nan if series.cases is None else series.cases
    counts = np.where(np.isfinite(series.values), given, np.nan)
    if unit.kind == "count":
        return counts, np.ones(len(series))
    exposure = np.full(len(series), np.nan)
    np.divide(counts, series.values, out=exposure, where=(counts > 0) & (series.values > 0))
    if series.denominators is not None and unit.per:
        exposure = np.where(np.isnan(series.denominators), exposure, series.denominators / unit.per)
    last_known = np.maximum.accumulate(np.where(np.isnan(exposure), 0, np.arange(len(series))))
    exposure = exposure[last_known]
    return np.where(exposure > 0, counts, np.nan), exposure
