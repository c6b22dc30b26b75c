"""An atlas from a user's shapes, named by whichever property fits the data."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from epionset.data.geography.atlas import Area, Atlas
from epionset.data.geography.borders import find_borders
from epionset.data.geography.features import Feature
from epionset.data.geography.names import is_number, match_names, with_known_codes
from epionset.data.geography.projection import as_geojson, flatten
from epionset.errors import EpionsetError

_DETAIL = 1500  # Outlines are kept to one part in this many of the width that the data cover.


def atlas_of_shapes(
    features: Sequence[Feature], name: str, locations: Sequence[str]
) -> tuple[Atlas, list[str]]:
    """The atlas, with the borders among `locations` only, and notices about how it was read."""
    naming = _naming_property(features, name, locations)
    groups: dict[str, list[Feature]] = defaultdict(list)
    for feature in features:
        groups[feature.labels.get(naming, "")].append(feature)
    areas = with_known_codes(_named_areas(groups))
    used = sorted(match_names(locations, areas).values())
    if not used:
        return Atlas(name, areas, ()), []

    shapes = [_joined(group) for group in groups.values()]
    borders = find_borders([shapes[position] for position in used])
    flat = flatten(shapes, [shapes[position] for position in used])
    west, south, east, north = shapely.total_bounds(flat[used])
    tolerance = max(east - west, north - south) / _DETAIL
    decimals = int(np.ceil(-np.log10(tolerance / 4)))
    drawn = (
        replace(area, shape=as_geojson(outline, decimals))
        for area, outline in zip(areas, shapely.simplify(flat, tolerance), strict=True)
    )

    notices = [f'Matched the locations to the property "{naming}" of {name}.']
    if joined := [areas[p].names[0] for p in used if len(groups[areas[p].names[0]]) > 1]:
        shown = ", ".join(joined[:5]) + (f" and {len(joined) - 5} more" if len(joined) > 5 else "")
        notices.append(
            f"Shapes that share a name were joined into one area: {shown}. "
            "If they are different places, name the locations by a code instead."
        )
    return Atlas(name, tuple(drawn), tuple((used[a], used[b]) for a, b in borders)), notices


def _joined(features: Sequence[Feature]) -> object:
    return (
        features[0].shape if len(features) == 1 else shapely.union_all([f.shape for f in features])
    )


def _naming_property(features: Sequence[Feature], name: str, locations: Sequence[str]) -> str:
    """The property that matches most locations; among equals, the one most like a name."""
    properties = list(dict.fromkeys(label for feature in features for label in feature.labels))
    if not properties:
        raise EpionsetError(
            f"The shapes in the map {name} have no names. "
            'Give each feature a property such as "name" that holds its location.'
        )

    def merit(label: str) -> tuple[int, int, bool, int, bool]:
        values = dict.fromkeys(f.labels[label] for f in features if label in f.labels)
        areas = [Area((value,)) for value in values]
        return (
            len(match_names(locations, with_known_codes(areas))),
            len(match_names(locations, areas)),
            not all(map(is_number, values)),
            len(values),
            "nam" in label.casefold() or "nom" in label.casefold(),
        )

    return max(properties, key=merit)


def _named_areas(groups: dict[str, list[Feature]]) -> list[Area]:
    """Each area also answers to any other word that its properties alone hold.

    Numbers do not count: a population or a row number would match a code by chance.
    """
    words = {
        name: dict.fromkeys(word for feature in group for word in feature.labels.values())
        for name, group in groups.items()
    }
    holders = Counter(word for own in words.values() for word in own)
    return [
        Area((name, *(w for w in own if name and holders[w] == 1 and not is_number(w))))
        for name, own in words.items()
    ]
