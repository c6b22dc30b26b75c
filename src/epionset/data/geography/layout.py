"""A map matched to the locations of one data set."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class Layout:
    """The data's locations that a map holds, under the data's own names and in its order.

    `borders` are pairs of positions in `locations`, the smaller first. `shapes` are GeoJSON
    geometries by location, already projected and simplified for drawing, with y growing northwards;
    a list of pairs has none. `background` holds the map's other shapes.
    `left_out` are the locations the map lacks, and `notices` say what was chosen and left out.
    """

    name: str
    locations: tuple[str, ...]
    borders: tuple[tuple[int, int], ...]
    shapes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    background: tuple[Mapping[str, Any], ...] = ()
    left_out: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
