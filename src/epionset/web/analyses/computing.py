"""The call to the library that each kind of job makes."""

from dataclasses import dataclass, replace

from epionset.analysis.description.run import run_description
from epionset.analysis.run import Request, run_detection, run_fit
from epionset.data.observations import Observations
from epionset.models.base import ProgressCallback
from epionset.reporting.description.report import description_document
from epionset.reporting.document import Document, render_pdf
from epionset.reporting.evaluation.report import evaluation_document
from epionset.reporting.fitting.report import fitting_document
from epionset.web.analyses import evaluations
from epionset.web.analyses.models import Job, Kind
from epionset.web.analyses.reports import with_source
from epionset.web.analyses.results import Outcome, pack_report, pack_verdicts
from epionset.web.datasets.maps import chosen_layout
from epionset.web.datasets.storage import load


@dataclass(frozen=True)
class Computed:
    packed: bytes
    pdf: bytes | None = None


def compute(job: Job, progress: ProgressCallback) -> Computed:
    analysis = job.analysis
    if job.season:
        detection = run_detection(_request(job, progress), [job.season])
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
    if analysis.kind == Kind.DESCRIBE:
        data = _only(load(analysis.version).data, job.locations)
        description = run_description(data, analysis.arguments["onset_share"], progress)
        return description, description_document(description)
    evaluation = evaluations.score(analysis)
    return evaluation, evaluation_document(evaluation)


def _request(job: Job, progress: ProgressCallback) -> Request:
    """A model that pools sees every location, whichever were asked for."""
    analysis, method = job.analysis, job.method
    whole = load(analysis.version).data
    data = whole if method.pooled else _only(whole, job.locations)
    return Request(
        data if analysis.week is None else data.until(analysis.week),
        method.model,
        method.options,
        method.seed,
        whole.laboratory if method.use_laboratory else None,
        chosen_layout(analysis.version) if method.declaration.needs.geography else None,
        progress,
    )


def _only(data: Observations, locations: list[str]) -> Observations:
    names = set(locations or data.locations)
    return replace(data, series=tuple(one for one in data.series if one.location in names))
