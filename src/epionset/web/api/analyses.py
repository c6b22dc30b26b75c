"""Routes that start analyses and give their results."""

from typing import Any, Literal

from django.http import HttpResponse
from ninja import Body, Router, Status

from epionset.data.editing import series_of
from epionset.errors import EpionsetError
from epionset.web.accounts.access import SignedIn
from epionset.web.accounts.models import User
from epionset.web.analyses import launching, reports
from epionset.web.analyses.access import get_analysis, shown_method
from epionset.web.analyses.charts import ChartKind, analysis_chart, history_chart
from epionset.web.analyses.evaluations import start_evaluation
from epionset.web.analyses.forecasts import hub_response, stored_forecast
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Analysis, Kind
from epionset.web.analyses.notifications import send_report
from epionset.web.analyses.repeating import repeat
from epionset.web.analyses.results import load_report
from epionset.web.analyses.staleness import Staleness
from epionset.web.analyses.verdict_history import VerdictHistory
from epionset.web.api import schemas
from epionset.web.datasets.access import get_dataset
from epionset.web.datasets.models import Dataset, Role
from epionset.web.datasets.storage import load
from epionset.web.downloads import csv_response, pdf_response
from epionset.web.queue.status import Progress

router = Router()

_DATASET = "/datasets/{int:dataset_id}"
_ONE = "/analyses/{int:analysis_id}"
_QUEUED = {202: schemas.AnalysisOut}

Format = Literal["json", "csv", "hub"]
Hub = Literal["flusight", "respicast"]


def _described(analysis: Analysis) -> dict[str, Any]:
    arguments = dict(analysis.arguments)
    if analysis.kind == Kind.EVALUATE:
        periods = arguments["periods"] and arguments["periods"]["name"]
        laboratory = analysis.use_laboratory
        arguments |= {"periods": periods, "seed": analysis.seed, "use_laboratory": laboratory}
    if analysis.kind == Kind.FORECAST:
        arguments["use_laboratory"] = analysis.use_laboratory
    return {
        **vars(analysis),
        "dataset": analysis.dataset_id,
        "version": analysis.version.number,
        "method": analysis.method.fields if analysis.model else None,
        "arguments": arguments,
        "author": analysis.author.name,
        "progress": Progress.of(analysis).share,
        "error": analysis.error or None,
        "stale": Staleness(analysis, analysis.dataset.current).stale,
    }


@router.get(f"{_DATASET}/verdicts", response=list[schemas.WeekOut])
def list_verdicts(
    request: SignedIn, dataset_id: int, location: str | None = None, analysis: int | None = None
) -> list[dict[str, Any]]:
    """A location's launcher grid, by the data set's method or by that of `analysis`."""
    dataset = get_dataset(request.user, dataset_id)
    series = series_of(load(dataset.current).data, location)
    history = VerdictHistory(dataset, shown_method(dataset, analysis), series.location)
    weeks = (week for _, week in history.weeks(series))
    return [{**(week.verdict or {}), **vars(week), "stale": week.stale} for week in weeks]


@router.get(f"{_DATASET}/forecast")
def get_forecast(
    request: SignedIn, dataset_id: int, format: Format = "json", hub: Hub | None = None
) -> Any:
    """The forecast that came with the current verdicts, as `epionset forecast` prints it."""
    dataset = get_dataset(request.user, dataset_id)
    run = VerdictHistory(dataset, Method.of(dataset)).forecast_run
    if run is None:
        raise EpionsetError("There is no forecast from the current data. Run the latest season.")
    analysis = dataset.analyses.get(pk=run)
    if format == "hub":
        return hub_response(analysis, hub)
    forecast = stored_forecast(analysis).forecast
    if format == "csv":
        return csv_response(forecast.table, dataset.name, "forecast")
    return forecast.to_dict()


@router.get(_DATASET + "/charts/{kind}")
def get_dataset_chart(
    request: SignedIn, dataset_id: int, kind: ChartKind, location: str | None = None
) -> HttpResponse:
    """A Vega-Lite chart of the data set's verdicts."""
    dataset = get_dataset(request.user, dataset_id)
    return history_chart(VerdictHistory(dataset, Method.of(dataset)), kind, location)


@router.get(f"{_DATASET}/analyses", response=list[schemas.AnalysisOut])
def list_analyses(
    request: SignedIn, dataset_id: int, before: int | None = None
) -> list[dict[str, Any]]:
    """The newest 100, or the 100 that precede the analysis `before`."""
    analyses = get_dataset(request.user, dataset_id).analyses.select_related("author", "version")
    if before is not None:
        analyses = analyses.filter(pk__lt=before)
    return [_described(one) for one in analyses.order_by("-pk")[:100]]


@router.post(f"{_DATASET}/analyses", response=_QUEUED)
def start_analysis(
    request: SignedIn, dataset_id: int, given: Body[schemas.AnalysisIn]
) -> Status[Any]:
    """Queue an analysis of the current version. 429 if you have too many waiting."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    return Status(202, _described(_start(dataset, request.user, given)))


def _start(dataset: Dataset, user: User, given: schemas.AnalysisIn) -> Analysis:
    if isinstance(given, schemas.DescribeIn):
        return launching.start_description(dataset, user, given.locations, given.onset_share)
    if isinstance(given, schemas.ForecastIn):
        return launching.start_forecast(dataset, user, **given.model_dump(exclude={"kind"}))
    if isinstance(given, schemas.EvaluateIn):
        periods = ("periods.csv", given.periods.encode()) if given.periods else None
        arguments = given.model_dump(exclude={"kind", "periods"})
        return start_evaluation(dataset, user, periods=periods, **arguments)
    if isinstance(given, schemas.VariantsIn):
        spatial = Method.checked("spatial", given.options, given.seed)
        return launching.start_whole(dataset, user, Kind.VARIANTS, spatial)
    method = given.method.checked() if given.method else Method.of(dataset)
    if isinstance(given, schemas.DetectIn) and given.retrospective and given.as_published:
        raise EpionsetError("Choose either retrospective or as_published.")
    if isinstance(given, schemas.FitIn) or given.retrospective:
        return launching.start_whole(dataset, user, Kind(given.kind), method, given.locations)
    start = launching.start_as_published if given.as_published else launching.start_detection
    return start(dataset, user, method, given.scope, given.locations)


@router.get(_ONE, response=schemas.AnalysisOut)
def describe_analysis(request: SignedIn, analysis_id: int) -> dict[str, Any]:
    return _described(get_analysis(request.user, analysis_id))


@router.get(f"{_ONE}/result")
def get_result(
    request: SignedIn, analysis_id: int, format: Format = "json", hub: Hub | None = None
) -> Any:
    """What the matching command prints in this format. Unfinished verdicts come as far as known."""
    analysis = get_analysis(request.user, analysis_id)
    if format == "hub":
        return hub_response(analysis, hub)
    table = reports.analysis_table(analysis)
    if format == "csv":
        return csv_response(table, analysis.dataset.name, analysis.kind, str(analysis.pk))
    if analysis.kind == Kind.DETECT:
        return reports.in_full(analysis, reports.finished_detection(analysis)).to_dict()
    return load_report(analysis)["summary"]


@router.get(f"{_ONE}/report")
def get_report(
    request: SignedIn, analysis_id: int, location: str | None = None, week: str | None = None
) -> HttpResponse:
    """The PDF report, on the whole analysis or on one location's week."""
    analysis = get_analysis(request.user, analysis_id)
    part = reports.chosen_part(analysis, location, week)
    return pdf_response(*reports.analysis_pdf(analysis, *part))


@router.post(f"{_ONE}/mail", response={202: None})
def mail_report(
    request: SignedIn, analysis_id: int, location: str | None = None, week: str | None = None
) -> Status[None]:
    """Send yourself the PDF report."""
    analysis = get_analysis(request.user, analysis_id)
    send_report(analysis, request.user, *reports.chosen_part(analysis, location, week))
    return Status(202, None)


@router.get(_ONE + "/charts/{kind}")
def get_analysis_chart(
    request: SignedIn,
    analysis_id: int,
    kind: ChartKind,
    location: str | None = None,
    week: str | None = None,
) -> HttpResponse:
    """A Vega-Lite chart of an analysis's verdicts, as they stood in `week`."""
    return analysis_chart(get_analysis(request.user, analysis_id), kind, location, week)


@router.post(f"{_ONE}/cancel", response=schemas.AnalysisOut)
def cancel_analysis(request: SignedIn, analysis_id: int) -> dict[str, Any]:
    analysis = get_analysis(request.user, analysis_id, Role.EDITOR)
    launching.cancel(analysis)
    return _described(analysis)


@router.post(f"{_ONE}/repeat", response=_QUEUED)
def repeat_analysis(request: SignedIn, analysis_id: int) -> Status[Any]:
    """Queue the same analysis of the current version."""
    analysis = get_analysis(request.user, analysis_id, Role.EDITOR)
    return Status(202, _described(repeat(analysis, request.user)))
