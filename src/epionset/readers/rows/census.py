"""Daily numbers of patients present, whose sum over a week would count each patient many times."""

from dataclasses import replace

import numpy as np

from epionset.data.observations import DAILY_MEAN, Unit
from epionset.readers.cells import vocabulary as v
from epionset.readers.problems import quoted
from epionset.readers.records import Records, Rows

# Not "inpatients" or "hospitalised", which may be the day's new patients.
_PRESENT = v.Words(
    r"""census occup\w+ ocupad\w+ belegt\w* beds? currently active_cases
    patients_in_(?:hospital|icu|intensive_care|critical_care)"""
)
_NEW = v.Words(r"new\w* admi\w+ nuev\w+ nouve\w+ neu\w* nuovi", v.DEATHS)
# New cases vary from day to day at least as Poisson counts do. This is a share of that variance.
_SMOOTH, _FEW, _FEWEST_DAYS = 0.35, 10, 100


def as_daily_mean(records: Records, rows: Rows) -> tuple[Records, Rows]:
    """A daily census as a rate, so that weeks get its mean. Other daily counts stay as they are."""
    table, measure, label = records.table, records.measure, records.measure.unit.label
    if measure.unit.kind == "count" and _PRESENT.within(label) and not _NEW.within(label):
        table.note(f"{quoted(label)} was taken to count those present each day, not new cases.")
        averaged = replace(measure, unit=Unit(f"{label} {DAILY_MEAN}"), cases=None)
        return replace(records, measure=averaged), replace(rows, cases=None)
    return records, rows


def doubt_sums(records: Records, rows: Rows) -> None:
    """Caution where daily counts are smoother than new cases can be."""
    before, values, after = rows.values[:-2], rows.values[1:-1], rows.values[2:]
    many = (values >= _FEW) & (rows.places[:-2] == rows.places[2:]) & ~np.isnan(before + after)
    bends = (before - 2 * values + after)[many]
    if len(bends) >= _FEWEST_DAYS and 0 < np.mean(bends**2 / (6 * values[many])) < _SMOOTH:
        records.table.caution(
            f"{quoted(records.measure.unit.label)} changes too little from day to day for new "
            "cases. If it counts patients present, or is a moving sum, the weekly sums are several "
            'times too high: put "census" in its heading to average the days, or give weekly rows.'
        )
