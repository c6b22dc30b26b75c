"""Starting analyses of any kind, following them, and taking their results away."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST
from django_htmx.http import trigger_client_event

from epionset.errors import EpionsetError
from epionset.reporting.side_tables import side_sections
from epionset.web.accounts.access import SignedIn
from epionset.web.analyses import forecasts, forms, launching, repeating, reports
from epionset.web.analyses.access import get_analysis
from epionset.web.analyses.charts import analysis_chart
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Kind, Result, Status
from epionset.web.analyses.notifications import send_report
from epionset.web.analyses.overview import Overview
from epionset.web.analyses.overview_cache import situation_of_analysis
from epionset.web.analyses.results import load_report, plain_sections
from epionset.web.analyses.staleness import Staleness
from epionset.web.analyses.views.comparison import comparison_page, recommended_method
from epionset.web.datasets.access import get_dataset
from epionset.web.datasets.models import Role
from epionset.web.datasets.storage import load
from epionset.web.downloads import csv_response, pdf_response
from epionset.web.formatting import method_title
from epionset.web.forms import posted, refuse, render_form
from epionset.web.queue.status import Progress, live_workers

_MOST_SECTIONS = 8  # A longer report opens with its tables, and keeps the rest folded.


def listing(request: SignedIn, dataset_id: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    analyses = dataset.analyses.select_related("author", "version").prefetch_related("jobs")
    page = Paginator(analyses.order_by("-pk"), 20).get_page(request.GET.get("page"))
    rows = [
        (one, one.status == Status.DONE and Staleness(one, dataset.current).stale) for one in page
    ]
    context = {"dataset": dataset, "page": page, "rows": rows}
    context["locations"] = len(load(dataset.current).data.series)
    return render(request, "analyses/list.html", {**context, "tab": "analyses"})


def new(request: SignedIn, dataset_id: int, kind: str) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    if kind not in forms.FORMS:
        raise Http404
    form = forms.FORMS[kind](dataset, posted(request), request.FILES or None)
    if form.is_valid():
        try:
            return redirect("analysis", form.start(request.user).pk)
        except EpionsetError as error:
            refuse(form, error)
    context = {"dataset": dataset, "kind": Kind(kind), "kinds": Kind.choices, "tab": "analyses"}
    return render_form(request, "analyses/new.html", form, **context)


@gzip_page
def detail(request: SignedIn, analysis_id: int) -> HttpResponse:
    analysis = get_analysis(request.user, analysis_id)
    dataset = analysis.dataset
    releases = Result.objects.filter(job__analysis=analysis).values_list("release", flat=True)
    context: dict[str, Any] = {
        "dataset": dataset,
        "analysis": analysis,
        "stale": Staleness(analysis, dataset.current).stale,
        "adopted": analysis.method_key == Method.of(dataset).key,
        "current_method": Method.of(dataset),
        "releases": sorted(set(releases)),
        "tab": "analyses",
    }
    if analysis.kind == Kind.DETECT:
        week = request.GET.get("week")
        if not analysis.unfinished and (situation := situation_of_analysis(analysis, week)):
            context["overview"] = Overview(situation, dataset.pk, request.GET, analysis)
            context["sections"] = plain_sections(side_sections(situation.detection.tables))
    elif analysis.status == Status.DONE:
        report = load_report(analysis)
        context |= {"document": report["document"], "sections": report["document"]["sections"]}
        context["hub"] = report.get("hub")
        if analysis.kind == Kind.EVALUATE:
            context |= comparison_page(analysis, report)
        elif len(sections := context["sections"]) > _MOST_SECTIONS:
            context |= {"sections": sections[:2], "further_sections": sections[2:]}
    return render(request, "analyses/detail.html", context)


def progress(request: SignedIn, analysis_id: int) -> HttpResponse:
    """A fragment that asks for itself again, less and less often, until the analysis ends."""
    analysis = get_analysis(request.user, analysis_id)
    if not analysis.unfinished:
        return trigger_client_event(HttpResponse(status=204), "finished")
    asked = request.GET.get("asked", "")
    count = int(asked) + 1 if asked.isdecimal() and len(asked) < 9 else 1
    context = {
        "analysis": analysis,
        "dataset": analysis.dataset,
        "progress": Progress.of(analysis),
        "unattended": count > 15 and not live_workers(),
        "asked": count,
        "pause": min(100 + 50 * count, 2000),
    }
    return render(request, "parts/progress.html", context)


def chart(request: SignedIn, analysis_id: int, kind: str) -> HttpResponse:
    analysis = get_analysis(request.user, analysis_id)
    return analysis_chart(analysis, kind, request.GET.get("location"), request.GET.get("week"))


def export(request: SignedIn, analysis_id: int) -> HttpResponse:
    analysis = get_analysis(request.user, analysis_id)
    if "hub" in request.GET:
        return forecasts.hub_response(analysis, request.GET["hub"])
    name = (analysis.dataset.name, analysis.kind, str(analysis.pk))
    return csv_response(reports.analysis_table(analysis), *name)


def pdf(request: SignedIn, analysis_id: int) -> HttpResponse:
    analysis = get_analysis(request.user, analysis_id)
    part = reports.chosen_part(analysis, request.GET.get("location"), request.GET.get("week"))
    return pdf_response(*reports.analysis_pdf(analysis, *part))


@require_POST
def mail(request: SignedIn, analysis_id: int) -> HttpResponse:
    analysis = get_analysis(request.user, analysis_id)
    part = reports.chosen_part(analysis, request.GET.get("location"), request.GET.get("week"))
    send_report(analysis, request.user, *part)
    messages.success(request, f"The report is on its way to {request.user.email}.")
    return _back(request, analysis.pk)


@require_POST
def cancel(request: SignedIn, analysis_id: int) -> HttpResponse:
    launching.cancel(get_analysis(request.user, analysis_id, Role.EDITOR))
    messages.info(request, "The analysis is cancelled.")
    return _back(request, analysis_id)


@require_POST
def repeat(request: SignedIn, analysis_id: int) -> HttpResponse:
    analysis = get_analysis(request.user, analysis_id, Role.EDITOR)
    return redirect("analysis", repeating.repeat(analysis, request.user).pk)


@require_POST
def adopt(request: SignedIn, analysis_id: int) -> HttpResponse:
    analysis = get_analysis(request.user, analysis_id, Role.EDITOR)
    method = analysis.method if analysis.real_time else recommended_method(analysis)
    if method is None:
        raise Http404
    launching.adopt(analysis.dataset, request.user, method)
    messages.success(request, f"This data set's method is now {method_title(method)}.")
    return redirect("dataset", analysis.dataset_id)


def _back(request: HttpRequest, analysis_id: int) -> HttpResponse:
    """To the page that the button was on."""
    page = request.headers.get("Referer", "")
    if url_has_allowed_host_and_scheme(page, {request.get_host()}):
        return HttpResponseRedirect(page)
    return redirect("analysis", analysis_id)
