"""Editing cells, and adding a week."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from epionset.data.editing import layers_of, number_at
from epionset.data.observations import Observations, Series
from epionset.data.seasons import SeasonCalendar
from epionset.data.weeks import first_day, parse_week, week_label
from epionset.errors import EpionsetError
from epionset.web.accounts.access import SignedIn
from epionset.web.datasets import versions
from epionset.web.datasets.access import get_dataset
from epionset.web.datasets.cells import Cell, Questioned, read_cells
from epionset.web.datasets.grid import series_grid
from epionset.web.datasets.models import Dataset, Role, Version
from epionset.web.datasets.storage import Contents, load
from epionset.web.errors import Conflict, status_of
from epionset.web.formatting import exact

_KEPT = " It overrides the source until it is withdrawn, on the Updates tab."

# What a page shows of one version: its cells, and whatever else its template needs.
Sheet = tuple[list[Cell], dict[str, Any]]


def chosen_series(request: HttpRequest, data: Observations) -> Series:
    """The location in the address; by default a national series, or else the first."""
    name = request.GET.get("location") or next(
        (total for total in data.origin.aggregates if total in data.locations), data.locations[0]
    )
    if name not in data.locations:
        raise Http404
    return data.series[data.locations.index(name)]


def week_due(contents: Contents, series: Series) -> dict[str, Any]:
    """What the one-field form needs to add a location's next week."""
    calendar = contents.data.calendar
    week = SeasonCalendar(series, calendar, contents.span).next_week()
    return {
        "week": week_label(week, calendar),
        "date": first_day(week, calendar),
        "field": f"at{contents.data.series.index(series)}",
        "location": series.location,
        "unit": contents.data.unit.label,
    }


def edit_grid(request: SignedIn, dataset_id: int) -> HttpResponse:
    needed = Role.EDITOR if request.method == "POST" else Role.VIEWER
    dataset = get_dataset(request.user, dataset_id, needed)
    layer: Any = request.GET.get("layer", "value")

    def sheet(contents: Contents) -> Sheet:
        data = contents.data
        series = chosen_series(request, data)
        layers = layers_of(series, data.unit)
        if layer not in layers:
            raise Http404
        numbers = dict(zip(series.weeks.tolist(), layers[layer].tolist(), strict=True))

        def cell(week: int, _: str) -> Cell:
            label, text = week_label(week, data.calendar), exact(numbers.get(week))
            return Cell(f"w{week}", label, series.location, week, text, layer)

        seasons = SeasonCalendar(series, data.calendar, contents.span)
        first, last = min(seasons.years), max(seasons.years)
        years = range(first - 1, last + 2) if "more" in request.GET else seasons.years
        grid = series_grid(seasons, cell, years if dataset.role >= Role.EDITOR else ())
        shown = {"grid": grid, "series": series, "layers": list(layers), "layer": layer}
        return grid.cells, {**shown, "due": week_due(contents, series)}

    return _edit(request, dataset, sheet, "datasets/data.html", request.get_full_path())


def add_week(request: SignedIn, dataset_id: int) -> HttpResponse:
    """One week's values, for the location in the address or else for all."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)

    def sheet(contents: Contents) -> Sheet:
        data = contents.data
        shown = [chosen_series(request, data)] if "location" in request.GET else data.series
        latest = max(shown, key=lambda series: series.weeks[-1])
        week = SeasonCalendar(latest, data.calendar, contents.span).next_week()
        try:
            week = parse_week(request.GET["week"], data.calendar) if "week" in request.GET else week
        except EpionsetError as error:
            return [], {"problem": error, "week": request.GET["week"]}
        cells = [cell for series in shown for cell in _week_cells(data, series, week)]
        label, date = week_label(week, data.calendar), first_day(week, data.calendar)
        return cells, {"week": label, "date": date}

    after = reverse("dataset", args=[dataset.pk])
    if "location" in request.GET and len(load(dataset.current).data.series) > 1:
        after = reverse("weeks", args=[dataset.pk], query={"location": request.GET["location"]})
    return _edit(request, dataset, sheet, "datasets/add_week.html", after)


def _week_cells(data: Observations, series: Series, week: int) -> list[Cell]:
    """A location's value and, where it has them, the denominator that count models need."""
    name, field = series.location, f"at{data.series.index(series)}"
    cells = [Cell(field, name, name, week)]
    if series.denominators is not None:
        cells.append(Cell(f"{field}-of", f"{name}, denominator", name, week, layer="denominator"))
    for cell in cells:
        cell.original = exact(number_at(series, data.unit, week, cell.layer))
    return cells


def _edit(
    request: SignedIn,
    dataset: Dataset,
    sheet: Callable[[Contents], Sheet],
    template: str,
    after: str,
) -> HttpResponse:
    """Show cells, or save those that differ from the version the user was looking at."""
    base = _base(request, dataset)
    cells, context = sheet(load(base))
    status = 400 if "problem" in context else 200
    if request.method == "POST" and cells:
        try:
            edits = read_cells(cells, request.POST.dict(), load(base).data.unit)
            confirmed = request.POST.get("confirmed", "")
            saved = versions.edit_cells(dataset, request.user, base.number, edits, confirmed)
            if edits:
                kept = _KEPT * hasattr(dataset, "subscription")
                messages.success(
                    request, f"Saved as version {saved.number}. {saved.summary}.{kept}"
                )
            else:
                messages.info(request, "Nothing was changed.")
            return redirect(after)
        except Questioned as error:
            error.mark(cells)
            context["questioned"], status = error, 400
        except EpionsetError as error:
            if isinstance(error, Conflict):
                # Show the others' numbers under the user's own, ready to be saved knowingly.
                typed = {(cell.location, cell.week, cell.layer): cell.typed for cell in cells}
                base = dataset.current
                cells, context = sheet(load(base))
                for cell in cells:
                    cell.typed = typed.get((cell.location, cell.week, cell.layer))
            context["problem"], status = error, status_of(error)
    context |= {"dataset": dataset, "base": base.number, "cells": cells, "data": load(base).data}
    return render(request, template, {**context, "tab": "data"}, status=status)


def _base(request: HttpRequest, dataset: Dataset) -> Version:
    if request.method != "POST":
        return dataset.current
    number = request.POST.get("base", "")
    version = number.isdecimal() and dataset.versions.filter(number=int(number)).first()
    if not version:
        raise EpionsetError("The form did not say which version it edits. Open the page again.")
    return version
