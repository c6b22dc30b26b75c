"""A map's shapes fitted to a picture, in pixels with y growing upwards."""

import json
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape as from_geojson

from epionset.data.geography.layout import Layout
from epionset.data.geography.projection import as_geojson, polygons_of

_LETTERS_IN_A_LINE = 13
_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
_MARGIN = 0.06
_DETAIL = 0.35  # Pixels.


@dataclass(frozen=True, eq=False)
class Outlines:
    """Each location's shape, the roomiest `spot` in it, and the free radius around that spot."""

    locations: tuple[str, ...]
    shapes: Any
    spots: Any
    room: Any
    background: Any
    width: float
    height: float

    @classmethod
    def of(cls, layout: Layout, width: float, height: float) -> "Outlines":
        """As large as fits, and closer in if the data cover only a small part of the map."""
        shapes = shapely.from_geojson([json.dumps(shape) for shape in layout.shapes.values()])
        odd = ~np.isin(shapely.get_type_id(shapes), _POLYGONAL) | ~shapely.is_valid(shapes)
        shapes[odd] = np.array([polygons_of(shape) for shape in shapes[odd]], dtype=object)
        others = np.array([polygons_of(from_geojson(s)) for s in layout.background], dtype=object)
        frame = shapely.box(*shapely.total_bounds([*shapes, *others]))
        own = shapely.box(*shapely.total_bounds(shapes))
        if own.area < 0.7 * frame.area:
            frame &= own.buffer(_MARGIN * own.length / 4).envelope
            others = np.array([polygons_of(other & frame) for other in others], dtype=object)
        west, south, east, north = frame.bounds
        zoom = min(width / ((east - west) or 1), height / ((north - south) or 1))

        def fitted(part: Any) -> Any:
            moved = shapely.transform(part, lambda points: (points - [west, south]) * zoom)
            return shapely.simplify(moved, _DETAIL)

        drawable = ~shapely.is_empty(shapes)
        shapes = fitted(shapes[drawable])
        radii = shapely.maximum_inscribed_circle(shapes, 0.5)
        return cls(
            tuple(name for name, kept in zip(layout.shapes, drawable, strict=True) if kept),
            shapes,
            shapely.get_coordinates(shapely.get_point(radii, 0)),
            shapely.length(radii),
            shapely.multipolygons(shapely.get_parts(fitted(others))),
            (east - west) * zoom,
            (north - south) * zoom,
        )

    def labels(self, *, overhang: bool) -> dict[int, list[str]]:
        """By position, the lines of each name that hides no mark and no other name.

        Without `overhang` a name must also lie mostly in its own shape, or else over the sea.
        """
        taken, labels = shapely.multipoints(self.spots).buffer(5), {}
        for position in np.argsort(-self.room, kind="stable").tolist():
            lines = textwrap.wrap(self.locations[position], _LETTERS_IN_A_LINE)
            if not 0 < len(lines) <= 3:
                continue
            x, y = self.spots[position].round(1).tolist()
            half = max(sum(6.5 if c.isupper() else 5 for c in line) for line in lines) / 2
            box = shapely.box(x - half, y - 7 - 11 * len(lines), x + half, y - 8)
            inside = (box & self.shapes[position]).area > 0.75 * box.area
            others = [*np.delete(self.shapes, position), self.background]
            clear = overhang or inside or not shapely.intersects(box, others).any()
            if clear and not box.intersects(taken):
                taken |= box
                labels[position] = lines
        return labels


def feature(shape: Any, x: float = 0, y: float = 0, **fields: Any) -> dict[str, Any]:
    """A shape moved by (x, y), as a row that Vega-Lite can draw."""
    moved = shapely.transform(shape, lambda points: points + np.array([x, y]))
    return {"type": "Feature", "geometry": as_geojson(moved, 1), **fields}
