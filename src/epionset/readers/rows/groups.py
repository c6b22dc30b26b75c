"""Which groups of rows may be added up: no total beside its parts, and no two that overlap."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Floats, Integers
from epionset.readers.cells import vocabulary as v
from epionset.readers.places import identity
from epionset.readers.problems import Unsettled, as_typed, quoted
from epionset.readers.records import Records
from epionset.readers.table import Coded, Table

_BAND = re.compile(r"\D*?(\d{1,2})\s*(?:(?:[-–~]|to|a|bis)\s*(\d{1,3})|(\+))\D*")
_UNDER_A_YEAR = re.compile(r"(?i)\d\s*(?:m|d|w|sem|tag|jour|[個个ヶか]?月|개월)")


def groups_of(table: Table, columns: Sequence[str]) -> Coded:
    groups, *others = (table.coded(column) for column in columns)
    for other in others:
        pairs = Coded.of(pl.Series(groups.codes * len(other.labels) + other.codes))
        parts = (divmod(int(pair), len(other.labels)) for pair in pairs.labels)
        groups = pairs.relabelled([f"{groups.labels[a]}, {other.labels[b]}" for a, b in parts])
    return groups.relabelled([identity(label) or label for label in groups.labels])


def parts_only(records: Records, columns: Sequence[str], cells: Integers) -> Booleans:
    """The rows to add: not a total that stands beside its own parts."""
    table, kept = records.table, np.ones(len(cells), dtype=np.bool_)
    for column in columns:
        groups = table.coded(column)
        totals = groups.rows(map(v.is_whole, groups.labels))
        if not totals.any() and records.measure.cases is not None:
            totals = _unnamed_total(groups, np.nan_to_num(records.measure.cases) * kept, cells)
        if totals.any() and (twice := totals & np.isin(cells, cells[kept & ~totals])).any():
            label = quoted(groups.at(int(twice.argmax())))
            table.note(f"The rows of {label} were left out of the sum, lest it count twice.")
            kept &= ~twice
    return kept


def _unnamed_total(groups: Coded, cases: Floats, cells: Integers) -> Booleans:
    """The rows of the group, if any, that nearly always has as many cases as all the others."""
    sizes = np.bincount(groups.codes, cases)
    largest: Booleans = groups.codes == sizes.argmax()
    if (sizes > 0).sum() < 3 or not 0.47 < sizes.max() / sizes.sum() < 0.55:
        return np.zeros_like(largest)
    _, cell = np.unique(cells, return_inverse=True)
    own, rest = np.bincount(cell, cases * largest), np.bincount(cell, cases * ~largest)
    # A total may also hold a few cases whose group is not known.
    alike = ((rest <= own) & (rest >= 0.95 * own))[own > 0]
    return largest & (len(alike) >= 8 and alike.mean() > 0.9)


def refuse_overlap(table: Table, column: str, cells: Integers, order: Integers) -> None:
    """Groups that contain one another, as 0-14 does 0-4, cannot be added in the same week."""
    groups = table.coded(column)
    if len(groups.labels) > 200:
        return
    codes, cells = groups.codes[order], cells[order]
    for (first, one), (second, other) in combinations(enumerate(groups.labels), 2):
        if _overlap(one, other) and np.isin(cells[codes == first], cells[codes == second]).any():
            raise Unsettled(
                f"{table.name}: the groups {quoted(one)} and {quoted(other)} of {quoted(column)} "
                "overlap, so their sum would count cases twice. Choose one with --where, or "
                f"several as with --where {as_typed(f'{column}=A + B')}.",
                "where",
                groups.labels,
                column,
            )


def _years(label: str) -> tuple[int, int] | None:
    """The ends of an age band that is given in years."""
    if _UNDER_A_YEAR.search(label):
        return None
    if band := _BAND.fullmatch(label):
        return int(band[1]), int(band[2] or 200)
    under = re.fullmatch(r"(?:<|under)\s*(\d\d?)\D*", label, re.IGNORECASE)
    return (0, int(under[1])) if under else None


def _overlap(one: str, other: str) -> bool:
    if (first := _years(one)) and (second := _years(other)):
        return max(first[0], second[0]) < min(first[1], second[1])
    short, long = sorted((v.words(one), v.words(other)), key=len)
    parts = long.removeprefix(f"{short} ")
    subtype = re.match(r"(?:[ab]|h\d\w*|victoria|yamagata)\b", parts)
    return v.INFLUENZA.within(short) and parts != long and bool(subtype)
