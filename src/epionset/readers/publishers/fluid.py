"""WHO FluID: cases of ILI and other syndromes by country, in its wide and its long view."""

import numpy as np

from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers, numbers
from epionset.readers.measure import Measure, asked_column, counts, rate_unit, with_counts
from epionset.readers.problems import NoTable, quoted
from epionset.readers.publishers.base import Format, published
from epionset.readers.publishers.flunet import COUNTRY
from epionset.readers.publishers.results import without_impossible
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.strata import settle
from epionset.readers.table import Table

# Each syndrome's cases, and their denominators in order of preference.
_SYNDROMES: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "ILI": (("ilicase", "ilicases"), ("ilioutpatients", "ilipopcov")),
    "ARI": (("aricase", "aricases"), ("arioutpatients", "aripopcov")),
    "SARI": (("saricase", "saricases"), ("sariinpatients", "saripopcov")),
}


def _recognises(table: Table) -> bool:
    cases = table.first_of(
        "reportedcases", *(key for keys, _ in _SYNDROMES.values() for key in keys)
    )
    return bool(cases and table.has("agegroupcode") and table.first_of(*COUNTRY))


def _read(table: Table, settings: Settings) -> Records:
    country = table.first_of(*COUNTRY)
    syndrome = table.first_of("caseinfo")
    table = settle(table, syndrome, "ili", "ari", "sari", places=country)
    table = settle(table, table.keys["agegroupcode"], "all", places=country)
    if settings.value is None or v.key(settings.value).upper() in _SYNDROMES:
        measure = _measure(table, syndrome, settings.value)
    else:
        measure = counts(table, asked_column(table, settings.value))
    names = ("WHO FluID", "World Health Organization, FluID")
    return published(table, settings, measure, country, "iso", names, window=None)


def _measure(table: Table, syndrome: str | None, asked: str | None) -> Measure:
    def filled(keys: tuple[str, ...]) -> list[str]:
        return [table.keys[k] for k in keys if table.has(k) and holds_numbers(table, table.keys[k])]

    options = {name: _SYNDROMES[name] for name in ([v.key(asked).upper()] if asked else _SYNDROMES)}
    if syndrome:
        keys = (("reportedcases",), ("outpatients", "inpatients", "popcov"))
        options = {table.coded(syndrome).labels[0]: keys}
    name = next((name for name, (cases, _) in options.items() if filled(cases)), None)
    if name is None:
        raise NoTable(f"{table.name} has no cases of {' or '.join(options)} for all ages.")
    column, bases = filled(options[name][0])[0], filled(options[name][1])
    cases = counts(table, column, f"{name} cases")
    base = next((one for one in bases if _serves_all(table, cases, one)), None)
    if base is None:
        table.note(f"Took the number of {name} cases, since no denominator serves every country.")
        return cases
    table.note(f"Took {name} over {quoted(base)}. For the cases alone, give --value {column}.")
    people = "pop" in v.key(base)
    unit = rate_unit(
        f"{name} per 100,000" if people else f"{name} (% of patients)", 1e5 if people else 100
    )
    used = {"cases": column, "denominator": base}
    measure = with_counts(unit, used, cases.values, numbers(table, base, whole=True))
    return without_impossible(table, measure)


def _serves_all(table: Table, cases: Measure, base: str) -> bool:
    """Whether every country gives this denominator beside most of its cases."""
    countries = table.coded(str(table.first_of(*COUNTRY))).codes
    reported = ~np.isnan(cases.values)
    both = reported & (numbers(table, base, whole=True) > 0)
    return bool((np.bincount(countries, both) >= 0.8 * np.bincount(countries, reported)).all())


FLUID = Format(_recognises, _read)
