"""From longitude and latitude to a flat drawing, with north up."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

EARTH_RADIUS_KM = 6371.0
_WIDEST_REGION = 170  # In degrees of longitude. Anything wider is a map of the world.


def equal_area(shapes: Any, longitude: float, latitude: float) -> Any:
    """Lambert's azimuthal equal-area projection about a centre, in kilometres."""
    centre = np.radians(latitude)

    def project(points: NDArray[np.float64]) -> NDArray[np.float64]:
        east, north = np.radians(points[:, 0] - longitude), np.radians(points[:, 1])
        across = np.cos(north) * np.cos(east)
        closeness = np.sin(centre) * np.sin(north) + np.cos(centre) * across
        scale = EARTH_RADIUS_KM * np.sqrt(2 / np.maximum(1 + closeness, 1e-9))
        x = np.cos(north) * np.sin(east)
        y = np.cos(centre) * np.sin(north) - np.sin(centre) * across
        return np.column_stack([scale * x, scale * y])

    return shapely.transform(shapes, project)


def flatten(shapes: Sequence[Any], focus: Sequence[Any]) -> Any:
    """Shapes projected to suit those in `focus`. Coordinates that are not degrees stay as given."""
    west, south, east, north = shapely.total_bounds(shapes)
    if max(-west, east) > 360.5 or max(-south, north) > 90.5:
        return np.array(shapes, dtype=object)
    points = shapely.get_coordinates(focus)
    # The region lies opposite the widest empty span, wherever the 180th meridian falls.
    longitudes = np.unique(points[:, 0] % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    if 360 - gaps.max() > _WIDEST_REGION:
        return np.array(shapes, dtype=object)
    middle = longitudes[gaps.argmax()] + gaps.max() / 2 + 180
    # Without points along them, long straight borders would part from their neighbours.
    return equal_area(
        shapely.segmentize(shapes, 1.0), middle, (points[:, 1].min() + points[:, 1].max()) / 2
    )


def polygons_of(geometry: Any) -> Any:
    """A valid shape of the geometry's polygons alone; empty if it has none."""
    parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(geometry)))
    shape = shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])
    if shape.is_valid:
        return shape
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def as_geojson(shape: Any, decimals: int) -> dict[str, Any]:
    """A shape as a GeoJSON MultiPolygon of plain, rounded numbers."""

    def rounded(ring: Any) -> Any:
        points = shapely.get_coordinates(ring).round(decimals)
        return (points if decimals > 0 else points.astype(int)).tolist()

    polygons = [part for part in shapely.get_parts(shape) if not part.is_empty]
    rings = [[rounded(ring) for ring in shapely.get_rings(part)] for part in polygons]
    return {"type": "MultiPolygon", "coordinates": rings}
