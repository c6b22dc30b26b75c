"""WHO FluNet: specimens and influenza detections by country, in its older and newer exports."""

from dataclasses import replace

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.data.observations import Unit
from epionset.data.weeks import week_label
from epionset.readers.cells.numbers import numbers
from epionset.readers.measure import POSITIVITY, Measure, asked_column, counts, with_counts
from epionset.readers.places import named_places, nowhere
from epionset.readers.problems import as_typed, listed, quoted
from epionset.readers.publishers.base import Format, timeline
from epionset.readers.publishers.results import without_impossible
from epionset.readers.records import Records, distinct_rows
from epionset.readers.settings import Settings
from epionset.readers.strata import choices
from epionset.readers.table import Table

_POSITIVES = ("infall", "allinf")
_COUNTRY = ("countryareaterritory", "countryareaorterritory", "country", "countrycode")


def _read(table: Table, settings: Settings) -> Records:
    if settings.value is None:
        measure = _positivity(table)
    else:
        measure = counts(table, asked_column(table, settings.value))
    records = _records(table, settings, measure)
    source = table.first_of("originsource")
    if source and len(sources := choices(table, source)) > 1:
        example = as_typed(f"{source}={sources[-1]}")
        table.note(f"The sources {listed(sources)} were added up; --where {example} takes one.")
        records = _summed(records, source, settings)
    if records.measure.denominators is None:
        return records
    return replace(records, measure=without_impossible(records.table, records.measure))


def _positivity(table: Table) -> Measure:
    def column(*keys: str) -> Floats:
        found = table.first_of(*keys)
        return numbers(table, found, whole=True) if found else np.full(len(table), np.nan)

    tested, types = column("specprocessednb"), np.array([column("infa"), column("infb")])
    positives = column(*_POSITIVES)
    # The newer export leaves the total empty where it is zero.
    by_type = np.where(np.isnan(types).all(axis=0), np.nan, np.nansum(types, axis=0))
    none_found = np.where(tested == column("infnegative", "allinf2"), 0.0, np.nan)
    for fallback in (by_type, none_found):
        positives = np.where(np.isnan(positives), fallback, positives)
    used = {"cases": str(table.first_of(*_POSITIVES))}
    if not (tested > 0).any():
        table.note("No specimens are counted, so the value is the number of positives.")
        return Measure(positives, Unit("influenza detections", "count"), used, positives)
    used["denominator"] = table.keys["specprocessednb"]
    return with_counts(POSITIVITY, used, positives, tested)


def _summed(records: Records, source: str, settings: Settings) -> Records:
    """One row for each country and week. A source counts only with both of its numbers."""
    table, measure, weeks = records.table, records.measure, records.timeline.weeks
    cells = records.places.codes * 10**6 + weeks - weeks.min()
    sources = table.coded(source)

    def describe(row: int) -> str:
        week = week_label(weeks[row], records.timeline.calendar)
        return f"{quoted(records.places.at(row))} has {week} from {quoted(sources.at(row))}"

    order = distinct_rows(table, cells * len(sources.labels) + sources.codes, measure, describe)
    starts = np.flatnonzero(np.diff(cells[order], prepend=-1))
    firsts: Integers = order[starts]
    known = ~np.isnan(measure.values[order])

    def total(array: Floats) -> Floats:
        # A negative count must not vanish in a sum: it is kept, to be reported.
        parts = np.where(known, array[order], 0)
        lowest = np.minimum.reduceat(parts, starts)
        sums = np.where(lowest < 0, lowest, np.add.reduceat(parts, starts))
        return np.where(np.logical_or.reduceat(known, starts), sums, np.nan)[np.argsort(firsts)]

    assert measure.cases is not None
    cases = total(measure.cases)
    if measure.denominators is None:
        measure = replace(measure, values=cases, cases=cases)
    else:
        measure = with_counts(POSITIVITY, measure.columns, cases, total(measure.denominators))
    return _records(table.keep(np.isin(np.arange(len(table)), firsts)), settings, measure)


def _records(table: Table, settings: Settings, measure: Measure) -> Records:
    country = table.first_of(*_COUNTRY)
    places = named_places(table, country) if country else nowhere(table)
    weeks = timeline(table, settings, measure, places, "iso")
    credit = "World Health Organization, FluNet"
    return Records(table, "WHO FluNet", places, weeks, measure, country or "", credit=credit)


FLUNET = Format(
    lambda table: table.has("specprocessednb") and table.first_of(*_POSITIVES) is not None,
    _read,
    laboratory=True,
)
