"""Making a data set from a file, by hand or from the example; and updating one from a file."""

from pathlib import PurePath
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from epionset.data.changes import Changes
from epionset.data.observations import Observations
from epionset.data.weeks import week_label
from epionset.errors import EpionsetError
from epionset.readers.problems import Unsettled
from epionset.readers.summary import summarise
from epionset.web.accounts.access import SignedIn
from epionset.web.datasets import forms, uploads, versions
from epionset.web.datasets.access import get_dataset
from epionset.web.datasets.cells import Cell, read_cells
from epionset.web.datasets.grid import blank_grid
from epionset.web.datasets.models import Dataset, Role, Upload
from epionset.web.datasets.storage import Contents, load
from epionset.web.datasets.typed import UNITS, typed_contents
from epionset.web.forms import form_status, posted, refuse, render_form

_ROWS_SHOWN = 6
_MOST_CHOICES = 60


def upload(request: SignedIn, dataset_id: int | None = None) -> HttpResponse:
    dataset = None if dataset_id is None else get_dataset(request.user, dataset_id, Role.EDITOR)
    form = forms.FileForm(posted(request), request.FILES or None)
    if form.is_valid():
        held = uploads.hold(request.user, form.cleaned_data["file"], dataset)
        reading = forms.ReadingForm.as_query(load(dataset.current).reading) if dataset else {}
        return redirect(reverse("preview", args=[held.pk], query=reading))
    template = "datasets/update.html" if dataset else "datasets/new.html"
    return render_form(request, template, form, dataset=dataset, tab="data")


def preview(request: SignedIn, upload_id: int) -> HttpResponse:
    """The settings are in the address, so what is saved is what was shown."""
    held = get_object_or_404(request.user.uploads, pk=upload_id)
    dataset = get_dataset(request.user, held.dataset_id, Role.EDITOR) if held.dataset_id else None
    reading = forms.ReadingForm(request.GET)
    context: dict[str, Any] = {"upload": held, "dataset": dataset, "reading": reading}
    contents = None
    if reading.is_valid():
        given = dict(reading.cleaned_data)
        try:
            contents = uploads.read_upload(held.name, bytes(held.content), given)
        except EpionsetError as error:
            field = reading.field_for(error)
            context |= {"problem": error, "answers": _answers(error, given)}
            if field:
                context["problem_field"] = reading[field]
                reading.fields[field].widget.attrs["aria-invalid"] = "true"
    if contents is None:
        return render(request, "datasets/preview.html", context, status=400)

    if dataset:
        form: Any = forms.BaseVersionForm(posted(request), initial={"base": dataset.head})
    else:
        form = forms.SaveNewForm(posted(request), initial={"name": PurePath(held.name).stem})
    if form.is_valid():
        try:
            return _save(request, held, dataset, contents, form.cleaned_data)
        except EpionsetError as error:
            refuse(form, error)
            if dataset:
                form.rebase(dataset.head)
    if dataset:
        replacing, merging = (_way(dataset, contents, merge) for merge in (False, True))
        # A file that lacks weeks of the data is more likely an addition than a replacement.
        partial = "changes" in merging and replacing["changes"].removed
        (merging if partial else replacing)["suggested"] = True
        context["ways"] = [replacing, merging]
    context |= {"summary": summarise(contents.data), "rows": _last_rows(contents.data)}
    return render_form(request, "datasets/preview.html", form, **context)


def _save(
    request: SignedIn, held: Upload, dataset: Dataset | None, read: Contents, given: dict[str, Any]
) -> HttpResponse:
    if dataset:
        merge = request.POST.get("way") == "merge"
        saved = versions.update_from_file(dataset, request.user, given["base"], read, merge=merge)
        changed = saved.number != given["base"]
        messages.success(request, f"{saved.summary}." if changed else "The file has nothing new.")
    else:
        summary = f"Uploaded {held.name}"
        dataset = versions.create(request.user, given["name"], read, summary, given["automatic"])
    held.delete()
    return redirect("dataset", dataset.pk)


def _answers(error: EpionsetError, given: dict[str, Any]) -> list[tuple[str, str]]:
    """Each choice that would settle the file, with the query that makes it."""
    if not isinstance(error, Unsettled):
        return []

    def query(choice: str) -> str:
        where = error.setting == "where"
        answer = {**given["where"], error.column: choice} if where else choice
        return urlencode(forms.ReadingForm.as_query({**given, error.setting: answer}))

    return [(choice, query(choice)) for choice in error.choices[:_MOST_CHOICES]]


def _way(dataset: Dataset, read: Contents, merge: bool) -> dict[str, Any]:
    """What replacing, or merging, would change."""
    old = load(dataset.current)
    try:
        changes = Changes.between(old.data, versions.updated(old, read, merge=merge).data)
    except EpionsetError as error:
        return {"merge": merge, "problem": error}
    return {"merge": merge, "changes": changes}


def _last_rows(data: Observations) -> list[dict[str, Any]]:
    first = data.table.filter(data.table["location"] == data.locations[0])
    return first.tail(_ROWS_SHOWN).to_dicts()


def type_in(request: SignedIn) -> HttpResponse:
    """The shape and the cells are one form, so that reshaping the grid loses nothing typed."""
    shape = forms.ShapeForm(request.POST) if request.POST else forms.ShapeForm.usual()
    saving = "save" in request.POST
    form = forms.TypedForm(request.POST if saving else None, initial=request.POST.dict())
    if request.POST:
        form.initial["automatic"] = "automatic" in request.POST
    drawn = shape if shape.is_valid() else forms.ShapeForm.usual()
    drawn.full_clean()
    calendar, location = drawn.cleaned_data["calendar"], ""
    if form.is_valid():
        location = form.cleaned_data["location"]

    def cell(week: int, _: str) -> Cell:
        name = f"w{week}"
        return Cell(name, week_label(week, calendar), location, week, typed=request.POST.get(name))

    grid = blank_grid(drawn.span, drawn.years, calendar, cell)
    if form.is_valid() and shape.is_valid():
        given = form.cleaned_data
        unit = UNITS[given["unit"]]
        try:
            _check_all_shown(request, grid.cells)
            edits = read_cells(grid.cells, request.POST.dict(), unit)
            contents = typed_contents(edits, shape.span, calendar, unit)
            saved = versions.create(
                request.user, given["name"], contents, "Typed in", given["automatic"]
            )
            return redirect("dataset", saved.pk)
        except EpionsetError as error:
            refuse(form, error)
    context = {"form": form, "shape": shape, "grid": grid}
    status = max(form_status(form), form_status(shape))
    return render(request, "datasets/typed.html", context, status=status)


def _check_all_shown(request: SignedIn, cells: list[Cell]) -> None:
    """Refuse to save a grid that its user reshaped without seeing the outcome."""
    sent = {name for name in request.POST if name[:1] == "w" and name[1:].lstrip("-").isdecimal()}
    if sent - {cell.name for cell in cells}:
        raise EpionsetError("The grid has changed shape. Check it, then save again.")


@require_POST
def example(request: SignedIn) -> HttpResponse:
    return redirect("dataset", versions.create_example(request.user).pk)
