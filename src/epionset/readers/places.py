"""Each row's location."""

import re
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from epionset.arrays import Integers
from epionset.readers import limits
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.problems import counted, quoted
from epionset.readers.table import Coded, Table

ONLY_LOCATION = "all"
_OPAQUE = re.compile(r"(?=.*\d[A-Za-z]|.*[a-z][A-Z].*[a-z][A-Z])[A-Za-z0-9]{10,}|[0-9a-f-]{32,36}")
_NAME = v.Words("name names nombre nom nome label de del du da di of")


def place_columns(table: Table, times: Collection[str]) -> list[str]:
    """The column that the user named, or those whose headings say that they hold locations."""
    if "location" in table.roles:
        named = table.roles["location"]
        return [named] if named in table.columns and named not in table.summed else []

    def holds_places(column: str) -> bool:
        if not v.PLACE.within(column) or v.KIND.within(column):
            return False
        rest = v.words(column)
        for word in v.PLACE.find(column) | v.CODE.find(column) | _NAME.find(column):
            rest = rest.replace(word, "")
        numeric = holds_numbers(table, column)
        if v.PLACE.find(column) <= {"state", "estado"} and all(
            map(v.STATUS.make_up, table.sample(column))
        ):
            return False  # The state of the epidemic, or of the data.
        if not numeric:
            return numeric is False
        bare = rest.strip() in ("", "hhs")
        return bare and (v.CODE.within(column) or _numbers_places(table, column, times))

    taken = {*times, *table.roles.values()}
    columns = [column for column in table.columns if column not in taken and holds_places(column)]
    if columns and all(_is_opaque(table, c) or holds_numbers(table, c) for c in columns):
        names = (c for c in table.columns if c not in taken and _names(table, c, columns[0]))
        columns += list(names)[:1]
    # The code of a place that is added up goes with its name.
    summed = [column for column in columns if column in table.summed]
    return [c for c in columns if not any(_determines(table, c, one) for one in summed)]


def _is_opaque(table: Table, column: str) -> bool:
    """Whether a column holds ids, by its heading or by cells such as aB3dE5gH7jK."""
    cells = table.sample(column, 20)
    return v.CODE.within(column) or (bool(cells) and all(map(_OPAQUE.fullmatch, cells)))


def _names(table: Table, column: str, ids: str) -> bool:
    """Whether a column of words gives each id its name."""
    if holds_numbers(table, column) is not False or _is_opaque(table, column):
        return False
    grouping = (v.AGE, v.SEX, v.TOPIC_COLUMN, v.OTHER_STRATUM, v.KIND, v.AUXILIARY)
    if any(kind.within(column) for kind in grouping):
        return False
    if len(table.coded(ids).labels) < 2 and not _NAME.within(column):
        return False
    return _determines(table, column, ids) and _determines(table, ids, column)


def _determines(table: Table, column: str, other: str) -> bool:
    """Whether each label of a column stands beside only one of the other's."""
    own, its = table.coded(column), table.coded(other)
    return pl.Series(own.codes * len(its.labels) + its.codes).n_unique() == len(own.labels)


def _numbers_places(table: Table, column: str, times: Collection[str]) -> bool:
    """Whether numbers under "Hospital" say which hospital, not how many cases are in one.

    If so, the rows are much like a grid of places by weeks.
    """
    places = table.cells[column].n_unique()
    if places == 1 or not times:
        return True
    moments = table.cells.select(table.cells[time] for time in times).n_unique()
    return moments < len(table) and places * moments <= 5 * len(table)


def nowhere(table: Table) -> Coded:
    return Coded([ONLY_LOCATION], np.zeros(len(table), dtype=np.int64))


def read_places(table: Table, columns: Sequence[str]) -> tuple[Coded, list[str]]:
    """The finest division that the columns make, by name where there is one; and the columns used.

    A name that recurs under another column, as counties do in states, gets that one's added.
    """
    if not columns:
        return nowhere(table), []
    coded = {column: named_places(table, column, needed=len(columns) == 1) for column in columns}
    whole = [column for column in columns if "" not in coded[column].labels]

    def rank(column: str) -> tuple[int, ...]:
        labels = coded[column].labels
        is_code = _is_opaque(table, column) or bool(holds_numbers(table, column))
        return (
            column not in whole,
            is_code,
            -len(labels),
            v.is_whole(labels[0]),
            -columns.index(column),
        )

    finest = sorted(columns, key=rank)
    if not whole:
        named_places(table, finest[0])
    places, used = coded[finest[0]], finest[:1]
    for column in finest[1:]:
        other = coded[column]
        pairs = Coded.of(pl.Series(places.codes * len(other.labels) + other.codes))
        if len(pairs.labels) > len(places.labels):
            parts = (divmod(int(pair), len(other.labels)) for pair in pairs.labels)
            places = pairs.relabelled(
                ", ".join(filter(None, (places.labels[own], other.labels[its])))
                for own, its in parts
            )
            used.append(column)
    limits.enforce(table.name, len(places.labels), limits.LOCATIONS, "locations")
    return places, used


def named_places(table: Table, column: str, *, needed: bool = True) -> Coded:
    """One column's names, with spellings that differ only in letter case made one."""
    places = table.coded(column)
    limits.enforce(table.name, len(places.labels), 5 * limits.LOCATIONS, "locations")
    # Spreadsheets, and epionset's own CSV, put an apostrophe before what looks like a formula.
    unmarked = (re.sub(r"^'(?=[=+\-@])|[\u200b\u2060\xad]", "", name) for name in places.labels)
    places = places.relabelled(unicodedata.normalize("NFC", name) for name in unmarked)
    if needed and "" in places.labels:
        problem = f"the column {quoted(column)} names no location. Fill it in, or remove the row."
        raise table.bad_rows(places.codes == places.labels.index(""), column, lambda _: problem)
    if table.cells[column].dtype.is_float():
        places = places.relabelled(name.removesuffix(".0") for name in places.labels)
    spellings: dict[str, str] = {}
    uses = np.bincount(places.codes, minlength=len(places.labels))
    for _, name in sorted(zip(-uses, places.labels, strict=True)):
        spellings.setdefault(identity(name), name)
    if merged := len(places.labels) - len(spellings):
        table.note(
            f"Merged {counted(merged, 'location name')} differing only in case or a full stop."
        )
    limits.enforce(table.name, len(spellings), limits.LOCATIONS, "locations")
    return places.relabelled(spellings[identity(name)] for name in places.labels)


def identity(name: str) -> str:
    """What is left of a name or a label once case and a final full stop are set aside."""
    return unicodedata.normalize("NFKC", name).casefold().removesuffix(".")


def unlabelled_places(table: Table, candidates: Sequence[str], times: Integers) -> str | None:
    """A text column under an unknown heading that alone tells apart the rows of a week."""
    if pl.Series(times).n_unique() > len(times) / 1.5:
        return None
    for column in sorted(candidates, key=lambda one: _is_opaque(table, one)):
        names = table.coded(column)
        if all(re.fullmatch(r"[<>]? ?\d+(?: ?[-–~] ?\d+|\+)?", name) for name in names.labels):
            continue  # Age groups.
        if "" not in names.labels and len(names.labels) <= len(times) / 2:
            pairs = pl.Series(times * len(names.labels) + names.codes)
            if pairs.n_unique() == len(times):
                return column
    return None


def natural_order(name: str) -> tuple[list[str], str]:
    """A key that sorts regardless of case and accents, with Region 2 before Region 10."""
    parts = re.split(r"([0-9]+)", v.fold(name))
    return [part.zfill(20) if part.isdecimal() else part for part in parts], name
