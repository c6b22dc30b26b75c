"""Whether a table's columns of numbers are one measure in several places, and their names."""

import re
from collections.abc import Collection

import numpy as np

from epionset.readers.cells import vocabulary as v
from epionset.readers.general.evidence import ENOUGH_WEEKS, Evidence, are_alike
from epionset.readers.general.headings import (
    PART_OF_COUNTRY,
    Kind,
    is_plain,
    is_proper_name,
    kind_of,
)
from epionset.readers.problems import listed
from epionset.readers.roles import HEADINGS

_FEW = 12
# Cases, admissions and deaths are this many times apart; a handful of places seldom are.
_HANDFUL, _FAR_APART = 5, 15


def location_headings(evidence: Evidence, columns: dict[str, Kind]) -> dict[str, str]:
    """The columns that are locations, with their names. Empty if the columns are measures."""
    table = evidence.table
    main = [column for column, kind in columns.items() if kind != "auxiliary"]
    names = {column: column for column in columns} | _without_shared_words(main)
    if table.roles.get("location") == HEADINGS:
        return {column: names[column] for column in main}
    totals = {column for column in main if v.is_whole(names[column])}
    places = {column for column in main if kind_of(names[column]) == "unknown"} - totals
    if "S" in places and "N" in main:  # Points of the compass.
        places.add("N")
    if len(places) > 5:
        # Among many places, a name or a code that happens to be a measure's word is still a place.
        coded = sum(len(place) == 2 for place in places) > len(places) / 2
        places |= {c for c in columns if _has_own_name(c) or (coded and len(c) == 2)}
    if len(places) < 2 or len(places | totals) < 0.75 * len(main):
        return {}
    if are_not_places([names[column] for column in places]):
        return {}
    proper = 2 * sum(is_proper_name(names[column]) for column in places) > len(places)
    if any(_is_a_measure(names[column]) for column in set(main) - places - totals):
        return {}
    ordered = [column for column in columns if column in places]
    if not (proper and len(places) > _FEW) and not are_alike(
        table, ordered[:60], related=not proper
    ):
        return {}
    doubtful = len(places) <= _FEW and not proper
    if doubtful and not evidence.could_be_places(ordered):
        return {}
    cryptic = doubtful and not all(names[c].isalpha() or v.PLACE.within(c) for c in places)
    if cryptic or _may_be_measures(evidence, ordered):
        table.caution(
            f"The columns {listed(ordered, 4)} were taken to be locations. If they are different "
            "measures, name one with --value; if not, give --column location=headings."
        )
    return {column: names[column] for column in columns if column in places or column in totals}


def are_not_places(names: Collection[str]) -> bool:
    """Whether names are of symptoms, diseases, kinds of care, periods or the like."""
    periods = [n for n in names if len(n) > 3 and v.time_word(n) in ("week", "season", "year")]
    known = len(periods) + sum(map(v.NOT_A_PLACE.make_up, names))
    return 3 * known >= max(len(names), 1) or {name.upper() for name in names} == {"M", "F"}


def _may_be_measures(evidence: Evidence, columns: list[str]) -> bool:
    """Whether a few columns could be influenza's two types, or differ in size as measures do."""
    if len(columns) > _HANDFUL or len(evidence.table) < ENOUGH_WEEKS:
        return False
    if sorted(columns) == ["A", "B"]:
        return True
    if any(map(v.PLACE.within, columns)) or any(map(PART_OF_COUNTRY.within, columns)):
        return False
    peaks = [peak for one in columns if (peak := np.fmax.reduce(evidence.numbers(one))) > 0]
    return bool(peaks) and bool(max(peaks) > _FAR_APART * min(peaks))


def _is_a_measure(heading: str) -> bool:
    return v.INFLUENZA.within(heading) or (len(heading) > 2 and is_plain(heading))


def _has_own_name(heading: str) -> bool:
    parts = v.words(heading).split()
    named = [
        part for part in parts if len(part) > 2 and part.isalpha() and kind_of(part) == "unknown"
    ]
    short = all(len(part) <= 4 for part in parts if kind_of(part) != "unknown")
    return bool(named) and short and not v.scale_in(heading) and not v.RATE.within(heading)


def _without_shared_words(headings: list[str]) -> dict[str, str]:
    """Bare names from "North (%)" and "South (%)", or from three or more like "ILI North"."""
    brackets = {m[0] if (m := re.search(r"\s*[(\[].*[)\]]$", h)) else "" for h in headings}
    if len(brackets) == 1 and (unit := brackets.pop()):
        return {heading: heading.removesuffix(unit) or heading for heading in headings}
    parts = [re.split(r"[\s_]+", heading) for heading in headings]
    for end, rest in ((0, slice(1, None)), (-1, slice(-1))):
        shared = {v.fold(words[end]) for words in parts}
        if (
            len(parts) > 2
            and len(shared) == 1
            and kind_of(shared.pop()) in ("rate", "cases", "value")
        ):
            names = [" ".join(words[rest]) for words in parts]
            if all(len(name) > 3 for name in names):
                return dict(zip(headings, names, strict=True))
    return {heading: heading for heading in headings}


def places_with(measure: str, columns: Collection[str]) -> dict[str, str]:
    """The places in headings such as "North cases" and "cases_South", given "cases"."""
    words = r"[\W_]*".join(map(re.escape, v.words(measure).split()))
    pattern = re.compile(rf"(?<![^\W_]){words}(?![^\W_])", re.IGNORECASE)
    names = {c: pattern.sub("", c).strip(" _-.:()[]") for c in columns if pattern.search(c)}
    named = all(name and kind_of(name) == "unknown" for name in names.values())
    distinct = len(set(names.values())) == len(names) > 1
    return names if words and named and distinct and not are_not_places(names.values()) else {}
