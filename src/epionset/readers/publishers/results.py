"""Counts that countries report to an international publisher."""

from dataclasses import replace

import numpy as np

from epionset.readers.measure import POSITIVITY, Measure
from epionset.readers.problems import counted
from epionset.readers.table import Table

_IMPOSSIBLE = "more positives than specimens"


def without_impossible(table: Table, measure: Measure) -> Measure:
    """Set aside weeks with more positives than specimens, which no user can have corrected."""
    assert measure.cases is not None and measure.denominators is not None
    wrong = (measure.cases > measure.denominators) | (measure.values > (measure.unit.per or 100))
    why = _IMPOSSIBLE if measure.unit == POSITIVITY else "more cases than their denominator"
    if not wrong.any():
        return measure
    table.note(f"Set aside {counted(int(wrong.sum()), 'week')} with {why}.")
    return replace(
        measure,
        values=np.where(wrong, np.nan, measure.values),
        denominators=np.where(wrong, np.nan, measure.denominators),
        flags=dict.fromkeys(np.flatnonzero(wrong).tolist(), why),
    )
