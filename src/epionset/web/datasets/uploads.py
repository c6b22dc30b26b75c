"""Handing uploaded files to the library's readers, as bytes and never as paths."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone

from epionset.data.observations import Observations
from epionset.errors import EpionsetError
from epionset.readers.laboratory import read_laboratory
from epionset.readers.reading import read
from epionset.web.accounts.models import User
from epionset.web.datasets.models import Dataset, Upload
from epionset.web.datasets.storage import Contents
from epionset.web.forms import one_line

_KEPT_FOR = timedelta(days=1)
_KEPT_EACH = 5


def name_of(file: "UploadedFile[bytes]") -> str:
    return one_line(file.name or "")[-100:] or "upload"


def hold(user: User, file: "UploadedFile[bytes]", dataset: Dataset | None) -> Upload:
    """Keep a file for its preview, and drop those that were never saved."""
    upload = user.uploads.create(dataset=dataset, name=name_of(file), content=file.read())
    older = list(user.uploads.order_by("-pk").values_list("pk", flat=True))[_KEPT_EACH:]
    Upload.objects.filter(pk__in=older).delete()
    Upload.objects.filter(created__lt=timezone.now() - _KEPT_FOR).delete()
    return upload


def as_file(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file


def read_upload(name: str, content: bytes, reading: Mapping[str, Any]) -> Contents:
    """`reading` holds the arguments of `epionset.read`."""
    given = {setting: value for setting, value in reading.items() if value}
    data = _plainly_named(read(as_file(name, content), **given))
    # A last week would cut off the very weeks that the next file is uploaded for.
    return Contents(data, reading={k: v for k, v in given.items() if k != "until"})


def read_laboratory_uploads(files: Sequence["UploadedFile[bytes]"]) -> Observations:
    return _plainly_named(read_laboratory([as_file(name_of(f), f.read()) for f in files]))


def _plainly_named(data: Observations) -> Observations:
    """Forms and databases do not keep line breaks and control characters in a name."""
    series = tuple(replace(one, location=one_line(one.location) or "?") for one in data.series)
    if len({one.location for one in series}) < len(series):
        raise EpionsetError(
            f"{data.origin.name} has locations whose names differ only in line breaks or "
            "invisible characters. Rename them."
        )
    origin = replace(data.origin, aggregates=tuple(map(one_line, data.origin.aggregates)))
    laboratory = data.laboratory and _plainly_named(data.laboratory)
    return replace(data, series=series, origin=origin, laboratory=laboratory)
