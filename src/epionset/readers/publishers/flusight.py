"""The CDC FluSight hub's target data: influenza admissions and emergency visits by state."""

import numpy as np

from epionset.data.observations import Unit
from epionset.readers.cells.numbers import numbers
from epionset.readers.measure import Measure, alone, counts
from epionset.readers.publishers.base import Format, published, value_column
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.strata import is_stratum
from epionset.readers.table import Table

_CREDIT = "US Centers for Disease Control and Prevention, FluSight"


def _read(table: Table, settings: Settings) -> Records:
    rate, cases, name = (table.keys[one] for one in ("weeklyrate", "value", "locationname"))
    column = value_column(table, settings, rate)
    if column == rate:
        table.note("Took the weekly rate of admissions. For their number, give --value value.")
        measure = Measure(
            numbers(table, rate),
            Unit("influenza admissions per 100,000", "rate", 100_000),
            {"value": rate, "cases": cases},
            numbers(table, cases, whole=True),
        )
    else:
        measure = (
            counts(table, cases, "influenza admissions")
            if column == cases
            else alone(table, column)
        )
    names = ("CDC FluSight hospital admissions", _CREDIT)
    return published(table, settings, measure, name, "mmwr", names)


def _are_visits(table: Table) -> bool:
    """Four plain headings could be anyone's, so the codes and the proportions are checked too."""
    if not table.has("date", "locationname", "value", "location"):
        return False
    codes = table.sample(table.keys["location"])
    if not all(code == "US" or (code.isdecimal() and len(code) <= 2) for code in codes):
        return False
    if any(is_stratum(table, column) for column in table.columns):
        return False
    return bool(0 < np.nanmax(numbers(table.apart(), table.keys["value"]), initial=0) < 1)


def _read_visits(table: Table, settings: Settings) -> Records:
    column = value_column(table, settings, table.keys["value"])
    unit = Unit("influenza emergency visits (proportion of all)", "rate", 1)
    measure = Measure(numbers(table, column), unit, {"value": column})
    names = ("CDC FluSight emergency visits", _CREDIT)
    return published(table, settings, measure, table.keys["locationname"], "mmwr", names)


ADMISSIONS = Format(lambda table: table.has("date", "locationname", "value", "weeklyrate"), _read)
EMERGENCY_VISITS = Format(_are_visits, _read_visits)
