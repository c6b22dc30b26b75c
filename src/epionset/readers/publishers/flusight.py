"""The CDC FluSight hub's target data: influenza hospital admissions by state."""

from epionset.data.observations import Unit
from epionset.readers.cells.numbers import numbers
from epionset.readers.measure import Measure, alone, counts
from epionset.readers.places import named_places
from epionset.readers.publishers.base import OCTOBER_TO_SEPTEMBER, Format, timeline, value_column
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.table import Table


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
    places = named_places(table, name)
    return Records(
        table,
        "CDC FluSight hospital admissions",
        places,
        timeline(table, settings, measure, places, "mmwr"),
        measure,
        name,
        window=OCTOBER_TO_SEPTEMBER,
        credit="US Centers for Disease Control and Prevention, FluSight",
    )


ADMISSIONS = Format(lambda table: table.has("date", "locationname", "value", "weeklyrate"), _read)
