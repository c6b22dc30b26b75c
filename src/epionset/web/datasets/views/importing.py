"""Making a data set from a file, or updating one: its preview, and saving it."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from epionset.data.changes import Changes
from epionset.data.observations import Observations
from epionset.data.weeks import week_label
from epionset.errors import EpionsetError
from epionset.readers.preview import Heading, headings
from epionset.readers.summary import summarise
from epionset.sources.downloads import Download
from epionset.sources.registry import choose
from epionset.web.accounts.access import SignedIn
from epionset.web.datasets import following, forms, uploads, versions
from epionset.web.datasets.access import get_dataset
from epionset.web.datasets.bad_rows import BadRow
from epionset.web.datasets.curve import curve
from epionset.web.datasets.models import Dataset, Role, Upload
from epionset.web.datasets.reading_form import ROLES, ReadingForm
from epionset.web.datasets.storage import Contents, load, load_with_history
from epionset.web.datasets.updating import Way, updated
from epionset.web.forms import posted, refuse, render_form

_ROWS_SHOWN = 6
_MOST_BAD_ROWS = 25
_MOST_COLUMNS = 80


def upload(request: SignedIn, dataset_id: int | None = None) -> HttpResponse:
    dataset = None if dataset_id is None else get_dataset(request.user, dataset_id, Role.EDITOR)
    form = forms.FileForm(posted(request), request.FILES or None)
    if form.is_valid():
        held = uploads.hold(request.user, form.cleaned_data["file"], dataset)
        reading = ReadingForm.as_query(load(dataset.current).reading) if dataset else {}
        return redirect(reverse("preview", args=[held.pk], query=reading))
    template = "datasets/update.html" if dataset else "datasets/new.html"
    return render_form(request, template, form, dataset=dataset, tab="data")


def preview(request: SignedIn, upload_id: int) -> HttpResponse:
    """The settings are in the address, so what is saved is what was shown."""
    held = get_object_or_404(request.user.uploads, pk=upload_id)
    dataset = get_dataset(request.user, held.dataset_id, Role.EDITOR) if held.dataset_id else None
    choice = held.source and choose(**held.source)
    context: dict[str, Any] = {"upload": held, "dataset": dataset, "choice": choice}
    if choice and not held.content:
        response = render(
            request, "datasets/fetching.html", context, status=400 if held.problem else 200
        )
        if not held.problem:
            response.headers["Refresh"] = "1"
        return response
    reading = ReadingForm(request.GET)
    if reading.is_valid() and "again" in request.GET:  # Leave the empty fields out of the address.
        shown = {"show": request.GET.get("show")}
        query = ReadingForm.as_query(reading.cleaned_data | shown)
        return redirect(reverse("preview", args=[held.pk], query=query))
    contents = _read(held, reading, context)
    if contents is None:
        _add_controls(held, reading, None, context)
        return render(request, "datasets/preview.html", context, status=400)

    if dataset:
        form: Any = forms.BaseVersionForm(posted(request), initial={"base": dataset.head})
    else:
        kind = forms.SaveFollowingForm if choice and choice.source.past else forms.SaveNewForm
        name = str(choice).partition(",")[0][:100] if choice else PurePath(held.name).stem
        form = kind(posted(request), initial={"name": name})
    if form.is_valid():
        try:
            return _save(request, held, dataset, contents, form.cleaned_data)
        except EpionsetError as error:
            refuse(form, error)
            if dataset:
                form.rebase(dataset.head)
    if dataset:
        context["ways"] = _ways(dataset, contents, subscribing=bool(choice))
    _add_controls(held, reading, contents.data, context)
    context |= _shown(contents.data, request.GET.get("show"))
    return render_form(request, "datasets/preview.html", form, **context)


def _read(held: Upload, reading: ReadingForm, context: dict[str, Any]) -> Contents | None:
    if not reading.is_valid():
        return None
    given, found, contents = reading.cleaned_data, list[BadRow](), None
    try:
        contents = uploads.read_upload(held.name, bytes(held.content), given, found)
    except EpionsetError as error:
        context |= {"problem": error, "answers": reading.answers(error)}
    fixes = given["corrections"]
    rows = [(row, fixes[row.key]) for row in found if row.key in fixes]
    rows += [(row, "") for row in found if row.key not in fixes][:_MOST_BAD_ROWS]
    context["bad_rows"] = sorted(rows, key=lambda pair: pair[0].cell.line)
    context["more_bad_rows"] = len(found) > len(rows)
    return contents


def _add_controls(
    held: Upload, reading: ReadingForm, data: Observations | None, context: dict[str, Any]
) -> None:
    taken = data.origin.columns if data else {}
    columns = _headings(held, reading.cleaned_data.get("sheet"), taken)
    if 0 < len(columns) <= _MOST_COLUMNS:
        context |= {"columns": reading.roles(columns, taken), "roles": ROLES}
    if "problem" in context and (field := reading.field_for(context["problem"])):
        reading.fields[field].widget.attrs["aria-invalid"] = "true"
        context["problem_field"] = reading[field]
    context["reading"] = reading


def _headings(held: Upload, sheet: str | None, taken: Mapping[str, str]) -> list[Heading]:
    """The columns of the table that was read, or of the only one."""
    try:
        tables = list(
            headings(uploads.as_file(held.name, bytes(held.content)), sheet or None).values()
        )
    except EpionsetError:
        return []
    if len(tables) > 1 and not taken:
        return []
    return max(tables, key=lambda table: len({one.name for one in table} & {*taken.values()}))


def _shown(data: Observations, location: str | None) -> dict[str, Any]:
    names = [location, *data.origin.aggregates, data.locations[0]]
    name = next(name for name in names if name in data.locations)
    series = data.series[data.locations.index(name)]
    marks = (
        (one.location, week, why) for one in data.series for week, why in one.provisional.items()
    )
    return {
        "data": data,
        "summary": summarise(data),
        "curve": curve(data, series),
        "shown": name,
        "rows": data.table.filter(data.table["location"] == name).tail(_ROWS_SHOWN).to_dicts(),
        "provisional": [(at, week_label(week, data.calendar), why) for at, week, why in marks],
    }


@transaction.atomic
def _save(
    request: SignedIn, held: Upload, dataset: Dataset | None, read: Contents, given: dict[str, Any]
) -> HttpResponse:
    if dataset:
        way: Way = "merge" if request.POST.get("way") == "merge" else "replace"
        way = "follow" if held.source else way
        saved = versions.update_from_file(dataset, request.user, given["base"], read, way)
        changed = saved.number != given["base"]
        messages.success(request, f"{saved.summary}." if changed else "The file has nothing new.")
    else:
        summary = f"{'Fetched' if held.source else 'Uploaded'} {held.name}"
        dataset = versions.create(request.user, given["name"], read, summary, given["automatic"])
    if held.source:
        first = Download(choose(**held.source), bytes(held.content))
        following.subscribe(dataset, first, read, given.get("past_releases", False))
    held.delete()
    return redirect("dataset", dataset.pk)


def _ways(dataset: Dataset, read: Contents, subscribing: bool) -> list[dict[str, Any]]:
    """What each way of taking the file in would change."""
    old = load_with_history(dataset.current)
    standing = set(old.history.corrections(old.data) if old.history else ())

    def outcome(way: Way) -> dict[str, Any]:
        try:
            new = updated(old, read, way)
        except EpionsetError as error:
            return {"way": way, "problem": error}
        lost = standing - set(new.history.corrections(new.data) if new.history else ())
        return {"way": way, "changes": Changes.between(old.data, new.data), "lost": len(lost)}

    if subscribing:
        return [outcome("follow") | {"suggested": True}]
    replacing, merging = outcome("replace"), outcome("merge")
    # A file that lacks weeks of the data is more likely an addition than a replacement.
    partial = "changes" in merging and replacing["changes"].removed
    (merging if partial else replacing)["suggested"] = True
    return [replacing, merging]
