"""Weeks that are not finished: by the publisher's mark, or because few have reported yet."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from epionset.arrays import Booleans
from epionset.data.observations import Series
from epionset.errors import EpionsetError
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import is_missing
from epionset.readers.problems import listed, quoted
from epionset.readers.records import Records
from epionset.readers.rows.underreported import (
    LAST_WEEKS,
    few_reporters,
    reporters_column,
    small_denominators,
)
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
    r"""\w*status \w*flag state estado statut stato situacao \w*stand \w*notes? notas? comments?
    remarks? remarques? observaciones hinweis\w* \w*merkung\w* quality qualifier"""
)
_YES = v.Words("true t yes y 1 si sim oui ja wahr vrai verdadero vero x p")
_NO = v.Words("false f no n 0 nao non nein falsch faux falso")
_SUFFIX = (
    r"(?i)\d\s*(?:\*+|[(\[]\s*(?:p|prov[a-z.]*|prelim[a-z.]*|partial|incomplete)\s*[)\]]|\sp)\s*$"
)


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
    if column := records.reporters or reporters_column(records):
        found |= few_reporters(records, column)
    marked = _marked_rows(records)
    if marked is not None and marked.all() and len(np.unique(weeks)) > LAST_WEEKS:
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
    rows = np.flatnonzero(weeks > known.max() - LAST_WEEKS)
    found = np.any(
        [table.cells[c].gather(rows).str.contains(_SUFFIX).fill_null(False) for c in columns],
        axis=0,
    )
    table.note("A mark such as * or (p) in the newest weeks was taken to mean provisional.")
    return np.isin(np.arange(len(weeks)), rows[found])


def marked_series(series: tuple[Series, ...], records: Records) -> tuple[Series, ...]:
    """With the marks of the records, and the last weeks whose denominator has collapsed."""
    marks: dict[str, dict[int, str]] = {}
    for (place, week), why in records.provisional.items():
        marks.setdefault(place, {})[week] = why
    marked = []
    for one in series:
        own = small_denominators(one) | marks.get(one.location, {})
        if own:
            valued = set(one.weeks[~np.isnan(one.values)].tolist())
            own = {week: own[week] for week in sorted(own.keys() & valued)}
        marked.append(replace(one, provisional=own) if own else one)
    return tuple(marked)
