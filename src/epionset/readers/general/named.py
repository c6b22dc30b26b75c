"""The measure of a long table whose cases or denominator the user has named with `--column`."""

from dataclasses import replace

from epionset.errors import EpionsetError
from epionset.readers.general.evidence import Evidence
from epionset.readers.general.headings import Kind, of_kind
from epionset.readers.general.values import WEIGHTED, asked_measure, default_measure, from_cases
from epionset.readers.measure import (
    Measure,
    alone,
    asked_column,
    counts,
    implied_scale,
    rate_unit,
    scaled_label,
    units_counted,
    with_counts,
)
from epionset.readers.problems import Unsettled, quoted
from epionset.readers.table import Table


def named_measure(evidence: Evidence, columns: dict[str, Kind], context: str) -> Measure:
    """The measure of a table whose cases or denominator the user has named, or ruled out."""
    table, value = evidence.table, evidence.settings.value
    cases, base = table.roles.get("cases"), table.roles.get("denominator")
    ruled_out: list[Kind] = ["cases"] if "cases" in table.roles else []
    ruled_out += ["visits", "population"] if "denominator" in table.roles else []
    columns = {c: k for c, k in columns.items() if k not in ruled_out and c not in (cases, base)}
    column = None if value is None else asked_column(table, value)
    if cases is None and base is None:
        if column is None:
            return default_measure(evidence, columns, context)
        return asked_measure(table, column, columns, context)
    if cases is None:
        found = of_kind(columns, "cases")
        if column is None and len(found) != 1:
            column = default_measure(evidence, columns, context).columns.get("value")
        if column and alone(table.apart(), column, context).unit.kind == "count":
            found, column = [column], None
        cases = found[0] if len(found) == 1 else None
    bases = of_kind(columns, "visits") or of_kind(columns, "population")
    base = base or (bases[0] if len(bases) == 1 and column != cases else None)
    if column not in (None, cases):
        return _rate_with_named(table, str(column), cases, base, context)
    if cases is None:
        raise Unsettled(
            f"{table.name}: name the cases too, with --column cases=NAME. The columns of numbers "
            f"are {table.shown(columns)}.",
            "columns",
            columns,
            "cases",
        )
    return from_cases(table, cases, base) if base else counts(table, cases)


def _rate_with_named(
    table: Table, column: str, cases: str | None, base: str | None, context: str
) -> Measure:
    measure = alone(table, column, context, may_count=False)
    used = {"value": column} | ({"cases": cases} if cases else {})
    numerators = units_counted(table, cases) if cases else None
    if base is None:
        return replace(measure, cases=numerators, columns=used)
    bases = units_counted(table, base)
    implied = None if numerators is None else implied_scale(measure.values, numerators, bases)
    per = implied[0] if implied else measure.unit.per
    if per is None or (implied and implied[1] > WEIGHTED):
        raise EpionsetError(
            f"{table.name}: {quoted(column)} is not known to be cases over {quoted(base)}. Name "
            "the cases and denominator that give it, or leave out --value to use those alone."
        )
    unit = rate_unit(scaled_label(column, per), per)
    return with_counts(unit, used | {"denominator": base}, numerators, bases, measure.values)
