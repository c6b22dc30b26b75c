"""The overview's table of locations: filtered, sorted and cut into pages as its address says."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from django.core.paginator import Page, Paginator

from epionset.analysis.situation import Situation
from epionset.analysis.standing import Standing
from epionset.inference.moving_epidemic import LEVELS
from epionset.reporting.detection.stages import LOOKS

ROWS_A_PAGE = 60
LATE, UNJUDGED = "late", "no_verdict"


class Column(NamedTuple):
    """A column starts `descending` if its largest values are the ones that matter."""

    label: str
    key: Callable[[Standing], Any]
    descending: bool = True
    figures: bool = True


def _name(place: Standing) -> list[Any]:
    """Region 2 comes before Region 10."""
    parts = re.split(r"([0-9]{1,15})", place.location.casefold())
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]


def _level(place: Standing) -> int | None:
    return LEVELS.index(place.intensity) if place.intensity in LEVELS else None


COLUMNS = {
    "location": Column("Location", _name, False, False),
    "stage": Column("Where it stands", lambda place: 0, False, False),
    "intensity": Column("Intensity", _level, True, False),
    "value": Column("Value", lambda place: place.value),
    "started": Column("Started", lambda place: place.onset_week, False),
    "epidemic": Column("Chance of epidemic", lambda place: place.p_epidemic),
    "peaked": Column("Chance it has peaked", lambda place: place.p_past_peak),
    "next": Column("Next week", lambda place: place.next_median),
}


def group_of(place: Standing) -> str:
    """What the filter knows a location by."""
    return LATE if place.late else place.stage or UNJUDGED


class Rows:
    """`query` may have `stage`, `find`, `sort` (a column, after `-` to descend) and `page`."""

    def __init__(self, situation: Situation, query: Mapping[str, Any]) -> None:
        self.places, self.query = situation.standings, query
        self.find = str(query.get("find", "")).strip()
        self.stage = (
            query.get("stage", "") if query.get("stage") in (*LOOKS, LATE, UNJUDGED) else ""
        )
        sort = str(query.get("sort", ""))
        self.sort = sort if sort.removeprefix("-") in COLUMNS else "stage"

    @cached_property
    def chosen(self) -> list[Standing]:
        """In order. Locations that have nothing in the sorted column come last either way."""
        words, descending = self.find.casefold(), self.sort.startswith("-")
        places = [
            place
            for place in self.places
            if words in place.location.casefold() and self.stage in ("", group_of(place))
        ]
        if self.sort.endswith("stage"):
            return places[::-1] if descending else places
        key = COLUMNS[self.sort.removeprefix("-")].key
        known = sorted((p for p in places if key(p) is not None), key=key, reverse=descending)
        return known + [place for place in places if key(place) is None]

    @cached_property
    def page(self) -> Page[Standing]:
        return Paginator(self.chosen, ROWS_A_PAGE).get_page(self.query.get("page"))

    @cached_property
    def headings(self) -> dict[str, dict[str, Any]]:
        """The columns that any location fills, with their order now and the `sort` of a click."""
        headings = {}
        for name, column in COLUMNS.items():
            order = {name: "ascending", f"-{name}": "descending"}.get(self.sort)
            descend = order == "ascending" if order else column.descending
            if any(column.key(place) is not None for place in self.places):
                headings[name] = {**column._asdict(), "order": order, "sort": "-" * descend + name}
        return headings
