"""The Delphi Epidata service's copies of CDC FluView."""

from epionset.readers.cells.numbers import holds_numbers, numbers
from epionset.readers.measure import POSITIVITY, Measure, alone, rate_unit, with_counts
from epionset.readers.publishers.base import Format, published, value_column
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.table import Table

_CREDIT = "US Centers for Disease Control and Prevention, FluView, through Delphi Epidata"


def _read_ili(table: Table, settings: Settings) -> Records:
    weighted, plain = table.keys["wili"], table.first_of("ili")
    default = weighted if holds_numbers(table, weighted) else plain or weighted
    column = value_column(table, settings, default)
    cases, visits = table.first_of("numili"), table.first_of("numpatients")
    unit = rate_unit(f"{'weighted' if column == weighted else 'unweighted'} ILI (% of visits)", 100)
    if column not in (weighted, plain):
        measure = alone(table, column)
    elif cases and visits:
        used = {"value": column, "cases": cases, "denominator": visits}
        ill, seen = (numbers(table, one, whole=True) for one in (cases, visits))
        measure = with_counts(unit, used, ill, seen, numbers(table, column))
    else:
        measure = Measure(numbers(table, column), unit, {"value": column})
    return _records(table, settings, measure)


def _read_clinical(table: Table, settings: Settings) -> Records:
    share, tested, a, b = (table.keys[one] for one in _CLINICAL)
    column = value_column(table, settings, share)
    if column != share:
        return _records(table, settings, alone(table, column))
    used = {"value": share, "cases": f"{a} + {b}", "denominator": tested}
    positives = numbers(table, a, whole=True) + numbers(table, b, whole=True)
    specimens = numbers(table, tested, whole=True)
    measure = with_counts(POSITIVITY, used, positives, specimens, numbers(table, share))
    return _records(table, settings, measure)


def _records(table: Table, settings: Settings, measure: Measure) -> Records:
    names, region = ("Delphi Epidata", _CREDIT), table.keys["region"]
    whole = ("nat",) if len(table.coded(region).labels) > 1 else ()
    return published(table, settings, measure, region, "mmwr", names, aggregates=whole)


_CLINICAL = ("percentpositive", "totalspecimens", "totala", "totalb")
FLUVIEW = Format(lambda table: table.has("region", "epiweek", "wili"), _read_ili)
CLINICAL = Format(
    lambda table: table.has("region", "epiweek", *_CLINICAL), _read_clinical, laboratory=True
)
