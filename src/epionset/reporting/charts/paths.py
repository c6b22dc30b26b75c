"""A map's shapes as SVG paths, for pages that draw the map themselves so that it can be clicked."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from epionset.data.geography.layout import Layout
from epionset.reporting.charts.outlines import Outlines

MOST_NAMED = 400
_MOST_ALL_NAMED = 20
_WIDTH, _HEIGHT = 640, 400


@dataclass(frozen=True)
class Area:
    """One location's `path`, the spot for its mark, the mark's size and its name's lines."""

    path: str
    x: float
    y: float
    size: float
    name: tuple[str, ...]


@dataclass(frozen=True)
class Paths:
    """A map in SVG's coordinates, in which y grows downwards."""

    areas: dict[str, Area]
    background: str
    width: int
    height: int


_known: WeakKeyDictionary[Layout, Paths] = WeakKeyDictionary()


def paths_of(layout: Layout) -> Paths:
    if layout not in _known:
        _known[layout] = _paths(Outlines.of(layout, _WIDTH, _HEIGHT))
    return _known[layout]


def _paths(outlines: Outlines) -> Paths:
    count, top = len(outlines.locations), outlines.height
    crowded = count > MOST_NAMED
    names = {} if crowded else outlines.labels(overhang=count <= _MOST_ALL_NAMED)
    sizes = np.clip(outlines.room * (0.55 if crowded else 0.9), 1 if crowded else 3, 5.5).round(1)
    spots = (outlines.spots * [1, -1] + [0, top]).round(1).tolist()
    *drawn, background = _drawn([*outlines.shapes, outlines.background], top)
    areas = {
        name: Area(drawn[n], x, y, sizes[n], tuple(names.get(n, ())))
        for n, (name, (x, y)) in enumerate(zip(outlines.locations, spots, strict=True))
    }
    return Paths(areas, background, round(outlines.width), round(top))


def _drawn(shapes: list[Any], top: float) -> list[str]:
    """Each shape in steps from point to point, which are shorter to write than the points."""
    polygons, owners = shapely.get_parts(shapes, return_index=True)
    rings, parts = shapely.get_rings(polygons, return_index=True)
    tenths = ((shapely.get_coordinates(rings) * [1, -1] + [0, top]) * 10).round().astype(int)
    ends = np.cumsum(shapely.get_num_coordinates(rings))
    starts = np.concatenate([[0], ends])[:-1]
    steps = np.diff(tenths, axis=0, prepend=0)
    steps[starts] = tenths[starts]
    words = [f"{x:g} {y:g}" for x, y in (steps / 10).tolist()]
    paths = [""] * len(shapes)
    for owner, start, end in zip(owners[parts], starts, ends, strict=True):
        paths[owner] += f"M{words[start]}l{' '.join(words[start + 1 : end - 1])}z"
    return paths
