"""Last weeks that few have reported yet, going by their reporters or their denominator."""

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Series
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers, numbers
from epionset.readers.problems import quoted
from epionset.readers.records import Records

LAST_WEEKS = 8
# A week has collapsed if it has under these shares of the usual and of the least before it.
_OF_USUAL, _OF_LEAST = 0.62, 0.75
_FEWEST_REPORTERS, _FEWEST_IN_DENOMINATOR = 5, 50


def reporters_column(records: Records) -> str | None:
    table, used = records.table, records.measure.columns.values()
    for column in table.columns:
        counting = v.REPORTERS.within(column) or v.COMPLETENESS.within(column)
        if counting and column not in used and holds_numbers(table, column):
            return column
    return None


def few_reporters(records: Records, column: str) -> dict[tuple[str, int], str]:
    table, places, weeks = records.table, records.places, records.timeline.weeks
    reporters = numbers(table.apart(), column)
    known = ~np.isnan(reporters) & ~np.isnan(records.measure.values)
    last = np.full(len(places.labels), weeks.min())
    np.maximum.at(last, places.codes[known], weeks[known])
    back = last[places.codes] - weeks
    recent = known & (back < LAST_WEEKS)
    grid = np.zeros((2, len(last), LAST_WEEKS))
    for layer, amounts in zip(grid, (reporters[recent], 1), strict=True):
        np.add.at(layer, (places.codes[recent], LAST_WEEKS - 1 - back[recent]), amounts)
    means = grid[0] / np.where(grid[1] > 0, grid[1], np.nan)
    share = v.COMPLETENESS.within(column) or v.PERCENT.within(column) or v.PROPORTION.within(column)
    return {
        (name, int(last[place]) - step): f"few have reported: {quoted(column)} is {sizes}"
        for place, name in enumerate(places.labels)
        for step, sizes in _collapsed(means[place], 0 if share else _FEWEST_REPORTERS).items()
    }


def _collapsed(amounts: Floats, fewest: float) -> dict[int, str]:
    """The last one or two amounts, by steps back, if they are far below those before them."""
    values = amounts.tolist()
    for weeks in (2, 1):
        before = sorted(x for x in values[-weeks - 4 : -weeks] if not np.isnan(x))
        if len(before) < 3:
            continue
        usual = before[len(before) // 2]
        limit = min(_OF_USUAL * usual, _OF_LEAST * before[0])
        if usual >= fewest and all(amount < limit for amount in values[-weeks:]):
            return {
                step: f"{values[-1 - step]:,.6g}, against a usual {usual:,.6g}"
                for step in range(weeks)
            }
    return {}


def small_denominators(series: Series) -> dict[int, str]:
    if series.denominators is None or len(series) < 4:
        return {}
    *before, last = series.denominators[-3:].tolist()
    if all(last >= _OF_LEAST * amount for amount in before) and not np.isnan(series.values[-1]):
        return {}
    start = max(len(series) - 2 * LAST_WEEKS, 0)
    known = start + np.flatnonzero(~np.isnan(series.values[start:]))
    if not len(known):
        return {}
    recent = known[series.weeks[known] > series.weeks[known[-1]] - LAST_WEEKS]
    collapsed = _collapsed(series.denominators[recent], _FEWEST_IN_DENOMINATOR)
    return {
        int(series.weeks[recent[-1 - step]]): f"few have reported: the denominator is {sizes}"
        for step, sizes in collapsed.items()
    }
