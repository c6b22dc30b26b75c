"""US CDC FluView: ILINet, and the files of clinical and public health laboratories."""

import re

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Unit
from epionset.readers.cells.numbers import is_missing, numbers
from epionset.readers.cells.vocabulary import key
from epionset.readers.measure import POSITIVITY, Measure, alone, counts, with_counts
from epionset.readers.places import named_places
from epionset.readers.problems import NoTable
from epionset.readers.publishers.base import OCTOBER_TO_SEPTEMBER, Format, timeline, value_column
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.table import Coded, Table

PUBLIC_HEALTH = "CDC FluView public health laboratory results"
_NATIONAL = "National"
_SUBTYPE = re.compile(r"a(?:2009h1n1|h\d+|subtypingnotperformed|unabletosubtype)|b|bvic|byam|h3n2v")


def _read_ilinet(table: Table, settings: Settings) -> Records:
    places = _places(table)
    weighted, unweighted = table.first_of("weightedili"), table.first_of("unweightedili")
    visits = table.keys["totalpatients"]
    patients = numbers(table, visits, whole=True)
    default = str(unweighted or weighted)
    if weighted and unweighted and settings.value is None:
        if _is_everywhere(numbers(table, weighted), patients, places):
            default = weighted
            table.note("Took weighted ILI. For the other, give --value unweighted.")
        else:
            table.note("Took unweighted ILI, since the file lacks weighted ILI for its locations.")
    column = value_column(table, settings, default)
    if column in (weighted, unweighted):
        label = f"{'weighted' if column == weighted else 'unweighted'} ILI (% of visits)"
        cases = table.keys["ilitotal"]
        measure = with_counts(
            Unit(label, "percent", 100),
            {"value": column, "cases": cases, "denominator": visits},
            numbers(table, cases, whole=True),
            patients,
            numbers(table, column),
        )
    else:
        measure = _collected(counts(table, column), patients)
    return _records(table, settings, "CDC FluView ILINet", measure)


def _is_everywhere(weighted: Floats, patients: Floats, places: Coded) -> bool:
    """Whether every location with patients has weighted ILI. States have only stray zeros."""
    seen = patients > 0
    return set(places.codes[seen & ~np.isnan(weighted)].tolist()) >= set(
        places.codes[seen].tolist()
    )


def _collected(measure: Measure, denominators: Floats) -> Measure:
    """A column read alone, missing where nothing was collected."""
    values = np.where(denominators == 0, np.nan, measure.values)
    return Measure(values, measure.unit, measure.columns, None if measure.cases is None else values)


def _read_laboratories(table: Table, settings: Settings) -> Records:
    if not table.has("year", "week"):
        raise NoTable(
            f"{table.name} has totals by season, not by week. Use the clinical laboratories' file."
        )
    specimens, share = table.keys["totalspecimens"], table.first_of("percentpositive")
    tested = numbers(table, specimens, whole=True)
    types = [table.keys[one] for one in ("totala", "totalb") if table.has("totala", "totalb")]
    types = types or [column for column in table.columns if _SUBTYPE.fullmatch(key(column))]
    column = value_column(table, settings, share or "")
    if column != (share or ""):
        measure = _collected(alone(table, column), tested)
    else:
        values = numbers(table, share) if share else None
        if types:
            positives = np.sum([numbers(table, one, whole=True) for one in types], axis=0)
        else:
            positives = np.round(numbers(table, column) * tested / 100)
        used = {"value": column, "cases": " + ".join(types), "denominator": specimens}
        used = {role: heading for role, heading in used.items() if heading}
        measure = with_counts(POSITIVITY, used, positives, tested, values)
    if share is None:
        table.note(
            "Public health laboratories often get specimens already found positive, so this "
            "positivity is too high. The clinical laboratories' file is the one to use."
        )
    name = "CDC FluView laboratory results" if share else PUBLIC_HEALTH
    return _records(table, settings, name, measure)


def _places(table: Table) -> Coded:
    """The national download has no region: its REGION is X, or empty."""
    if not table.has("region"):
        return Coded([_NATIONAL], np.zeros(len(table), dtype=np.int64))
    places = named_places(table, table.keys["region"], needed=False)
    return places.relabelled(_NATIONAL if is_missing(name) else name for name in places.labels)


def _records(table: Table, settings: Settings, name: str, measure: Measure) -> Records:
    places = _places(table)
    return Records(
        table,
        name,
        places,
        timeline(table, settings, measure, places, "mmwr"),
        measure,
        table.first_of("region") or "",
        window=OCTOBER_TO_SEPTEMBER,
        reporters=table.first_of("numofproviders"),
        credit="US Centers for Disease Control and Prevention, FluView",
    )


ILINET = Format(
    lambda table: (
        table.has("year", "week", "ilitotal", "totalpatients")
        and table.first_of("weightedili", "unweightedili") is not None
    ),
    _read_ilinet,
)
CLINICAL_LABORATORIES = Format(
    lambda table: (
        table.has("year", "week", "totalspecimens", "percentpositive")
        and table.first_of("regiontype", "totala", "a2009h1n1") is not None
    ),
    _read_laboratories,
    laboratory=True,
)
PUBLIC_HEALTH_LABORATORIES = Format(
    lambda table: table.has("totalspecimens", "a2009h1n1", "bvic"),
    _read_laboratories,
    laboratory=True,
)
