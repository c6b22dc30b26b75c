"""What kind of number a column holds, going by its heading."""

from collections.abc import Collection
from typing import Literal

from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.table import Table

Kind = Literal[
    "rate", "cases", "value", "visits", "population", "subgroup",
    "positivity", "positives", "negatives", "specimens", "auxiliary", "unknown",
]  # fmt: skip
LABORATORY: tuple[Kind, ...] = ("positivity", "positives", "negatives", "specimens")


def kind_of(heading: str) -> Kind:
    scaled = bool(v.scale_in(heading) or v.RATE.within(heading) or v.PROPORTION.within(heading))
    topic = v.INFLUENZA.within(heading) or v.OTHER_TOPIC.within(heading)
    tests: tuple[tuple[Kind, bool], ...] = (
        ("auxiliary", v.AUXILIARY.within(heading)),
        ("positivity", v.POSITIVITY.within(heading) or (scaled and v.POSITIVES.within(heading))),
        ("rate", scaled),
        ("positives", v.POSITIVES.within(heading)),
        ("negatives", v.NEGATIVES.within(heading)),
        ("specimens", v.SPECIMENS.within(heading)),
        ("population", v.POPULATION.within(heading)),
        ("cases" if topic else "visits", v.VISITS.within(heading)),
        ("cases", v.CASES.within(heading)),
        ("value", topic or v.VALUE.within(heading)),
        ("subgroup", v.is_subgroup(heading)),
    )
    return next((kind for kind, found in tests if found), "unknown")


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
        plain = v.RATE.make_up(column) or v.CASES.make_up(column) or v.VALUE.make_up(column)
        if (
            numeric
            or (numeric is None and kind == "unknown")
            or (numeric is False and plain and v.key(column) != "nombre")
        ):
            found[column] = kind
    return found


def of_kind(columns: dict[str, Kind], *kinds: Kind) -> list[str]:
    """The columns of these kinds that are for everyone, not for an age band or a subtype."""
    return [c for c, kind in columns.items() if kind in kinds and not v.is_subgroup(c)]
