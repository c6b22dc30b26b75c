"""The weeks in which a pandemic upset the seasons of respiratory illness."""

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.weeks import week_index

# The first and last weeks of A(H1N1)pdm09, and of COVID-19 until influenza returned.
PANDEMICS = tuple(
    (week_index(*first, "iso"), week_index(*last, "iso"))
    for first, last in (((2009, 17), (2010, 9)), ((2020, 10), (2022, 9)))
)


def in_a_pandemic(first: Floats, last: Floats) -> Booleans:
    """Whether any week from `first` to `last` was in one."""
    return np.asarray(np.any([(first <= end) & (last >= start) for start, end in PANDEMICS], 0))


def ordinary_weeks_before(weeks: Integers) -> Integers:
    """Week indexes on a clock that stands still in pandemics."""
    return weeks - sum(np.clip(weeks - start, 0, end + 1 - start) for start, end in PANDEMICS)
