"""The named shapes in a GeoJSON or TopoJSON document."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.errors import ShapelyError
from shapely.geometry import shape as from_geojson

from epionset.data.geography.projection import polygons_of
from epionset.errors import EpionsetError

_MALFORMED = (ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


@dataclass(frozen=True, eq=False)
class Feature:
    """A valid Shapely shape, and each of its properties that could be a name or a code."""

    labels: Mapping[str, str]
    shape: Any


def read_features(document: Mapping[str, Any], name: str) -> list[Feature]:
    """The document's polygons. Points, lines and features without a shape are passed over."""
    if document.get("type") == "Topology":
        try:
            entries = _unpack_topology(document)
        except _MALFORMED:
            raise EpionsetError(f"The map {name} is damaged TopoJSON. Export it again.") from None
    else:
        entries = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(entries, list | tuple):
        raise EpionsetError(
            f"The map {name} is JSON but not a GeoJSON FeatureCollection. "
            "Export it as GeoJSON, with one named feature for each location."
        )
    features = []
    for number, entry in enumerate(entries, 1):
        try:
            feature = _feature(entry)
        except _MALFORMED:
            raise EpionsetError(
                f"The map {name}, feature {number}: its shape is damaged. "
                "Repair it or export the map again."
            ) from None
        if feature:
            features.append(feature)
    if not features:
        raise EpionsetError(
            f"The map {name} has no polygons, and points or lines have no borders. "
            "Give a map of areas, or a list of neighbouring pairs."
        )
    return features


def _feature(entry: Mapping[str, Any]) -> Feature | None:
    if entry["geometry"] is None:
        return None
    with np.errstate(invalid="raise"):
        geometry = from_geojson(entry["geometry"])
    if not (np.abs(shapely.get_coordinates(geometry)) < 1e12).all():
        raise ValueError("a coordinate is not a usable number")
    shape = polygons_of(geometry)
    properties = {"id": entry.get("id"), **(entry.get("properties") or {})}
    labels = {name: text for name, value in properties.items() if (text := _label(value))}
    return Feature(labels, shape) if shape.area > 0 else None


def _label(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).strip() if type(value) in (str, int) else ""


def _unpack_topology(topology: Mapping[str, Any]) -> Any:
    """The features of the largest layer. A ring lists shared arcs; ~i is arc i backwards."""
    arcs = [np.array(arc, dtype=float)[:, :2] for arc in topology["arcs"]]
    if transform := topology.get("transform"):
        arcs = [arc.cumsum(axis=0) * transform["scale"] + transform["translate"] for arc in arcs]

    def feature(entry: Mapping[str, Any]) -> dict[str, Any]:
        polygons = [entry["arcs"]] if entry["type"] == "Polygon" else entry["arcs"]
        rings = [
            [np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring]) for ring in part]
            for part in polygons
        ]
        coordinates = [[_unwrapped(ring) for ring in part if len(ring) > 3] for part in rings]
        geometry = {"type": "MultiPolygon", "coordinates": [part for part in coordinates if part]}
        return {**entry, "geometry": geometry}

    layers = [layer.get("geometries", [layer]) for layer in topology["objects"].values()]
    areas = [[e for e in layer if e["type"] in ("Polygon", "MultiPolygon")] for layer in layers]
    return [feature(entry) for entry in max(areas, key=len)]


def _unwrapped(ring: NDArray[np.float64]) -> Any:
    """A ring that crosses the 180th meridian, continued past it instead of across the world."""
    if (np.abs(ring) <= [180.5, 90.5]).all():
        longitudes = np.unwrap(ring[:, 0], discont=300, period=360)
        if abs(longitudes[0] - longitudes[-1]) < 180:
            turns = np.round(np.median(longitudes - ring[:, 0]) / 360)
            ring = np.column_stack([longitudes - 360 * turns, ring[:, 1]])
    return ring.tolist()
