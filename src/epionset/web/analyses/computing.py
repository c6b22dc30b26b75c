"""The call to the library that each kind of job makes."""

from dataclasses import dataclass

from epionset.analysis.description.run import run_description
from epionset.analysis.forecast import Forecast, run_forecast, weekly_outlook
from epionset.analysis.forecast.run import run_as_published
from epionset.analysis.run import Request, run_detection, run_fit
from epionset.data.observations import Observations
from epionset.evaluation.forecast_replay import run_replay
from epionset.evaluation.variants import compare_variants
from epionset.models.base import ProgressCallback
from epionset.reporting.description.report import description_document
from epionset.reporting.document import Document, render_pdf
from epionset.reporting.evaluation.report import evaluation_document
from epionset.reporting.fitting.report import fitting_document
from epionset.reporting.forecast.report import forecast_document
from epionset.reporting.forecast.scores import scores_document
from epionset.reporting.variants.report import variants_document
from epionset.web.analyses import evaluations, forecasts
from epionset.web.analyses.models import Analysis, Job, Kind
from epionset.web.analyses.reports import with_source
from epionset.web.analyses.results import Outcome, pack_report, pack_verdicts
from epionset.web.datasets.maps import chosen_layout
from epionset.web.datasets.storage import load, load_with_releases


@dataclass(frozen=True)
class Computed:
    packed: bytes
    pdf: bytes | None = None


def compute(job: Job, progress: ProgressCallback) -> Computed:
    analysis = job.analysis
    if job.forecast:
        data, laboratory = _inputs(analysis)
        outlook = weekly_outlook(data, "latest", laboratory)
        return Computed(forecasts.pack_outlook(_forecast(job, progress), outlook))
    if analysis.kind == Kind.FORECAST and not analysis.arguments["replay"]:
        forecast = _forecast(job, progress)
        more = {
            "forecast": forecasts.plain_forecast(forecast),
            "hub": forecasts.hub_notices(forecast),
        }
        return Computed(pack_report(forecast, forecast_document(forecast), **more))
    if analysis.kind == Kind.DETECT and analysis.as_published:
        seasons = analysis.scope if analysis.scope in ("latest", "all") else [analysis.scope]
        detection = run_detection(_request(job, progress), seasons, as_published=True)
        return Computed(pack_verdicts(detection, job.locations))
    if job.season:
        extras = analysis.kind == Kind.DETECT
        detection = run_detection(
            _request(job, progress), [job.season], as_published=analysis.as_published, extras=extras
        )
        return Computed(pack_verdicts(detection, job.locations))
    if analysis.kind == Kind.DETECT:
        detection = run_detection(_request(job, progress), "all", retrospective=True)
        return Computed(pack_verdicts(detection, job.locations))
    outcome, document = _report(job, progress)
    return Computed(pack_report(outcome, document), render_pdf(with_source(document, analysis)))


def _report(job: Job, progress: ProgressCallback) -> tuple[Outcome, Document]:
    analysis = job.analysis
    if analysis.kind == Kind.FIT:
        fitting = run_fit(_request(job, progress))
        return fitting, fitting_document(fitting)
    if analysis.kind == Kind.VARIANTS:
        variants = compare_variants(_request(job, progress))
        return variants, variants_document(variants)
    if analysis.kind == Kind.DESCRIBE:
        data = _only(load(analysis.version).data, job.locations)
        share = analysis.arguments["onset_share"]
        description = run_description(data, share, progress, laboratory=data.laboratory)
        return description, description_document(description)
    if analysis.kind == Kind.FORECAST:
        published = analysis.as_published
        scores = run_replay(*_inputs(analysis), as_published=published, progress=progress)
        return scores, scores_document(scores)
    evaluation = evaluations.score(analysis)
    return evaluation, evaluation_document(evaluation)


def _inputs(analysis: Analysis) -> tuple[Observations, Observations | None]:
    data = load_with_releases(analysis.version)
    return data, data.laboratory if analysis.use_laboratory else None


def _forecast(job: Job, progress: ProgressCallback) -> Forecast:
    if job.analysis.as_published:
        return run_as_published(*_inputs(job.analysis), progress)
    return run_forecast(*_inputs(job.analysis), locations=job.locations or None, progress=progress)


def _request(job: Job, progress: ProgressCallback) -> Request:
    """A model that pools sees every location, whichever were asked for."""
    analysis, method = job.analysis, job.method
    whole = load_with_releases(analysis.version)
    laboratory = whole.laboratory if method.use_laboratory else None
    known = whole if analysis.week is None else whole.until(analysis.week)
    data = known if method.pooled else _only(known, job.locations)
    return Request(
        data,
        method.model,
        method.options,
        method.seed,
        laboratory,
        chosen_layout(analysis.version) if method.declaration.needs.geography else None,
        progress,
        whole=None if data is known else known,
    )


def _only(data: Observations, locations: list[str]) -> Observations:
    names = set(locations or data.locations)
    return data.select(lambda series: series if series.location in names else None) or data
