"""What kind of number a column holds, going by its heading."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import Literal

import numpy as np
import polars as pl

from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.rows.provisional import is_mark
from epionset.readers.table import Table

Kind = Literal[
    "rate", "cases", "value", "visits", "population", "subgroup",
    "positivity", "positives", "negatives", "specimens", "auxiliary", "unknown",
]  # fmt: skip
LABORATORY: tuple[Kind, ...] = ("positivity", "positives", "negatives", "specimens")
_PLAIN_COUNTS = ("cases", "count", "casos", "cas", "falle", "casi")
_MOST_WITH_LEVELS = 12
_NUMBER_OF = {"n", "nb", "num", "number", "numero", "nombre", "anzahl"}
_INCIDENCE = v.Words(r"incid\w+ \w*inzidenz inc\d* cases casos casi \w*falle viruslast viral_load")
PART_OF_COUNTRY = v.Words(
    r"(?:north|south|east|west)\w* central urban rural (?:region|area|zone|site|loc|hhs|r)_\d+ ^\w$"
)
_ABOUT_THE_WEEK = v.Words(
    r"""alerts? alarms? alerta alerte epidemic epidemia epidemie intensity intensidad phase quarter
    weight holidays? avg\d+ ma\d+"""
)
_QUALIFIERS = v.Words(
    r"weekly daily new total all of de di per crude reported observed metric raw \d+k?"
)


@lru_cache(maxsize=2**15)
def kind_of(heading: str) -> Kind:
    scaled = bool(v.scale_in(heading) or v.RATE.within(heading) or v.PROPORTION.within(heading))
    topic = v.INFLUENZA.within(heading) or v.OTHER_TOPIC.within(heading)
    tests: tuple[tuple[Kind, bool], ...] = (
        ("value", topic and v.AUXILIARY.find(heading) == {"index"}),
        ("auxiliary", v.AUXILIARY.within(heading) or _is_bound(heading) or _is_aside(heading)),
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


def _is_aside(heading: str) -> bool:
    """Whether a heading is about the reporting, the weather or the like, and not the disease."""
    if v.COMPLETENESS.within(heading) or v.NOT_INCIDENCE.within(heading) or is_mark(heading):
        return True
    if _ABOUT_THE_WEEK.make_up(heading):
        return True
    measures = (v.INFLUENZA, v.OTHER_TOPIC, v.RATE, v.VISITS, v.POSITIVES, v.SPECIMENS)
    if any(kind.within(heading) for kind in measures) or v.CASES.find(heading) - _NUMBER_OF:
        return False
    share = v.PERCENT.within(heading) or v.PROPORTION.within(heading)
    return v.REPORTERS.within(heading) or (share and v.POPULATION.within(heading))


def is_plain(heading: str) -> bool:
    """Whether a heading can only mean the disease's incidence, unlike "n" or "pct_gp"."""
    if v.INFLUENZA.within(heading) or v.OTHER_TOPIC.within(heading) or _INCIDENCE.within(heading):
        return True
    rest = v.words(heading)
    vague = (v.PERCENT, v.PROPORTION, v.VISITS, v.POPULATION, _QUALIFIERS)
    named = (v.RATE.find(heading) | v.CASES.find(heading) | v.VALUE.find(heading)) - _NUMBER_OF
    for word in named.union(_NUMBER_OF, *(kind.find(heading) for kind in vague)):
        rest = re.sub(rf"\b{word}\b", "", rest)
    return bool(named) and not any(map(str.isalpha, rest))


def _is_bound(heading: str) -> bool:
    """Whether a heading names the end of an interval: "rate_lower", but not "Lower Saxony"."""
    if not v.BOUND.within(heading):
        return False
    rest = " ".join(w for w in v.words(heading).split() if w.isalpha() and not v.BOUND.within(w))
    return not rest or kind_of(rest) != "unknown"


def _counts_rows(table: Table, column: str) -> bool:
    """Whether a column merely numbers the rows, or the weeks."""
    cells = table.cells[column].head(200).cast(pl.Float64, strict=False).to_numpy()
    if column == table.columns[0] and len(cells) > 2 and cells[0] <= 1:
        return bool((np.diff(cells) == 1).all())
    if is_proper_name(column) or len(cells) < 20:
        return False
    steps = abs(np.diff(cells))
    return bool(((steps == 1) | (steps == 0)).mean() > 0.9 and len(set(cells)) >= 0.9 * len(cells))


def is_proper_name(heading: str) -> bool:
    """Whether a heading is written as a place's name or code is, and not as a variable's."""
    return ("_" not in heading and not heading[0].islower()) or PART_OF_COUNTRY.within(heading)


def number_columns(table: Table, taken: Collection[str]) -> dict[str, Kind]:
    """The columns of numbers, with their kinds.

    A column that is plainly named as the value counts even if it holds text, so that the text is
    reported and no other column is quietly read in its place.
    """
    found: dict[str, Kind] = {}
    for column in table.columns:
        if column in taken or column == table.roles.get("provisional"):
            continue
        kind, numeric = kind_of(column), holds_numbers(table, column)
        plain = v.RATE.make_up(column) or v.VALUE.make_up(column) or v.key(column) in _PLAIN_COUNTS
        if numeric or (kind == "unknown" if numeric is None else plain):
            numbering = kind == "unknown" and _counts_rows(table, column)
            found[column] = "auxiliary" if numbering else kind
    if "se" in found and all(len(column) != 2 for column in found.keys() - {"se"}):
        found["se"] = "auxiliary"  # A standard error, since no other country is here by its code.
    unknown = of_kind(found, "unknown") if 1 < len(found) <= _MOST_WITH_LEVELS else []
    levels = [column for column in unknown if _holds_levels(table, column)]
    if levels and any(len(set(table.sample(column))) > 10 for column in found):
        found |= dict.fromkeys(levels, "auxiliary")
    return found


def _holds_levels(table: Table, column: str) -> bool:
    """Whether a column has a few small numbers that last for weeks, as flags and levels do."""
    cells = table.cells[column].head(200).cast(pl.Float64, strict=False).drop_nulls().to_numpy()
    if len(cells) < 20 or not np.isin(cells, range(6)).all() or np.ptp(cells) == 0:
        return False
    above = cells[1:] > 0
    return bool(above.sum() >= 10 and (np.diff(cells)[above] == 0).mean() > 0.75)


def of_kind(columns: dict[str, Kind], *kinds: Kind) -> list[str]:
    """The columns of these kinds that are for everyone, not for an age band or a subtype."""
    return [c for c, kind in columns.items() if kind in kinds and not v.is_subgroup(c)]
