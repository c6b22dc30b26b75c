"""Handing uploaded files to the library's readers, as bytes and never as paths."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone

from epionset.data.history import recorded
from epionset.data.observations import Observations, Release, Series
from epionset.errors import EpionsetError
from epionset.readers.laboratory import read_laboratory
from epionset.web.accounts.models import User
from epionset.web.datasets.bad_rows import BadRow, read_correcting
from epionset.web.datasets.models import Dataset, Upload
from epionset.web.datasets.storage import Contents
from epionset.web.forms import one_line

_KEPT_FOR = timedelta(days=1)
_KEPT_EACH = 5


def name_of(file: "UploadedFile[bytes]") -> str:
    return one_line(file.name or "")[-100:] or "upload"


def hold(user: User, file: "UploadedFile[bytes]", dataset: Dataset | None) -> Upload:
    return keep(user, dataset=dataset, name=name_of(file), content=file.read())


def keep(user: User, **fields: Any) -> Upload:
    """Keep a file for its preview, and drop those that were never saved."""
    upload = user.uploads.create(**fields)
    older = list(user.uploads.order_by("-pk").values_list("pk", flat=True))[_KEPT_EACH:]
    Upload.objects.filter(pk__in=older).delete()
    Upload.objects.filter(created__lt=timezone.now() - _KEPT_FOR).delete()
    return upload


def as_file(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file


def read_upload(
    name: str, content: bytes, reading: Mapping[str, Any], found: list[BadRow] | None = None
) -> Contents:
    """`reading` holds the arguments of `epionset.read`, and the `corrections` of bad cells.

    `found` gains the bad cells that were met, corrected or not.
    """
    given = {setting: value for setting, value in reading.items() if value}
    fixes, found = given.pop("corrections", {}), [] if found is None else found
    data = read_correcting(lambda: as_file(name, content), given, fixes, found)
    # These would cut off the very weeks that the next file is uploaded for.
    kept = {setting: value for setting, value in given.items() if setting not in ("until", "as_of")}
    if used := {row.key: fixes[row.key] for row in found if row.key in fixes}:
        kept["corrections"] = used
    data = plainly_named(data)
    return Contents(data, reading=kept, history=recorded(None, None, data, timezone.localdate()))


def read_laboratory_uploads(files: Sequence["UploadedFile[bytes]"]) -> Observations:
    return plainly_named(read_laboratory([as_file(name_of(f), f.read()) for f in files]))


def plainly_named(data: Observations) -> Observations:
    """Forms and databases do not keep line breaks and control characters in a name."""
    series = tuple(map(_plainly_named, data.series))
    if len({one.location for one in series}) < len(series):
        raise EpionsetError(
            f"{data.origin.name} has locations whose names differ only in line breaks or "
            "invisible characters. Rename them."
        )
    origin = replace(data.origin, aggregates=tuple(map(one_line, data.origin.aggregates)))
    laboratory = data.laboratory and plainly_named(data.laboratory)
    releases = tuple(Release(one.day, plainly_named(one.data)) for one in data.releases)
    return replace(data, series=series, origin=origin, laboratory=laboratory, releases=releases)


def _plainly_named(series: Series) -> Series:
    name = one_line(series.location) or "?"
    return series if name == series.location else replace(series, location=name)
