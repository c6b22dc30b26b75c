"""Routes for data sets, their versions and their members."""

import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, Literal

from django.db import transaction
from ninja import File, Form, Router, Schema, Status, UploadedFile

from epionset.analysis.results import records
from epionset.data.editing import Edit, number_at, series_of
from epionset.data.seasons import Span, week_in
from epionset.data.weeks import parse_week, week_label
from epionset.errors import EpionsetError
from epionset.readers.summary import summarise
from epionset.web.accounts.access import SignedIn
from epionset.web.analyses.launching import adopt
from epionset.web.analyses.methods import Method
from epionset.web.api import dataset_schemas as schemas
from epionset.web.datasets import access, uploads, versions
from epionset.web.datasets.access import get_dataset
from epionset.web.datasets.models import Dataset, Member, Role, Version
from epionset.web.datasets.reading_form import ReadingForm
from epionset.web.datasets.storage import Contents, load, load_with_history
from epionset.web.datasets.typed import UNITS, typed_contents
from epionset.web.datasets.updating import Way
from epionset.web.downloads import csv_response
from epionset.web.errors import Conflict

router = Router()

_ONE = "/datasets/{int:dataset_id}"
_CREATED = {201: schemas.DatasetOut}


def described(dataset: Dataset) -> dict[str, Any]:
    contents = load_with_history(dataset.current)
    data, history = contents.data, contents.history
    return {
        "id": dataset.pk,
        "name": dataset.name,
        "role": Role(dataset.role).name.lower(),
        "version": dataset.head,
        "automatic": dataset.automatic,
        "method": Method.of(dataset).fields,
        "unit": data.unit.label,
        "calendar": data.calendar,
        "locations": list(data.locations),
        "first_week": week_label(data.weeks[0], data.calendar),
        "last_week": week_label(data.weeks[-1], data.calendar),
        "has_laboratory": data.laboratory is not None,
        "map": contents.map and contents.map.name,
        "simulated": data.origin.simulated,
        "cautions": data.origin.cautions,
        "releases": history.days if history else [],
        "subscription": getattr(dataset, "subscription", None),
    }


def read_as_asked(
    name: str, content: bytes, reading: Schema, defaults: Mapping[str, Any] | None = None
) -> Contents:
    form = ReadingForm(
        ReadingForm.as_query(defaults or {}) | ReadingForm.as_query(reading.model_dump())
    )
    if not form.is_valid():
        raise EpionsetError(
            " ".join(f"{name}: {errors[0]}" for name, errors in form.errors.items())
        )
    return uploads.read_upload(name, content, form.cleaned_data)


def _read(
    file: UploadedFile, reading: Schema, defaults: Mapping[str, Any] | None = None
) -> Contents:
    return read_as_asked(uploads.name_of(file), file.read(), reading, defaults)


@router.get("/datasets", response=list[schemas.DatasetOut])
def list_datasets(request: SignedIn) -> list[dict[str, Any]]:
    return [described(dataset) for dataset in access.datasets_of(request.user).order_by("pk")]


@router.post("/datasets", response=_CREATED)
def upload_dataset(
    request: SignedIn, file: File[UploadedFile], given: Form[schemas.NewUpload]
) -> Status[Any]:
    """Make a data set from any file that the library reads."""
    source = uploads.name_of(file)
    name, contents = given.name or PurePath(source).stem or source, _read(file, given)
    dataset = versions.create(request.user, name, contents, f"Uploaded {source}", given.automatic)
    return Status(201, described(dataset))


@router.post("/datasets/preview")
def preview_file(
    request: SignedIn, file: File[UploadedFile], given: Form[schemas.Reading]
) -> dict[str, Any]:
    """How a file would be read. Nothing is saved."""
    return summarise(_read(file, given).data)


@router.post("/datasets/typed", response=_CREATED)
def type_dataset(request: SignedIn, given: schemas.TypedIn) -> Status[Any]:
    """Make a data set from a list of values for each season."""
    span = Span.of_length(given.first_week, given.weeks, has_week_53=False)
    if max(map(len, given.seasons)) > given.weeks:
        raise EpionsetError(f"A season has more values than its {given.weeks} weeks.")
    edits = [
        Edit(given.location, week, value)
        for year, values in enumerate(given.seasons, given.first_season)
        for slot, value in zip(span.slots, values, strict=False)
        if value is not None and (week := week_in(year, slot, given.calendar)) is not None
    ]
    contents = typed_contents(edits, span, given.calendar, UNITS[given.unit])
    dataset = versions.create(request.user, given.name, contents, "Typed in", given.automatic)
    return Status(201, described(dataset))


@router.post("/datasets/example", response=_CREATED)
def load_example(request: SignedIn) -> Status[Any]:
    """Make a data set of simulated data."""
    return Status(201, described(versions.create_example(request.user)))


@router.get(_ONE, response=schemas.DatasetOut)
def describe_dataset(request: SignedIn, dataset_id: int) -> dict[str, Any]:
    return described(get_dataset(request.user, dataset_id))


@router.patch(_ONE, response=schemas.DatasetOut)
def change_dataset(
    request: SignedIn, dataset_id: int, change: schemas.DatasetChange
) -> dict[str, Any]:
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    with transaction.atomic():
        plain = change.model_dump(exclude_none=True, exclude={"method"})
        Dataset.objects.filter(pk=dataset.pk).update(**plain)
        if change.method:
            adopt(dataset, request.user, change.method.checked())
    return described(get_dataset(request.user, dataset_id))


@router.delete(_ONE, response={204: None})
def delete_dataset(request: SignedIn, dataset_id: int) -> Status[None]:
    versions.delete(get_dataset(request.user, dataset_id, Role.OWNER))
    return Status(204, None)


@router.get(f"{_ONE}/data")
def get_data(
    request: SignedIn,
    dataset_id: int,
    version: int | None = None,
    location: str | None = None,
    format: Literal["json", "csv"] = "json",
) -> Any:
    """The tidy table of a version, by default the current one."""
    dataset = get_dataset(request.user, dataset_id)
    number = dataset.head if version is None else version
    data = load(versions.get_version(dataset, number)).data
    table = data.table
    if location is not None:
        table = table.filter(table["location"] == series_of(data, location).location)
    if format == "csv":
        return csv_response(table, dataset.name, f"v{number}")
    return {"version": number, "rows": records(table)}


@router.patch(f"{_ONE}/data", response=schemas.VersionOut)
def edit_data(request: SignedIn, dataset_id: int, given: schemas.EditsIn) -> Version:
    """Change or add cells. 409 if someone has changed the same weeks since `base_version`."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    data = load(versions.get_version(dataset, given.base_version)).data
    edits = [
        Edit(
            series_of(data, cell.location).location,
            parse_week(cell.week, data.calendar),
            math.nan if cell.value is None else cell.value,
            cell.column,
        )
        for cell in given.cells
    ]
    return versions.edit_cells(
        dataset, request.user, given.base_version, edits, "" if given.question else None
    )


@router.post(f"{_ONE}/weeks", response=schemas.VersionOut)
def add_week(request: SignedIn, dataset_id: int, given: schemas.WeekIn) -> Version:
    """Add one week's value. Sending it twice is harmless; 409 if the week has another value."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    data = load(dataset.current).data
    series, week = series_of(data, given.location), parse_week(given.week, data.calendar)
    edits = [Edit(series.location, week, given.value)]
    if given.denominator is not None:
        edits.append(Edit(series.location, week, given.denominator, "denominator"))
    for edit in edits:
        held = number_at(series, data.unit, week, edit.layer)
        if not math.isnan(held) and held != edit.number:
            raise Conflict(f"{given.week} already has the {edit.layer} {held:g}. Edit it instead.")
    return versions.edit_cells(
        dataset, request.user, dataset.head, edits, "" if given.question else None
    )


@router.post(f"{_ONE}/upload", response=schemas.VersionOut)
def update_from_file(
    request: SignedIn, dataset_id: int, file: File[UploadedFile], given: Form[schemas.Update]
) -> Version:
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    read = _read(file, given, load(dataset.current).reading if given.same_reading else None)
    way: Way = "merge" if given.merge else "replace"
    return versions.update_from_file(dataset, request.user, given.base_version, read, way)


@router.post(f"{_ONE}/laboratory", response=schemas.VersionOut)
def set_laboratory(
    request: SignedIn,
    dataset_id: int,
    base_version: Form[int],
    files: File[list[UploadedFile] | None] = None,
) -> Version:
    """Replace the laboratory results or, with no file, remove them."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    results = uploads.read_laboratory_uploads(files) if files else None
    return versions.set_laboratory(dataset, request.user, base_version, results)


@router.post(f"{_ONE}/map", response=schemas.VersionOut)
def set_map(
    request: SignedIn,
    dataset_id: int,
    base_version: Form[int],
    built_in: Form[str | None] = None,
    file: File[UploadedFile | None] = None,
) -> Version:
    """Choose a file, a built-in map or, with neither, whichever built-in map fits."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    if file:
        name = uploads.name_of(file)
        return versions.set_map(dataset, request.user, base_version, name, file.read())
    return versions.set_map(dataset, request.user, base_version, built_in)


@router.get(f"{_ONE}/versions", response=list[schemas.VersionOut])
def list_versions(request: SignedIn, dataset_id: int) -> Any:
    dataset = get_dataset(request.user, dataset_id)
    return dataset.versions.select_related("author").defer("packed_manifest").order_by("number")


@router.post(_ONE + "/versions/{int:number}/restore", response=schemas.VersionOut)
def restore_version(
    request: SignedIn, dataset_id: int, number: int, given: schemas.Base
) -> Version:
    """Make a new version with the contents of an earlier one."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    return versions.restore(dataset, request.user, given.base_version, number)


def _member(member: Member) -> dict[str, Any]:
    user, role = member.user, Role(member.role).name.lower()
    return {"user_id": user.pk, "name": user.name, "email": user.email, "role": role}


@router.get(f"{_ONE}/members", response=list[schemas.MemberOut])
def list_members(request: SignedIn, dataset_id: int) -> list[dict[str, Any]]:
    members = get_dataset(request.user, dataset_id).members.select_related("user")
    return [_member(member) for member in members.order_by("pk")]


@router.post(f"{_ONE}/members", response=schemas.MemberOut)
def share(request: SignedIn, dataset_id: int, given: schemas.MemberIn) -> dict[str, Any]:
    """Give a colleague a role, or change theirs."""
    dataset = get_dataset(request.user, dataset_id, Role.OWNER)
    return _member(access.share(dataset, given.email, Role[given.role.upper()]))


@router.delete(_ONE + "/members/{int:user_id}", response={204: None})
def unshare(request: SignedIn, dataset_id: int, user_id: int) -> Status[None]:
    access.unshare(request.user, dataset_id, user_id)
    return Status(204, None)
