"""The numbers taken from a table: values, and the cases and denominators behind them."""

from dataclasses import dataclass, field, replace

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.data.observations import Unit
from epionset.errors import did_you_mean
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import are_whole, holds_numbers, numbers
from epionset.readers.problems import Unsettled, quoted
from epionset.readers.table import Table

POSITIVITY = Unit("specimens positive (%)", "percent", 100)
_MULTIPLES = {
    1_000: v.Words(r"thousands 000s? en_miles milliers in_tausend tsd migliaia milhares"),
    1_000_000: v.Words(r"millions millones millionen mio milioni milhoes"),
}


@dataclass(frozen=True)
class Measure:
    """One number a row in each array. `columns` gives their sources; `flags` is by row.

    `also_read` names any further columns that went into the numbers.
    """

    values: Floats
    unit: Unit
    columns: dict[str, str]
    cases: Floats | None = None
    denominators: Floats | None = None
    flags: dict[int, str] = field(default_factory=dict)
    also_read: tuple[str, ...] = ()

    @property
    def out_of_people(self) -> bool:
        """Whether the denominators are a population, which is the same people every day."""
        return v.POPULATION.within(self.columns.get("denominator", "")) or self.unit.per == 100_000

    def emptied(self, rows: Booleans) -> "Measure":
        """With no value, cases or denominator in these rows."""
        cases, bases = (
            None if array is None else np.where(rows, np.nan, array)
            for array in (self.cases, self.denominators)
        )
        values = np.where(rows, np.nan, self.values)
        return replace(self, values=values, cases=cases, denominators=bases)


def rate_unit(label: str, per: float | None) -> Unit:
    return Unit(label, "percent" if per == 100 else "rate", per)


def units_counted(table: Table, column: str) -> Floats:
    """Cases or denominators, multiplied out if the heading gives them in thousands or millions."""
    per = v.scale_in(column) or v.RATE.within(column)
    factor = next((n for n, words in _MULTIPLES.items() if words.within(column) and not per), 1)
    if factor > 1:
        table.note(f"{quoted(column)} was multiplied by {factor:,}.")
    return factor * numbers(table, column, whole=factor < 1_000_000)


def counts(table: Table, column: str, label: str | None = None) -> Measure:
    cases = numbers(table, column, whole=True)
    return Measure(cases, Unit(label or column, "count"), {"value": column}, cases)


def alone(table: Table, column: str, context: str = "", *, may_count: bool = True) -> Measure:
    """A column by itself. Its unit is what its heading says, or else the `context` round it."""
    for text in (column, context):
        per = v.scale_in(text)
        if per or v.RATE.within(text) or v.PROPORTION.within(text):
            values = numbers(table, column)
            per = per or v.scale_in(context) or _marked_scale(table, column)
            return Measure(values, rate_unit(scaled_label(column, per), per), {"value": column})
        if text is column and (v.CASES.within(text) or v.POSITIVES.within(text)):
            break
    per = _marked_scale(table, column)
    values = numbers(table, column, whole=not per and v.CASES.within(column))
    if per or not may_count or not are_whole(values):
        return Measure(values, rate_unit(scaled_label(column, per), per), {"value": column})
    if not v.CASES.within(column):
        table.note("The values are whole numbers, and were taken to be counts.")
    label = "count" if v.VALUE.make_up(column) else column
    return Measure(values, Unit(label, "count"), {"value": column}, values)


def _marked_scale(table: Table, column: str) -> float | None:
    marks = {cell[-1] for cell in table.sample(column, 60)}
    return 100 if "%" in marks else 1000 if "‰" in marks else None


def scaled_label(column: str, per: float | None) -> str:
    if per is None or v.scale_in(column) == per:
        return column
    return f"{column} (%)" if per == 100 else f"{column} per {per:,.10g}"


def with_counts(
    unit: Unit,
    columns: dict[str, str],
    cases: Floats | None,
    denominators: Floats,
    values: Floats | None = None,
) -> Measure:
    """Cases out of denominators. The values are worked out unless the table gives them."""
    if values is None:
        assert cases is not None and unit.per is not None
        with np.errstate(all="ignore"):
            values = unit.per * cases / denominators
    return Measure(np.where(denominators == 0, np.nan, values), unit, columns, cases, denominators)


def implied_scale(
    values: Floats, cases: Floats, denominators: Floats
) -> tuple[float, float] | None:
    """The power of ten by which cases over denominators give the values, and the typical error.

    The error is in powers of ten. None if no row has all three above zero.
    """
    usable = (values > 0) & (cases > 0) & (denominators > 0)
    if not usable.any():
        return None
    logs = np.log10(values[usable]) + np.log10(denominators[usable]) - np.log10(cases[usable])
    power = round(float(np.median(logs)))
    return 10.0 ** min(max(power, -20), 20), float(np.median(abs(logs - power)))


def asked_column(table: Table, name: str) -> str:
    """The column that `--value` means."""
    if (column := table.find(name)) is None:
        choices = [
            one for one in table.columns if not v.time_word(one) and holds_numbers(table, one)
        ]
        problem = f"{table.name} has no column {quoted(name)}. {did_you_mean(name, choices)}"
        raise Unsettled(problem, "value", choices)
    return column
