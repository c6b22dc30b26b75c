"""Réseau Sentinelles: estimated incidence in France and its regions."""

import numpy as np

from epionset.data.observations import Unit
from epionset.readers.cells.numbers import numbers
from epionset.readers.measure import Measure
from epionset.readers.places import named_places
from epionset.readers.problems import counted
from epionset.readers.publishers.base import Format, timeline, value_column
from epionset.readers.records import Records
from epionset.readers.settings import Settings, Window
from epionset.readers.strata import settle
from epionset.readers.table import Table
from epionset.readers.time.quiet import NORTHERN

_ILI = "3"
_DISEASES = {_ILI: "ILI", "25": "ARI"}
# Some exports give only INSEE's code. The names are those of the exports that have them.
_REGIONS = {
    "FR": "France",
    "11": "ILE-DE-FRANCE",
    "24": "CENTRE-VAL-DE-LOIRE",
    "27": "BOURGOGNE-FRANCHE-COMTE",
    "28": "NORMANDIE",
    "32": "HAUTS-DE-FRANCE",
    "44": "GRAND EST",
    "52": "PAYS-DE-LA-LOIRE",
    "53": "BRETAGNE",
    "75": "NOUVELLE-AQUITAINE",
    "76": "OCCITANIE",
    "84": "AUVERGNE-RHONE-ALPES",
    "93": "PROVENCE-ALPES-COTE-D-AZUR",
    "94": "CORSE",
}


def _read(table: Table, settings: Settings) -> Records:
    indicator = table.first_of("indicator")
    table = settle(table, indicator, _ILI)
    code = table.coded(indicator).labels[0] if indicator else _ILI
    disease = _DISEASES.get(code, f"indicator {code}")
    rate, count = table.keys["inc100"], table.keys["inc"]
    name = str(table.first_of("geoname", "geoinsee"))
    column = value_column(table, settings, rate)
    cases = numbers(table, count, whole=True)
    absent = np.zeros(len(table), dtype=np.bool_)
    if bound := table.first_of("incup", "inc100up"):
        absent = (cases == 0) & np.isnan(numbers(table, bound, whole=True))
    if absent.any():
        table.note(f"A 0 without bounds ({counted(int(absent.sum()), 'row')}) was read as missing.")
    values = np.where(absent, np.nan, numbers(table, column))
    cases = np.where(absent, np.nan, cases)
    if column == rate:
        table.note("Took the rate per 100,000. The cases are the network's estimates, not counts.")
        unit = Unit(f"{disease} per 100,000", "rate", 100_000)
        measure = Measure(values, unit, {"value": rate, "cases": count}, cases)
    elif column == count:
        measure = Measure(
            cases, Unit(f"estimated {disease} cases", "count"), {"value": count}, cases
        )
    else:
        measure = Measure(values, Unit(column), {"value": column})
    places = named_places(table, name)
    if _REGIONS.keys() >= set(places.labels):  # The former regions reuse some of these codes.
        places = places.relabelled(_REGIONS[code] for code in places.labels)
    return Records(
        table,
        "Réseau Sentinelles",
        places,
        timeline(table, settings, measure, places, "iso"),
        measure,
        name,
        window=Window.whole_year(NORTHERN),
        aggregates=("France",) if len(places.labels) > 1 else (),
        credit="Réseau Sentinelles, INSERM, Sorbonne Université",
    )


INCIDENCE = Format(
    lambda table: (
        table.has("week", "inc", "inc100") and bool(table.first_of("geoname", "geoinsee"))
    ),
    _read,
)
