"""Robert Koch-Institut: respiratory consultations and notified influenza in Germany."""

from epionset.data.observations import Unit
from epionset.readers.cells.numbers import numbers
from epionset.readers.measure import Measure, alone, counts
from epionset.readers.publishers.base import Format, published, value_column
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.strata import settle
from epionset.readers.table import Table

_CREDIT = "Robert Koch-Institut"
_RATE = "arekonsultationsinzidenz"


def _read_consultations(table: Table, settings: Settings) -> Records:
    state, rate = table.keys["bundesland"], table.keys[_RATE]
    table = settle(table, table.first_of("altersgruppe"), "00", places=state)
    column = value_column(table, settings, rate)
    unit = Unit("ARI consultations per 100,000", "rate", 100_000)
    measure = (
        Measure(numbers(table, rate, whole=True), unit, {"value": rate})
        if column == rate
        else alone(table, column)
    )
    names = ("RKI ARE-Konsultationsinzidenz", _CREDIT)
    return published(table, settings, measure, state, "iso", names)


def _read_notifications(table: Table, settings: Settings) -> Records:
    state, rate, cases = (table.keys[one] for one in ("region", "inzidenz", "fallzahl"))
    table = settle(table, table.keys["altersgruppe"], "00", places=state)
    column = value_column(table, settings, rate)
    measure = counts(table, cases, "notified cases") if column == cases else alone(table, column)
    if column == rate:
        table.note("Took the rate per 100,000. For the number of cases, give --value Fallzahl.")
        unit = Unit("notified cases per 100,000", "rate", 100_000)
        used = {"value": rate, "cases": cases}
        measure = Measure(measure.values, unit, used, numbers(table, cases, whole=True))
    names = ("RKI notified cases", _CREDIT)
    return published(table, settings, measure, state, "iso", names, aggregates=("Deutschland",))


CONSULTATIONS = Format(
    lambda table: table.has("kalenderwoche", "bundesland", _RATE), _read_consultations
)
NOTIFICATIONS = Format(
    lambda table: table.has(
        "meldewoche", "region", "regionid", "altersgruppe", "fallzahl", "inzidenz"
    ),
    _read_notifications,
)
