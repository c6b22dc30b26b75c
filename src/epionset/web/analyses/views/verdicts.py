"""Where the epidemic stands: the home page, a data set's overview, its grid, and each week."""

import re
from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from epionset.data.seasons import SeasonCalendar
from epionset.data.weeks import first_day, parse_week, week_label
from epionset.errors import EpionsetError
from epionset.reporting.detection import former as wording
from epionset.reporting.detection.former import own_facts
from epionset.web.accounts.access import SignedIn
from epionset.web.analyses.access import shown_method
from epionset.web.analyses.charts import history_chart
from epionset.web.analyses.launching import start_detection
from epionset.web.analyses.methods import Method
from epionset.web.analyses.overview import Overview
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
    cards = [_card(VerdictHistory(dataset, Method.of(dataset))) for dataset in page]
    return render(request, "home.html", {"page": page, "cards": cards})


def overview(request: SignedIn, dataset_id: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    card = _card(VerdictHistory(dataset, Method.of(dataset)))
    context = {"dataset": dataset, "card": card, "tab": "overview"}
    return render(request, "analyses/overview.html", context)


def _card(history: VerdictHistory) -> dict[str, Any]:
    contents = load(history.dataset.current)
    return {
        "dataset": history.dataset,
        "history": history,
        "overview": history.latest and Overview(history.latest),
        "report": history.report,
        "last_week": week_label(history.data.weeks[-1], history.data.calendar),
        "due": week_due(contents, history.series[0]) if len(history.series) == 1 else None,
    }


def chart(request: SignedIn, dataset_id: int, kind: str) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    return history_chart(
        VerdictHistory(dataset, Method.of(dataset)), kind, request.GET.get("location")
    )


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
    if cell.verdict and history.detection:
        table, rise = history.detection.table, cell.verdict["p_increase"]
        (standing,) = wording.standings(table.filter(table["week"] <= cell.week))
        chance = cell.verdict["p_epidemic"]
        epidemic = cell.verdict["alarm"] if chance is None else chance > 0.5
        context |= {
            "standing": standing,
            "analysis": dataset.analyses.get(pk=cell.verdict["analysis"]),
            "facts": own_facts(history.detection, cell.verdict),
            "next_week": (rise, 1 - rise) if epidemic and rise is not None else None,
            "method_line": wording.method_line(history.detection),
        }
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
