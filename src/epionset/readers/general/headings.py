"""What kind of number a column holds, going by its heading."""

from collections.abc import Collection
from functools import lru_cache
from typing import Literal

import numpy as np
import polars as pl

from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.table import Table

Kind = Literal[
    "rate", "cases", "value", "visits", "population", "subgroup",
    "positivity", "positives", "negatives", "specimens", "auxiliary", "unknown",
]  # fmt: skip
LABORATORY: tuple[Kind, ...] = ("positivity", "positives", "negatives", "specimens")
_PLAIN_COUNTS = ("cases", "count", "casos", "cas", "falle", "casi")


@lru_cache(maxsize=2**15)
def kind_of(heading: str) -> Kind:
    scaled = bool(v.scale_in(heading) or v.RATE.within(heading) or v.PROPORTION.within(heading))
    topic = v.INFLUENZA.within(heading) or v.OTHER_TOPIC.within(heading)
    tests: tuple[tuple[Kind, bool], ...] = (
        ("auxiliary", v.AUXILIARY.within(heading) or _is_bound(heading)),
        ("positivity", v.POSITIVITY.within(heading) or (scaled and v.POSITIVES.within(heading))),
        ("rate", scaled),
        ("positives", v.POSITIVES.within(heading)),
        ("negatives", v.NEGATIVES.within(heading)),
        ("specimens", v.SPECIMENS.within(heading)),
        ("population", v.POPULATION.within(heading)),
        (
            "cases" if topic and "outpatients" not in v.words(heading) else "visits",
            v.VISITS.within(heading),
        ),
        ("cases", v.CASES.within(heading)),
        ("value", topic or v.VALUE.within(heading)),
        ("subgroup", v.is_subgroup(heading)),
    )
    return next((kind for kind, found in tests if found), "unknown")


def _is_bound(heading: str) -> bool:
    """Whether a heading names the end of an interval: "rate_lower", but not "Lower Saxony"."""
    if not v.BOUND.within(heading):
        return False
    rest = " ".join(w for w in v.words(heading).split() if w.isalpha() and not v.BOUND.within(w))
    return not rest or kind_of(rest) != "unknown"


def _counts_rows(table: Table, column: str) -> bool:
    """Whether the first column merely numbers the rows."""
    cells = table.cells[column].head(200).cast(pl.Float64, strict=False).to_numpy()
    return (
        column == table.columns[0]
        and len(cells) > 2
        and cells[0] <= 1
        and (np.diff(cells) == 1).all()
    )


def number_columns(table: Table, taken: Collection[str]) -> dict[str, Kind]:
    """The columns of numbers, with their kinds.

    A column that is plainly named as the value counts even if it holds text, so that the text is
    reported and no other column is quietly read in its place.
    """
    found: dict[str, Kind] = {}
    for column in table.columns:
        if column in taken:
            continue
        kind, numeric = kind_of(column), holds_numbers(table, column)
        plain = v.RATE.make_up(column) or v.VALUE.make_up(column) or v.key(column) in _PLAIN_COUNTS
        if numeric or (kind == "unknown" if numeric is None else plain):
            numbering = kind == "unknown" and _counts_rows(table, column)
            found[column] = "auxiliary" if numbering else kind
    return found


def of_kind(columns: dict[str, Kind], *kinds: Kind) -> list[str]:
    """The columns of these kinds that are for everyone, not for an age band or a subtype."""
    return [c for c, kind in columns.items() if kind in kinds and not v.is_subgroup(c)]
