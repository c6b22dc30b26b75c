"""How a version's contents are stored. Later releases must go on reading this format.

A manifest names the parts that hold the series and the map file, so an edit to one location
stores one series again and no more:

    {"format": 1,
     "data": {"calendar": ..., "unit": {...}, "origin": {...}, "series": [[location, digest]]},
     "laboratory": the same, or null,
     "map": {"name": ..., "file": a digest, or null for a built-in map}, or null,
     "span": {...} or null, "reading": {...}}
"""

import base64
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Observations, Origin, Season, Series, Unit
from epionset.data.seasons import Span
from epionset.web.datasets.models import Dataset, Part, Version
from epionset.web.packing import digest_of, pack, unpack

FORMAT = 1

_digests: WeakKeyDictionary[Series, str] = WeakKeyDictionary()


@dataclass(frozen=True)
class MapChoice:
    """A built-in map, or an uploaded file stored under the digest `file`."""

    name: str
    file: str | None = None


@dataclass(frozen=True, eq=False)
class Contents:
    """All that a version holds.

    `span` is the shape of a season where the user set one. `reading` holds the settings with which
    the last file was read, to offer them for the next.
    """

    data: Observations
    map: MapChoice | None = None
    span: Span | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)


def store(dataset: Dataset, contents: Contents) -> bytes:
    """Save the parts that the data set lacks, and return the packed manifest."""
    held = set(Part.objects.filter(dataset=dataset).values_list("digest", flat=True))
    parts = []

    def stored(series: Series) -> str:
        if _digests.get(series) not in held:
            packed = pack(_series_to_plain(series))
            _digests[series] = digest = digest_of(packed)
            if digest not in held:
                held.add(digest)
                parts.append(Part(dataset=dataset, digest=digest, packed=packed))
        return _digests[series]

    def described(data: Observations) -> dict[str, Any]:
        return {
            "calendar": data.calendar,
            "unit": asdict(data.unit),
            "origin": asdict(data.origin),
            "series": [[series.location, stored(series)] for series in data.series],
        }

    manifest = {
        "format": FORMAT,
        "data": described(contents.data),
        "laboratory": contents.data.laboratory and described(contents.data.laboratory),
        "map": contents.map and asdict(contents.map),
        "span": contents.span and asdict(contents.span),
        "reading": dict(contents.reading),
    }
    Part.objects.bulk_create(parts, batch_size=200)
    return pack(manifest)


def load(version: Version) -> Contents:
    return _load(version.dataset_id, bytes(version.packed_manifest))


@lru_cache(maxsize=64)
def _load(dataset_id: int, packed_manifest: bytes) -> Contents:
    manifest = unpack(packed_manifest)

    def observations(plain: dict[str, Any]) -> Observations:
        origin = dict(plain["origin"])
        origin |= {name: tuple(origin[name]) for name in ("assumptions", "aggregates")}
        series = tuple(load_series(dataset_id, digest) for _, digest in plain["series"])
        return Observations(series, plain["calendar"], Unit(**plain["unit"]), Origin(**origin))

    laboratory = manifest["laboratory"] and observations(manifest["laboratory"])
    span = manifest["span"]
    return Contents(
        replace(observations(manifest["data"]), laboratory=laboratory),
        manifest["map"] and MapChoice(**manifest["map"]),
        span and Span(tuple(span["first"]), tuple(span["last"]), span["has_week_53"]),
        manifest["reading"],
    )


@lru_cache(maxsize=8192)
def load_series(dataset_id: int, digest: str) -> Series:
    plain = unpack(Part.objects.get(dataset=dataset_id, digest=digest).packed)

    def numbers(name: str) -> Floats | None:
        return None if plain[name] is None else np.array(plain[name], dtype=np.float64)

    series = Series(
        plain["location"],
        np.array(plain["weeks"], dtype=np.int64),
        tuple(Season(*season) for season in plain["seasons"]),
        np.array(plain["values"], dtype=np.float64),
        numbers("cases"),
        numbers("denominators"),
        dict(plain["flags"]),
    )
    _digests[series] = digest
    return series


def _series_to_plain(series: Series) -> dict[str, Any]:
    """Weeks are counted from the one that holds 1 January 1970. A missing number is null."""
    return {
        "location": series.location,
        "weeks": series.weeks,
        "seasons": [[season.label, season.start, season.stop] for season in series.seasons],
        "values": series.values,
        "cases": series.cases,
        "denominators": series.denominators,
        "flags": sorted(series.flags.items()),
    }


def store_file(dataset: Dataset, content: bytes) -> str:
    packed = pack({"base64": base64.b64encode(content).decode()})
    digest = digest_of(packed)
    Part.objects.get_or_create(dataset=dataset, digest=digest, defaults={"packed": packed})
    return digest


def load_file(dataset_id: int, digest: str) -> bytes:
    part = Part.objects.get(dataset=dataset_id, digest=digest)
    return base64.b64decode(unpack(part.packed)["base64"])
