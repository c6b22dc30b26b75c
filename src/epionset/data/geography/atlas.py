"""A map before it meets any data, and the maps that are built in."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

BUILT_IN_MAPS = ("us-contiguous", "us-states", "us-hhs", "europe")
MAPS_FOLDER = Path(__file__).parent / "maps"

Geometry = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Area:
    """One place on a map. It answers to any of `names`; the first is its own.

    An `outlying` area is drawn only if the data have it.
    """

    names: tuple[str, ...]
    shape: Geometry | None = None
    outlying: bool = False


@dataclass(frozen=True, eq=False)
class Atlas:
    """Areas, and the pairs of positions among them that share a border."""

    name: str
    areas: tuple[Area, ...]
    borders: tuple[tuple[int, int], ...]


@cache
def built_in(name: str) -> Atlas:
    """One of `BUILT_IN_MAPS`, as scripts/build_maps.py stored it."""
    stored = json.loads((MAPS_FOLDER / f"{name}.json").read_text(encoding="utf-8"))
    areas = (Area(tuple(a["names"]), a["shape"], a["outlying"]) for a in stored["areas"])
    return Atlas(name, tuple(areas), tuple((first, second) for first, second in stored["borders"]))
