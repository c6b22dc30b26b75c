"""Opening whatever the user gave as a map."""

import codecs
import json
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from epionset.data.geography.atlas import BUILT_IN_MAPS, Atlas, built_in
from epionset.data.geography.pairs import atlas_of_pairs, split_lines
from epionset.errors import EpionsetError

MapSource = str | PathLike[str] | Mapping[str, Any] | Sequence[Sequence[str]]

CHOICES = (
    f"Give a built-in map ({', '.join(BUILT_IN_MAPS)}), a GeoJSON file "
    "or a file of neighbouring pairs."
)


def open_atlas(source: MapSource, locations: Sequence[str]) -> tuple[Atlas, list[str]]:
    """The map, and notices about how it was read."""
    name, content = "given", source
    if isinstance(source, str) and (known := source.strip().lower()) in BUILT_IN_MAPS:
        return built_in(known), []
    if isinstance(source, str | PathLike):
        name = Path(source).name
        content = _parse(_read_text(Path(source)), name)
    if isinstance(content, Mapping):
        # Shapely is loaded only for a user's own shapes.
        from epionset.data.geography.features import read_features
        from epionset.data.geography.shapes import atlas_of_shapes

        return atlas_of_shapes(read_features(content, name), name, locations)
    if isinstance(content, list | tuple):
        return atlas_of_pairs(content, name), []
    raise EpionsetError(f"A value of type {type(source).__name__} is not a map. {CHOICES}")


def _read_text(path: Path) -> str:
    try:
        content = path.expanduser().read_bytes()
    except (FileNotFoundError, ValueError, RuntimeError):
        raise EpionsetError(f'There is no built-in map or file "{path}". {CHOICES}') from None
    except OSError as error:
        raise EpionsetError(f'Cannot read the map "{path}": {error.strerror}. {CHOICES}') from None
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if b"\0" in content or content.lstrip().startswith(b"<"):
        raise EpionsetError(
            f"The map {path.name} is neither GeoJSON nor a list of pairs. "
            "Convert a shapefile, GeoPackage or KML file to GeoJSON first, for example with QGIS."
        )
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _parse(text: str, name: str) -> Any:
    if not text.strip():
        raise EpionsetError(f"The map {name} is empty. {CHOICES}")
    if not (text.lstrip().startswith(("{", "[")) or name.lower().endswith("json")):
        return split_lines(text, name)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        place = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise EpionsetError(
            f"The map {name}{place}: this is not valid JSON, so the file is damaged or cut short. "
            "Download or export it again."
        ) from None
