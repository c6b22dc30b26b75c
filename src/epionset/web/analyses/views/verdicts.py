"""Where the epidemic stands: the home page, a data set's overview, its grid, and each week."""

import re
from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from epionset.data.weeks import first_day, parse_week, week_label
from epionset.errors import EpionsetError
from epionset.reporting import wording
from epionset.web.accounts.access import SignedIn
from epionset.web.analyses.access import shown_method
from epionset.web.analyses.board import Board
from epionset.web.analyses.charts import board_chart
from epionset.web.analyses.launching import start_detection
from epionset.web.analyses.methods import Method
from epionset.web.analyses.overview import Overview, own_facts
from epionset.web.analyses.views.launcher import Shown, tile
from epionset.web.datasets.access import datasets_of, get_dataset
from epionset.web.datasets.grid import series_grid
from epionset.web.datasets.models import Dataset, Role
from epionset.web.datasets.seasons import Almanac
from epionset.web.datasets.storage import load
from epionset.web.datasets.views.editing import chosen_series, week_due
from epionset.web.downloads import csv_response

_DATASETS_A_PAGE = 8


def home(request: SignedIn) -> HttpResponse:
    datasets = datasets_of(request.user).order_by("name", "pk")
    page = Paginator(datasets, _DATASETS_A_PAGE).get_page(request.GET.get("page"))
    cards = [_card(Board(dataset, Method.of(dataset))) for dataset in page]
    return render(request, "home.html", {"page": page, "cards": cards})


def overview(request: SignedIn, dataset_id: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    card = _card(Board(dataset, Method.of(dataset)))
    context = {"dataset": dataset, "card": card, "tab": "overview"}
    return render(request, "analyses/overview.html", context)


def _card(board: Board) -> dict[str, Any]:
    contents = load(board.dataset.current)
    return {
        "dataset": board.dataset,
        "board": board,
        "overview": board.latest and Overview(board.latest),
        "report": board.report,
        "last_week": week_label(board.data.weeks[-1], board.data.calendar),
        "due": week_due(contents, board.series[0]) if len(board.series) == 1 else None,
    }


def chart(request: SignedIn, dataset_id: int, kind: str) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    return board_chart(Board(dataset, Method.of(dataset)), kind, request.GET.get("location"))


def export(request: SignedIn, dataset_id: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    board = Board(dataset, shown_method(dataset, request.GET.get("analysis")))
    if board.detection is None:
        raise EpionsetError("Nothing has been analysed yet.")
    return csv_response(board.detection.table, dataset.name, "verdicts")


def _one_location(request: SignedIn, dataset: Dataset) -> tuple[Board, dict[str, Any]]:
    """The board for the location and method in the address, and what both pages show of it."""
    series = chosen_series(request, load(dataset.current).data)
    method = shown_method(dataset, request.GET.get("analysis"))
    board = Board(dataset, method, series.location)
    signal = method.declaration.signal(method.declaration.options_type(**method.options))
    words = [wording.status(alarm, signal).capitalize() for alarm in (True, False)]
    return board, {
        "dataset": dataset,
        "board": board,
        "data": board.data,
        "series": series,
        "alarm_word": words[0],
        "quiet_word": "Non-epidemic" if signal == "epidemic" else words[1],
        "other_method": method.key != Method.of(dataset).key,
        "tab": "weeks",
    }


def weeks(request: SignedIn, dataset_id: int) -> HttpResponse:
    """The launcher grid, with values or with probabilities."""
    dataset = get_dataset(request.user, dataset_id)
    board, context = _one_location(request, dataset)
    contents, series = load(dataset.current), board.series[0]
    cells = dict(board.weeks(series))
    almanac = Almanac(series, board.data.calendar, contents.span)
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
    board, context = _one_location(request, dataset)
    cells = dict(board.weeks(board.series[0]))
    index = parse_week(label, board.data.calendar)
    if index not in cells:
        raise Http404
    cell = cells[index]
    context |= {
        "cell": cell,
        "date": first_day(index, board.data.calendar),
        "earlier": cells.get(max((other for other in cells if other < index), default=index - 1)),
        "later": cells.get(min((other for other in cells if other > index), default=index + 1)),
    }
    if cell.verdict and board.detection:
        table, rise = board.detection.table, cell.verdict["p_increase"]
        (standing,) = wording.standings(table.filter(table["week"] <= cell.week))
        chance = cell.verdict["p_epidemic"]
        epidemic = cell.verdict["alarm"] if chance is None else chance > 0.5
        context |= {
            "standing": standing,
            "analysis": dataset.analyses.get(pk=cell.verdict["analysis"]),
            "facts": own_facts(board.detection, cell.verdict),
            "next_week": (rise, 1 - rise) if epidemic and rise is not None else None,
            "method_line": wording.method_line(board.detection),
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
