"""Where the epidemic stands: the home page, a data set's overview, its grid, and each week."""

import re
from collections.abc import Mapping
from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST

from epionset.data.editing import series_of
from epionset.data.seasons import SeasonCalendar
from epionset.data.weeks import first_day, parse_week
from epionset.errors import EpionsetError
from epionset.reporting.detection import wording
from epionset.web.accounts.access import SignedIn
from epionset.web.analyses.access import shown_method
from epionset.web.analyses.charts import OF_ALL_LOCATIONS, history_chart
from epionset.web.analyses.launching import start_detection
from epionset.web.analyses.methods import Method
from epionset.web.analyses.overview import Overview
from epionset.web.analyses.overview_cache import situation_of
from epionset.web.analyses.verdict_history import VerdictHistory
from epionset.web.analyses.views.launcher import Shown, tile
from epionset.web.datasets.access import datasets_of, get_dataset
from epionset.web.datasets.grid import series_grid
from epionset.web.datasets.models import Dataset, Role
from epionset.web.datasets.storage import load
from epionset.web.datasets.views.editing import chosen_series, week_due
from epionset.web.downloads import csv_response

_DATASETS_A_PAGE = 8


def home(request: SignedIn) -> HttpResponse:
    datasets = datasets_of(request.user).order_by("name", "pk")
    page = Paginator(datasets, _DATASETS_A_PAGE).get_page(request.GET.get("page"))
    return render(request, "home.html", {"page": page, "cards": [_card(one, {}) for one in page]})


@gzip_page
def overview(request: SignedIn, dataset_id: int) -> HttpResponse:
    card = _card(get_dataset(request.user, dataset_id), request.GET)
    return render(request, "analyses/overview.html", {**card, "tab": "overview"})


def _card(dataset: Dataset, query: Mapping[str, Any]) -> dict[str, Any]:
    history = VerdictHistory(dataset, Method.of(dataset))
    situation, lone = situation_of(history, query.get("week")), len(history.series) == 1
    return {
        "dataset": dataset,
        "history": history,
        "overview": situation and Overview(situation, dataset.pk, query),
        "due": week_due(load(dataset.current), history.series[0]) if lone else None,
    }


def chart(request: SignedIn, dataset_id: int, kind: str) -> HttpResponse:
    dataset, location = get_dataset(request.user, dataset_id), request.GET.get("location")
    method = shown_method(dataset, request.GET.get("analysis"))
    own = series_of(load(dataset.current).data, location).location if location else None
    history = VerdictHistory(dataset, method, None if kind in OF_ALL_LOCATIONS else own)
    return history_chart(history, kind, location, request.GET.get("week"))


def export(request: SignedIn, dataset_id: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    history = VerdictHistory(dataset, shown_method(dataset, request.GET.get("analysis")))
    if history.detection is None:
        raise EpionsetError("Nothing has been analysed yet.")
    return csv_response(history.detection.table, dataset.name, "verdicts")


def _one_location(request: SignedIn, dataset: Dataset) -> tuple[VerdictHistory, dict[str, Any]]:
    """The history for the location and method in the address, and what both pages show of it."""
    series = chosen_series(request, load(dataset.current).data)
    method = shown_method(dataset, request.GET.get("analysis"))
    history = VerdictHistory(dataset, method, series.location)
    signal = method.declaration.signal(method.declaration.options_type(**method.options))
    words = [wording.status(alarm, signal).capitalize() for alarm in (True, False)]
    return history, {
        "dataset": dataset,
        "history": history,
        "data": history.data,
        "series": series,
        "alarm_word": words[0],
        "quiet_word": "Non-epidemic" if signal == "epidemic" else words[1],
        "other_method": method.key != Method.of(dataset).key,
        "tab": "weeks",
    }


def weeks(request: SignedIn, dataset_id: int) -> HttpResponse:
    """The launcher grid, with values or with probabilities."""
    dataset = get_dataset(request.user, dataset_id)
    history, context = _one_location(request, dataset)
    contents, series = load(dataset.current), history.series[0]
    cells = dict(history.weeks(series))
    almanac = SeasonCalendar(series, history.data.calendar, contents.span)
    verdicts = [cell.verdict for cell in cells.values() if cell.verdict]
    scores_only = bool(verdicts) and all(one["p_epidemic"] is None for one in verdicts)
    probabilities = request.GET.get("show") == "probabilities"
    shown: Shown = "values" if not probabilities else "scores" if scores_only else "probabilities"
    words = context["alarm_word"], context["quiet_word"]
    context |= {
        "grid": series_grid(almanac, lambda week, _: tile(cells[week], shown, *words)),
        "runnable": {cell.season for cell in cells.values() if cell.state != "not_possible"},
        "probabilities": probabilities,
        "scores_only": scores_only,
        "due": week_due(contents, series),
    }
    return render(request, "analyses/weeks.html", context)


def week(request: SignedIn, dataset_id: int, label: str) -> HttpResponse:
    """A location's page, in one week."""
    dataset = get_dataset(request.user, dataset_id)
    history, context = _one_location(request, dataset)
    cells = dict(history.weeks(history.series[0]))
    index = parse_week(label, history.data.calendar)
    if index not in cells:
        raise Http404
    cell = cells[index]
    context |= {
        "cell": cell,
        "date": first_day(index, history.data.calendar),
        "earlier": cells.get(max((other for other in cells if other < index), default=index - 1)),
        "later": cells.get(min((other for other in cells if other > index), default=index + 1)),
    }
    if cell.verdict and (situation := situation_of(history, cell.week)):
        context["overview"] = Overview(situation, dataset.pk, {})
        context["analysis"] = dataset.analyses.get(pk=cell.verdict["analysis"])
    return render(request, "analyses/week.html", context)


@require_POST
def run(request: SignedIn, dataset_id: int) -> HttpResponse:
    """Queue a week, a season or more, for the location in the address or else for all."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    method = shown_method(dataset, request.GET.get("analysis"))
    location = request.GET.get("location")
    locations = [location] if location and "everywhere" not in request.POST else []
    scope = request.POST.get("scope") or request.POST.get("everywhere") or "latest"
    analysis = start_detection(dataset, request.user, method, scope, locations)
    origin = request.POST.get("from", "")
    if location is None:
        return redirect("home") if origin == "home" else redirect("dataset", dataset.pk)
    label = origin if analysis.week is None else analysis.scope
    if re.fullmatch(r"\d{4}-W\d\d", label):
        return redirect(reverse("week", args=[dataset.pk, label], query=request.GET))
    return redirect(reverse("weeks", args=[dataset.pk], query=request.GET))
