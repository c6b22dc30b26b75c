"""Robert Koch-Institut: consultations for acute respiratory infection in Germany."""

from epionset.data.observations import Unit
from epionset.readers.cells.numbers import numbers
from epionset.readers.measure import Measure, alone
from epionset.readers.places import named_places
from epionset.readers.publishers.base import OCTOBER_TO_SEPTEMBER, Format, timeline, value_column
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.strata import settle
from epionset.readers.table import Table

_RATE = "arekonsultationsinzidenz"


def _read(table: Table, settings: Settings) -> Records:
    state, rate = table.keys["bundesland"], table.keys[_RATE]
    table = settle(table, table.first_of("altersgruppe"), "00", places=state)
    column = value_column(table, settings, rate)
    unit = Unit("ARI consultations per 100,000", "rate", 100_000)
    measure = (
        Measure(numbers(table, rate, whole=True), unit, {"value": rate})
        if column == rate
        else alone(table, column)
    )
    places = named_places(table, state)
    return Records(
        table,
        "RKI ARE-Konsultationsinzidenz",
        places,
        timeline(table, settings, measure, places, "iso"),
        measure,
        state,
        window=OCTOBER_TO_SEPTEMBER,
        credit="Robert Koch-Institut",
    )


CONSULTATIONS = Format(lambda table: table.has("kalenderwoche", "bundesland", _RATE), _read)
