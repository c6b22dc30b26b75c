"""WHO FluNet: specimens and influenza detections by country, in all its exports."""

from dataclasses import replace

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Unit
from epionset.readers.cells.numbers import numbers
from epionset.readers.measure import POSITIVITY, Measure, asked_column, counts, with_counts
from epionset.readers.places import named_places, nowhere
from epionset.readers.problems import as_typed, counted, listed
from epionset.readers.publishers.base import Format, timeline
from epionset.readers.publishers.results import without_impossible
from epionset.readers.records import Records
from epionset.readers.rows.sums import added_up
from epionset.readers.settings import Settings
from epionset.readers.strata import choices
from epionset.readers.table import Table

COUNTRY = ("countryareaterritory", "countryareaorterritory", "country", "countrycode")
_POSITIVES = ("infall", "allinf", "influenzapositive")
_SPECIMENS = ("specprocessednb", "specimentested", "specimenstested")
_SOURCE = ("originsource", "surveillancesitetype")


def _recognises(table: Table) -> bool:
    known = table.has("specprocessednb") or table.first_of(*COUNTRY[:2], _SOURCE[1])
    return bool(known and table.first_of(*_SPECIMENS) and table.first_of(*_POSITIVES))


def _read(table: Table, settings: Settings) -> Records:
    measure = _measure(table, settings.value)
    country = table.first_of(*COUNTRY)
    places = named_places(table, country) if country else nowhere(table)
    weeks = timeline(table, settings, measure, places, "iso")
    credit = "World Health Organization, FluNet"
    records = Records(table, "WHO FluNet", places, weeks, measure, country or "", credit=credit)
    source = table.first_of(*_SOURCE)
    if source and len(sources := choices(table, source)) > 1 and "cases" not in table.roles:
        example = as_typed(f"{source}={sources[-1]}")
        table.note(f"The sources {listed(sources)} were added up; --where {example} takes one.")
        records = added_up(records, [source], None, optional=True)
    elif source and len(sources) > 1:
        records = replace(records, table=replace(table, summed=(*table.summed, source)))
    if records.measure.denominators is None:
        return records
    return replace(records, measure=without_impossible(records.table, records.measure))


def _measure(table: Table, value: str | None) -> Measure:
    specimens, total = str(table.first_of(*_SPECIMENS)), str(table.first_of(*_POSITIVES))
    tested = numbers(table, specimens, whole=True)
    column = total if value is None else asked_column(table, value)
    found = numbers(table, column, whole=True)
    types = [table.keys[one] for one in ("infa", "infb") if table.has(one) and column == total]
    if types:
        parts = np.array([numbers(table, one, whole=True) for one in types])
        by_type = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
        found = np.where(np.isnan(found), by_type, found)
    found = _with_zeros(table, found, tested)
    if value is not None:
        measure = replace(counts(table, column), values=found, cases=found)
    elif (tested > 0).any():
        measure = with_counts(POSITIVITY, {"cases": total, "denominator": specimens}, found, tested)
    else:
        table.note("No specimens are counted, so the value is the number of positives.")
        measure = Measure(found, Unit("influenza detections", "count"), {"value": total}, found)
    return replace(measure, also_read=tuple(types))


def _with_zeros(table: Table, found: Floats, tested: Floats) -> Floats:
    """FluNet leaves a count empty where it is zero."""
    blank = np.isnan(found) & (tested > 0)
    if blank.any():
        rows = counted(int(blank.sum()), "row")
        table.note(
            f"An empty count beside specimens ({rows}) was read as zero, as FluNet means it."
        )
    return np.where(blank, 0.0, found)


FLUNET = Format(_recognises, _read, laboratory=True)
