"""How a version's contents are stored. Later releases must go on reading this format.

A manifest names the parts that hold the series, the earlier releases and the map file, so an edit
to one location stores one series again and no more:

    {"format": 2,
     "data": {"calendar": ..., "unit": {...}, "origin": {...}, "series": [[location, digest]]},
     "laboratory": the same, or null,
     "map": {"name": ..., "file": a digest, or null for a built-in map}, or null,
     "span": {...} or null, "reading": {...},
     "history": {"day": ..., "published": as "data", or null if they are the same,
                 "earlier": [[day, digest]], "overtaken": [[location, week, day]]}, or null}

An earlier release's part is a `Difference`'s series. Format 1 has no "history".
"""

import base64
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from functools import lru_cache
from typing import Any

from django.utils import timezone

from epionset.data.differences import Difference
from epionset.data.history import Earlier, History, recorded
from epionset.data.observations import Observations, Origin, Release, Series, Unit
from epionset.data.seasons import Span
from epionset.web.datasets.models import Dataset, Part, Version
from epionset.web.datasets.parts import digests, load_series, series_to_plain
from epionset.web.packing import digest_of, pack, unpack

FORMAT = 2
_CHANGES = re.compile(r" (added|revised|removed|changed)$")


@dataclass(frozen=True)
class MapChoice:
    """A built-in map, or an uploaded file stored under the digest `file`."""

    name: str
    file: str | None = None


@dataclass(frozen=True, eq=False)
class Contents:
    """All that a version holds.

    `span` is the shape of a season where the user set one. `reading` holds the settings with which
    the last file was read, to offer them for the next. `data` have no releases: those are in
    `history`, which is None for data that never came from a file.
    """

    data: Observations
    map: MapChoice | None = None
    span: Span | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)
    history: History | None = None


@dataclass(frozen=True)
class _StoredDifference:
    dataset_id: int
    day: date
    digest: str

    def undo(self, later: Observations) -> Observations:
        part = Part.objects.get(dataset=self.dataset_id, digest=self.digest)
        return Difference(self.day, unpack(part.packed)).undo(later)


def store(dataset: Dataset, contents: Contents) -> bytes:
    """Save the parts that the data set lacks, and return the packed manifest."""
    held = set(Part.objects.filter(dataset=dataset).values_list("digest", flat=True))
    parts = []

    def part(plain: Any) -> str:
        packed = pack(plain)
        if (digest := digest_of(packed)) not in held:
            held.add(digest)
            parts.append(Part(dataset=dataset, digest=digest, packed=packed))
        return digest

    def stored(series: Series) -> str:
        if digests.get(series) not in held:
            digests[series] = part(series_to_plain(series))
        return digests[series]

    def stored_earlier(step: Earlier) -> str:
        if isinstance(step, Difference):
            return part(step.series)
        assert isinstance(step, _StoredDifference) and step.dataset_id == dataset.pk
        return step.digest

    def described(data: Observations) -> dict[str, Any]:
        return {
            "calendar": data.calendar,
            "unit": asdict(data.unit),
            "origin": asdict(data.origin),
            "series": [[series.location, stored(series)] for series in data.series],
        }

    data, history = described(contents.data), contents.history
    published = history and described(history.latest.data)
    manifest = {
        "format": FORMAT,
        "data": data,
        "laboratory": contents.data.laboratory and described(contents.data.laboratory),
        "map": contents.map and asdict(contents.map),
        "span": contents.span and asdict(contents.span),
        "reading": dict(contents.reading),
        "history": history
        and {
            "day": str(history.latest.day),
            "published": None if published == data else published,
            "earlier": [[str(step.day), stored_earlier(step)] for step in history.earlier],
            "overtaken": [[name, week, str(day)] for name, week, day in history.overtaken],
        },
    }
    Part.objects.bulk_create(parts, batch_size=200)
    return pack(manifest)


def load(version: Version) -> Contents:
    """No earlier release is loaded until it is asked for."""
    return _load(version.dataset_id, bytes(version.packed_manifest))


def load_with_history(version: Version) -> Contents:
    """As `load`, except that format 1 is given the history of the versions before it."""
    if version.manifest["format"] > 1:
        return load(version)
    return replace(load(version), history=_history_so_far(version, version.created))


@lru_cache(maxsize=16)
def _history_so_far(version: Version, _created: datetime) -> History | None:
    histories: dict[int, History | None] = {}
    history, before = None, None
    earlier = Version.objects.filter(dataset=version.dataset_id, number__lte=version.number)
    for one in earlier.order_by("number"):
        data = load(one).data
        # Only its summary tells how a version came about. An edit's opens with any name.
        if restored := re.fullmatch(r"Restored version (\d+)", one.summary):
            history = histories[int(restored[1])]
        elif one.summary.startswith("Uploaded ") and (
            before is None or _CHANGES.search(one.summary)
        ):
            history = recorded(history, before, data, timezone.localdate(one.created))
        histories[one.number], before = history, data
    return history


def load_with_releases(version: Version) -> Observations:
    """The data with their releases, for the analyses that learn from those."""
    return _with_releases(version, bytes(version.packed_manifest))


@lru_cache(maxsize=2)
def _with_releases(version: Version, _manifest: bytes) -> Observations:
    contents = load_with_history(version)
    data, history = contents.data, contents.history
    return replace(data, releases=history.releases(data)) if history else data


@lru_cache(maxsize=64)
def _load(dataset_id: int, packed_manifest: bytes) -> Contents:
    manifest = unpack(packed_manifest)

    def observations(plain: dict[str, Any]) -> Observations:
        origin = dict(plain["origin"])
        origin |= {name: tuple(value) for name, value in origin.items() if isinstance(value, list)}
        series = tuple(load_series(dataset_id, digest) for _, digest in plain["series"])
        return Observations(series, plain["calendar"], Unit(**plain["unit"]), Origin(**origin))

    laboratory = manifest["laboratory"] and observations(manifest["laboratory"])
    data, span, history = observations(manifest["data"]), manifest["span"], None
    if plain := manifest.get("history"):
        day = date.fromisoformat
        history = History(
            Release(
                day(plain["day"]), observations(plain["published"]) if plain["published"] else data
            ),
            tuple(_StoredDifference(dataset_id, day(d), digest) for d, digest in plain["earlier"]),
            tuple((name, week, day(until)) for name, week, until in plain["overtaken"]),
        )
    return Contents(
        replace(data, laboratory=laboratory),
        manifest["map"] and MapChoice(**manifest["map"]),
        span and Span(tuple(span["first"]), tuple(span["last"]), span["has_week_53"]),
        manifest["reading"],
        history,
    )


def store_file(dataset: Dataset, content: bytes) -> str:
    packed = pack({"base64": base64.b64encode(content).decode()})
    digest = digest_of(packed)
    Part.objects.get_or_create(dataset=dataset, digest=digest, defaults={"packed": packed})
    return digest


def load_file(dataset_id: int, digest: str) -> bytes:
    part = Part.objects.get(dataset=dataset_id, digest=digest)
    return base64.b64decode(unpack(part.packed)["base64"])
