"""Cases and denominators that are rows of one column, as in DHIS2's exports, put side by side."""

from dataclasses import replace

from epionset.errors import EpionsetError
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.problems import quoted
from epionset.readers.table import Table, find_name

_MOST_LABELS = 500
_ROW = "\n"  # No heading has a line break.


def side_by_side(table: Table, cases: str, denominator: str) -> Table:
    """With a column each for two groups of rows. Unchanged unless one column has both names."""
    for column in table.columns:
        labels = table.coded(column).labels if holds_numbers(table, column) is False else []
        if len(labels) <= _MOST_LABELS:
            first, second = find_name(cases, labels), find_name(denominator, labels)
            if first and second and first != second and not {first, second} & {*table.columns}:
                return _joined(table, column, first, second)
    return table


def _joined(table: Table, column: str, cases: str, denominator: str) -> Table:
    numeric = [c for c in table.columns if holds_numbers(table, c) and not v.time_word(c)]
    named = [c for c in numeric if v.VALUE.within(c) or v.CASES.within(c)] or numeric
    if len(named) != 1:
        raise EpionsetError(
            f"{table.name} has {quoted(cases)} and {quoted(denominator)} in rows of "
            f'{quoted(column)}. Head the one column of their numbers "value".'
        )
    groups, numbered = table.coded(column), table.cells.with_row_index(_ROW)
    tops, bottoms = (
        numbered.filter(groups.codes == groups.labels.index(label)).rename({named[0]: label})
        for label in (cases, denominator)
    )
    # A column whose cells the two never share, such as a unit or a code, goes with their names.
    others = [c for c in table.columns if c not in (column, *named)]
    keys = [c for c in others if tops[c].is_in(bottoms[c].implode(), nulls_equal=True).any()]
    bottoms = bottoms.select(*keys, denominator).unique()
    both = tops.clear()
    if keys and not bottoms.select(keys).is_duplicated().any():
        both = tops.join(bottoms, keys, "left", nulls_equal=True, maintain_order="left")
    if both.is_empty() or both[denominator].null_count() > len(both) / 2:
        raise EpionsetError(
            f"{table.name}: the rows of {quoted(cases)} do not each match one of "
            f"{quoted(denominator)}. Keep only the columns of place, time, name and value."
        )
    cells = both.select(*keys, cases, denominator)
    return replace(table, cells=cells, lines=table.lines[both[_ROW].to_numpy()])
