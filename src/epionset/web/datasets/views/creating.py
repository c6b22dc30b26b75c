"""Making a data set by hand or from the example."""

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from epionset.data.weeks import week_label
from epionset.errors import EpionsetError
from epionset.web.accounts.access import SignedIn
from epionset.web.datasets import forms, versions
from epionset.web.datasets.cells import Cell, Questioned, question, read_cells
from epionset.web.datasets.grid import blank_grid
from epionset.web.datasets.typed import UNITS, typed_contents
from epionset.web.forms import form_status, refuse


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
    questioned = None
    if form.is_valid() and shape.is_valid():
        given = form.cleaned_data
        unit = UNITS[given["unit"]]
        try:
            _check_all_shown(request, grid.cells)
            edits = read_cells(grid.cells, request.POST.dict(), unit)
            contents = typed_contents(edits, shape.span, calendar, unit)
            question(contents.data, edits, request.POST.get("confirmed", ""))
            saved = versions.create(
                request.user, given["name"], contents, "Typed in", given["automatic"]
            )
            return redirect("dataset", saved.pk)
        except Questioned as error:
            error.mark(grid.cells)
            questioned = error
        except EpionsetError as error:
            refuse(form, error)
    context = {"form": form, "shape": shape, "grid": grid, "questioned": questioned}
    status = 400 if questioned else max(form_status(form), form_status(shape))
    return render(request, "datasets/typed.html", context, status=status)


def _check_all_shown(request: SignedIn, cells: list[Cell]) -> None:
    """Refuse to save a grid that its user reshaped without seeing the outcome."""
    sent = {name for name in request.POST if name[:1] == "w" and name[1:].lstrip("-").isdecimal()}
    if sent - {cell.name for cell in cells}:
        raise EpionsetError("The grid has changed shape. Check it, then save again.")


@require_POST
def example(request: SignedIn) -> HttpResponse:
    return redirect("dataset", versions.create_example(request.user).pk)
