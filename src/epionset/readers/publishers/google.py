"""Google Flu Trends: a column of estimates for each country, state, region or city."""

import numpy as np

from epionset.data.observations import Unit
from epionset.readers.cells.numbers import holds_numbers, numbers
from epionset.readers.general.shapes import VALUE, stack
from epionset.readers.measure import Measure, asked_column
from epionset.readers.places import named_places
from epionset.readers.problems import counted
from epionset.readers.publishers.base import Format, timeline
from epionset.readers.records import Records
from epionset.readers.roles import CELLS, HEADINGS
from epionset.readers.settings import Settings, Window
from epionset.readers.table import Table
from epionset.readers.time.quiet import NORTHERN

_NAME = "Google Flu Trends"
_WORLD = ("argentina", "bolivia", "paraguay", "southafrica", "ukraine", "unitedstates", "uruguay")


def _recognises(table: Table) -> bool:
    titled = any(line.lower().startswith(_NAME.lower()) for line in table.preamble)
    by_columns = table.has("hhsregion2njny") or (table.has(*_WORLD) and len(table.columns) <= 31)
    return table.has("date") and (
        by_columns or (titled and not table.first_of("location", "value"))
    )


def _read(table: Table, settings: Settings) -> Records:
    date = table.keys["date"]
    columns = [c for c in table.columns if c != date and holds_numbers(table, c) is not False]
    columns = [column for column in columns if not column.startswith("unnamed ")]
    if settings.value is not None or not columns:
        columns = [asked_column(table, settings.value or VALUE)]
    # A country's own file, unlike the world's, sets the country beside its parts.
    whole = {line.partition(" - ")[2].strip() for line in table.preamble[:1]}
    whole |= {"United States"} if table.has("alabama") else set()
    regions = [c for c in columns if c.startswith("HHS Region")]
    aggregates = (*(c for c in columns if c in whole), *regions)
    table = stack(table, {column: column for column in columns}, "location", [date])
    unit = Unit("Google Flu Trends estimate")
    values = numbers(table, VALUE, whole=True)
    flags = dict.fromkeys(np.flatnonzero(values < 0).tolist(), "negative estimate")
    if flags:
        table.note(f"Set aside {counted(len(flags), 'negative estimate')} as missing.")
    values[values < 0] = np.nan
    measure = Measure(values, unit, {"value": CELLS}, flags=flags)
    places = named_places(table, "location")
    weeks = timeline(table, settings, measure, places, "mmwr")
    # Cut location by location, a few states would be in another season than their neighbours.
    window = Window.whole_year(NORTHERN) if "United States" in whole else None
    return Records(
        table,
        _NAME,
        places,
        weeks,
        measure,
        HEADINGS,
        window=window,
        aggregates=aggregates,
        credit=_NAME,
    )


FLU_TRENDS = Format(_recognises, _read)
