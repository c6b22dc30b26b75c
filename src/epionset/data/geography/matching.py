"""Laying the data's locations out on a map.

layout = lay_out(["Texas", "OK", "louisiana"], "us-contiguous")
layout.borders  # ((0, 1), (0, 2))
"""

import re
from collections.abc import Mapping, Sequence

from epionset.data.geography.atlas import BUILT_IN_MAPS, Atlas, built_in
from epionset.data.geography.layout import Layout
from epionset.data.geography.names import is_number, key, match_names, near_misses
from epionset.data.geography.sources import CHOICES, MapSource, open_atlas
from epionset.errors import EpionsetError

_MOST_NAMES_LISTED = 20
_MOST_NEAR_MISSES_SOUGHT = 200
_FEWEST_NUMBERS = 25
_NUMBERED_REGION = re.compile(r"region\d+")


def lay_out(locations: Sequence[str], source: MapSource | None) -> Layout:
    """The locations on the given map or, given None, on the built-in map that their names fit."""
    atlas, notices = (_choose(locations), []) if source is None else open_atlas(source, locations)
    matched = match_names(locations, atlas.areas)
    if not matched:
        raise EpionsetError(_mismatch(locations, atlas))
    if source is None:
        notices.append(
            f"Chose the built-in map {atlas.name}, which has {len(matched):,} of the "
            f"{len(locations):,} locations. Use --geography for another."
        )
    return _layout(locations, atlas, matched, notices)


def find_layout(locations: Sequence[str], publisher: str = "") -> Layout | None:
    """The built-in map that the names fit beyond doubt, if there is one."""
    atlas, matched = _closest(locations)
    # Any country may number its regions. Unasked, only the CDC's or a full ten pass for the HHS's.
    numbered = any(_NUMBERED_REGION.fullmatch(key(location)) for location in matched)
    doubtful = numbered and len(matched) < len(atlas.areas) and "CDC" not in publisher
    if doubtful or not _fits(locations, atlas, matched):
        return None
    return _layout(locations, atlas, matched, [])


def _closest(locations: Sequence[str]) -> tuple[Atlas, dict[str, int]]:
    """The built-in map with the most matches; the earlier among equals."""
    atlases = [built_in(name) for name in BUILT_IN_MAPS]
    matches = [(atlas, match_names(locations, atlas.areas)) for atlas in atlases]
    return max(matches, key=lambda pair: len(pair[1]))


def _fits(locations: Sequence[str], atlas: Atlas, matched: Mapping[str, int]) -> bool:
    """Whether the matches are more than chance: most of the data, or most of the map."""
    others = [key(location) for location in locations if location not in matched]
    if len(matched) < 2 or any(_NUMBERED_REGION.fullmatch(other) for other in others):
        return False
    most_of_map = 2 * len(matched) > len(atlas.areas)
    # Short codes recur from country to country: AL and PA are also states of Brazil.
    if any(map(is_number, matched)):
        return len(matched) >= _FEWEST_NUMBERS and not any(other.isdigit() for other in others)
    if all(len(key(location)) <= 2 for location in matched):
        in_europe = len(match_names(locations, built_in("europe").areas))
        torn = atlas.name != "europe" and in_europe == len(matched)
        return not torn and 10 * sum(len(other) <= 2 for other in others) <= len(matched)
    return most_of_map or len(matched) >= len(others)


def _choose(locations: Sequence[str]) -> Atlas:
    atlas, matched = _closest(locations)
    if _fits(locations, atlas, matched):
        return atlas
    partly = f" The closest, {atlas.name}, has only {_listed(list(matched), 5)}." if matched else ""
    raise EpionsetError(
        f"No built-in map fits the locations ({_listed(locations, 5)}).{partly} "
        f"Name a map with --geography. {CHOICES}"
    )


def _layout(
    locations: Sequence[str], atlas: Atlas, matched: Mapping[str, int], notices: list[str]
) -> Layout:
    order = {area: position for position, area in enumerate(matched.values())}
    pairs = [(order[a], order[b]) for a, b in atlas.borders if a in order and b in order]
    unused = [area for position, area in enumerate(atlas.areas) if position not in order]
    if left_out := [location for location in locations if location not in matched]:
        repeats = match_names(left_out, atlas.areas)  # Their areas went to closer names.
        unknown = [location for location in left_out if location not in repeats]
        guesses = near_misses(unknown[:_MOST_NEAR_MISSES_SOUGHT], unused)
        described = [f'{location} (did you mean "{name}"?)' for location, name in guesses.items()]
        described += [location for location in left_out if location not in guesses]
        notices = [*notices, f"Left out of the map {atlas.name}: {_listed(described)}."]
    return Layout(
        name=atlas.name,
        locations=tuple(matched),
        borders=tuple(sorted((min(pair), max(pair)) for pair in pairs)),
        shapes={name: shape for name, at in matched.items() if (shape := atlas.areas[at].shape)},
        background=tuple(area.shape for area in unused if area.shape and not area.outlying),
        left_out=tuple(left_out),
        notices=tuple(notices),
    )


def _mismatch(locations: Sequence[str], atlas: Atlas) -> str:
    names = [area.names[0] for area in atlas.areas if area.names[0]]
    message = (
        f"The map {atlas.name} matches none of the locations. "
        f"The data have {_listed(locations, 4)}; the map has {_listed(names, 4)}."
    )
    for location, name in list(near_misses(locations[:10], atlas.areas).items())[:3]:
        message += f' Is "{location}" "{name}"?'
    other, matched = _closest(locations)
    if _fits(locations, other, matched):
        return f"{message} The built-in map {other.name} fits them."
    return f"{message} Rename the locations to the map's names or codes, or give another map."


def _listed(names: Sequence[str], most: int = _MOST_NAMES_LISTED) -> str:
    separator = "; " if any("," in name for name in names[:most]) else ", "
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return separator.join(names[:most]) + more
