"""Weeks that are not finished: by the publisher's mark, or because few have reported yet."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Floats
from epionset.data.observations import Series
from epionset.errors import EpionsetError
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers, is_missing, numbers
from epionset.readers.problems import listed, quoted
from epionset.readers.records import Records
from epionset.readers.table import STACKED_VALUE, Table

MARKED = "marked as incomplete by the publisher"

_UNFINISHED = v.Words(
    r"""provis\w+ provvis\w+ prov prelim\w* incomplet\w+ partial\w* parcial partiel\w* parziale
    vorlaufig\w* vorlaeufig\w* unvollstandig\w* voorlopig pending tentative interim unfinished
    in_progress ongoing (?:in_)?reporting_delay(?:_period)? subject_to_\w+ unconsolidated
    (?:not|non|no|nicht)_(?:final\w*|complet\w+|consolid\w+|defini\w+|vollstandig)"""
)
_FINISHED = v.Words(
    r"""(?:data)?_complet[eao]d? complet final(?:i[sz]ed)? definiti\w+ consolid\w+ endgultig\w*
    vollstandig\w* abgeschlossen"""
)
_REMARKS = v.Words(
    r"\w*status \w*flag state estado statut stato situacao notes? comments? remarks? quality"
)
_YES = v.Words("true t yes y 1 si sim oui ja wahr vrai verdadero vero x p")
_NO = v.Words("false f no n 0 nao non nein falsch faux falso")
_SUFFIX = (
    r"(?i)\d\s*(?:\*+|[(\[]\s*(?:p|prov[a-z.]*|prelim[a-z.]*|partial|incomplete)\s*[)\]]|\sp)\s*$"
)
_LAST_WEEKS = 8
# A week has collapsed if it has under these shares of the usual and of the least before it.
_OF_USUAL, _OF_LEAST = 0.62, 0.75
_FEWEST_REPORTERS, _FEWEST_IN_DENOMINATOR = 5, 50


def is_mark(heading: str) -> bool:
    """Whether a heading says that its column marks weeks as finished or not."""
    rest = re.sub(r"\b(?:is|data|week|flag|value|daten)\b", "", v.words(heading))
    return _UNFINISHED.make_up(rest) or _FINISHED.make_up(rest)


def with_marks(records: Records) -> Records:
    """With the weeks that the table marks, or whose number of reporters has collapsed."""
    table, weeks = records.table, records.timeline.weeks
    if len(table) != len(weeks):  # The rows were counted, and are no longer the table's.
        return records
    found = dict(records.provisional)
    if column := records.reporters or _reporters_column(records):
        found |= _few_reporters(records, column)
    marked = _marked_rows(records)
    if marked is not None and marked.all() and len(np.unique(weeks)) > _LAST_WEEKS:
        table.note("Every week is marked as provisional, so the mark sets none apart.")
    elif marked is not None:
        pairs = zip(records.places.codes[marked].tolist(), weeks[marked].tolist(), strict=True)
        found |= {(records.places.labels[place], week): MARKED for place, week in set(pairs)}
    return replace(records, provisional=found)


def _marked_rows(records: Records) -> Booleans | None:
    table = records.table
    if "provisional" in table.roles:
        named = table.roles["provisional"]
        return None if named is None else _named_marks(table, named)
    marks = []
    for column in table.columns:
        if is_mark(column) or (_REMARKS.within(column) and column != records.place_column):
            labels = table.coded(column).labels
            meanings = [_is_unfinished(column, label, is_mark(column)) for label in labels[:500]]
            if any(meanings) and len(labels) <= 500:
                table.note(f"{quoted(column)} marks the weeks that are provisional.")
                marks.append(table.coded(column).rows(map(bool, meanings)))
    if (suffixed := _suffixed(records)) is not None:
        marks.append(suffixed)
    return np.any(marks, axis=0) if marks else None


def _is_unfinished(heading: str, cell: str, boolean: bool) -> bool | None:
    """None for a cell whose meaning is not known."""
    word = cell.removesuffix(".0")
    if _UNFINISHED.within(cell) or word.lower() in ("p", "*"):
        return True
    if boolean and (_YES.make_up(word) or _NO.make_up(word)):
        inverted = _FINISHED.within(heading) and not _UNFINISHED.within(heading)
        return _YES.make_up(word) != inverted
    return False if is_missing(cell) or _FINISHED.within(cell) else None


def _named_marks(table: Table, column: str) -> Booleans:
    cells = table.coded(column)
    meanings = {label: _is_unfinished(column, label, True) for label in cells.labels}
    unknown = [label for label, meaning in meanings.items() if meaning is None]
    # One sign of any kind, in a column that is otherwise empty, can only be the mark.
    if unknown and not (len(unknown) == 1 and all(map(is_missing, meanings.keys() - unknown))):
        raise EpionsetError(
            f"{table.name}: {quoted(column)} holds {listed(unknown, 4)}, which does not say "
            "whether a week is provisional. Write true and false, or provisional and final."
        )
    return cells.rows(meaning is not False for meaning in meanings.values())


def _suffixed(records: Records) -> Booleans | None:
    """Rows of the newest weeks whose value or week has a mark such as * or (p) after it."""
    table, weeks = records.table, records.timeline.weeks
    names = {*records.measure.columns.values(), *records.timeline.columns.values()}
    columns = [c for c in table.columns if c in names or (table.stacked and c == STACKED_VALUE)]
    columns = [column for column in columns if table.cells[column].dtype == pl.String]
    known = weeks[~np.isnan(records.measure.values)]
    if not columns or not len(known):
        return None
    newest = table.cells[np.flatnonzero(weeks == known.max())]
    if not any(re.search(_SUFFIX, cell or "") for one in columns for cell in newest[one].to_list()):
        return None
    rows = np.flatnonzero(weeks > known.max() - _LAST_WEEKS)
    found = np.any(
        [table.cells[c].gather(rows).str.contains(_SUFFIX).fill_null(False) for c in columns],
        axis=0,
    )
    table.note("A mark such as * or (p) in the newest weeks was taken to mean provisional.")
    return np.isin(np.arange(len(weeks)), rows[found])


def _reporters_column(records: Records) -> str | None:
    table, used = records.table, records.measure.columns.values()
    for column in table.columns:
        counting = v.REPORTERS.within(column) or v.COMPLETENESS.within(column)
        if counting and column not in used and holds_numbers(table, column):
            return column
    return None


def _few_reporters(records: Records, column: str) -> dict[tuple[str, int], str]:
    table, places, weeks = records.table, records.places, records.timeline.weeks
    reporters = numbers(table.apart(), column)
    known = ~np.isnan(reporters) & ~np.isnan(records.measure.values)
    last = np.full(len(places.labels), weeks.min())
    np.maximum.at(last, places.codes[known], weeks[known])
    back = last[places.codes] - weeks
    recent = known & (back < _LAST_WEEKS)
    grid = np.zeros((2, len(last), _LAST_WEEKS))
    for layer, amounts in zip(grid, (reporters[recent], 1), strict=True):
        np.add.at(layer, (places.codes[recent], _LAST_WEEKS - 1 - back[recent]), amounts)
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


def marked_series(series: tuple[Series, ...], records: Records) -> tuple[Series, ...]:
    """With the marks of the records, and the last weeks whose denominator has collapsed."""
    marks: dict[str, dict[int, str]] = {}
    for (place, week), why in records.provisional.items():
        marks.setdefault(place, {})[week] = why
    marked = []
    for one in series:
        own = _small_denominators(one) | marks.get(one.location, {})
        if own:
            valued = set(one.weeks[~np.isnan(one.values)].tolist())
            own = {week: own[week] for week in sorted(own.keys() & valued)}
        marked.append(replace(one, provisional=own) if own else one)
    return tuple(marked)


def _small_denominators(series: Series) -> dict[int, str]:
    if series.denominators is None or len(series) < 4:
        return {}
    *before, last = series.denominators[-3:].tolist()
    if all(last >= _OF_LEAST * amount for amount in before) and not np.isnan(series.values[-1]):
        return {}
    start = max(len(series) - 2 * _LAST_WEEKS, 0)
    known = start + np.flatnonzero(~np.isnan(series.values[start:]))
    if not len(known):
        return {}
    recent = known[series.weeks[known] > series.weeks[known[-1]] - _LAST_WEEKS]
    collapsed = _collapsed(series.denominators[recent], _FEWEST_IN_DENOMINATOR)
    return {
        int(series.weeks[recent[-1 - step]]): f"few have reported: the denominator is {sizes}"
        for step, sizes in collapsed.items()
    }
