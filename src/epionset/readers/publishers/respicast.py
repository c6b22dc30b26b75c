"""The RespiCast hub's target data: Europe's ILI and ARI, by country code."""

from epionset.data.observations import Unit
from epionset.readers.cells.numbers import numbers
from epionset.readers.measure import Measure, alone
from epionset.readers.publishers.base import Format, published, value_column
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.strata import settle
from epionset.readers.table import Table


def _read(table: Table, settings: Settings) -> Records:
    target, column = table.first_of("target"), table.keys["value"]
    table = settle(table, target, "iliincidence")
    column = value_column(table, settings, column)
    label = table.coded(target).labels[0] if target else "incidence"
    measure = Measure(numbers(table, column), Unit(label), {"value": column})
    if "incidence" not in label.lower():
        measure = alone(table, column, label)
    table.note("Units differ by country, so levels cannot be compared between countries.")
    names = ("RespiCast target data", "ECDC and WHO Regional Office for Europe, through RespiCast")
    return published(table, settings, measure, table.keys["location"], "iso", names, window=None)


TARGETS = Format(lambda table: table.has("location", "truthdate", "yearweek", "value"), _read)
