"""A data set's map. What a user types never becomes a path on the server."""

import re
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from epionset.data.geography.atlas import BUILT_IN_MAPS
from epionset.data.geography.layout import Layout
from epionset.data.geography.matching import find_layout, lay_out
from epionset.errors import EpionsetError, did_you_mean
from epionset.web.datasets.models import Version
from epionset.web.datasets.storage import MapChoice, load, load_file


def match_map(dataset_id: int, choice: MapChoice, locations: tuple[str, ...]) -> Layout:
    """The locations on the chosen map. It is an error if none is on it."""
    if choice.file is None and choice.name not in BUILT_IN_MAPS:
        hint = did_you_mean(choice.name, BUILT_IN_MAPS)
        raise EpionsetError(f'There is no built-in map "{choice.name}". {hint}')
    return _matched(dataset_id if choice.file else 0, choice, locations)


@lru_cache(maxsize=64)
def _matched(dataset_id: int, choice: MapChoice, locations: tuple[str, ...]) -> Layout:
    if choice.file is None:
        return lay_out(locations, choice.name)
    with TemporaryDirectory() as folder:
        # The library names a map after its file, so keep what is harmless of the name.
        path = Path(folder, "map-" + re.sub(r"[^A-Za-z0-9._-]", "_", choice.name)[-60:].rstrip("."))
        path.write_bytes(load_file(dataset_id, choice.file))
        return lay_out(locations, path)


def chosen_layout(version: Version) -> Layout | None:
    """The map that the user chose, if any."""
    contents = load(version)
    if contents.map is None:
        return None
    return match_map(version.dataset_id, contents.map, contents.data.locations)


def shown_layout(version: Version) -> Layout | None:
    """The map to draw on: the chosen one while it fits, or else a built-in one that does."""
    try:
        layout = chosen_layout(version)
    except EpionsetError:
        layout = None
    layout = layout or _found(load(version).data.locations)
    return layout if layout and layout.shapes else None


_found = lru_cache(maxsize=64)(find_layout)
