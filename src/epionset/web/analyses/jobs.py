"""Running one job. It is safe to run twice: the first to finish saves the only result."""

import logging
from collections.abc import Callable

from django.conf import settings
from django.db import transaction
from django.db.models.functions import Now

from epionset.errors import EpionsetError
from epionset.version import __version__
from epionset.web.analyses.alerts import send_alerts
from epionset.web.analyses.computing import Computed, compute
from epionset.web.analyses.launching import catch_up
from epionset.web.analyses.models import UNFINISHED, Analysis, Job, Kind, Result, Status
from epionset.web.analyses.notifications import send_failure, send_result
from epionset.web.datasets.models import Dataset
from epionset.web.forms import one_line
from epionset.web.packing import digest_of
from epionset.web.queue.claims import Abandoned, Attempt
from epionset.web.queue.order import enqueue

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3


def run_job(job_id: int, attempt: Attempt) -> None:
    """If this returns with the job unfinished, it is tried again."""
    job = _unfinished(job_id)
    if job is None:
        return
    if job.attempts > MOST_ATTEMPTS:
        reason = job.error or "The worker stopped each time, perhaps for lack of memory."
        _end(job, error=f"Gave up after {MOST_ATTEMPTS} tries. {reason}")
        return
    try:
        _end(job, compute(job, attempt.report))
    except Abandoned:
        pass
    except EpionsetError as error:
        _end(job, error=str(error))
    except Exception as error:
        logger.exception("Job %d failed on try %d.", job_id, job.attempts)
        reason = (
            f"The program met an unexpected error ({type(error).__name__}). Your data are "
            f"unchanged. The worker's log has the details under job {job_id}."
        )
        if job.attempts < MOST_ATTEMPTS:
            Job.objects.filter(pk=job_id, status__in=UNFINISHED).update(error=reason)
        else:
            _end(job, error=f"Gave up after {MOST_ATTEMPTS} tries. {reason}")


def time_out(job_id: int) -> None:
    if job := _unfinished(job_id):
        limit = settings.JOB_TIMEOUT_SECONDS
        _end(job, error=f"Stopped after {limit:,} seconds. Ask for fewer draws or locations.")


def _unfinished(job_id: int) -> Job | None:
    jobs = Job.objects.select_related("analysis__version", "analysis__dataset")
    return jobs.filter(pk=job_id, status__in=UNFINISHED).first()


@transaction.atomic
def _end(job: Job, computed: Computed | None = None, error: str = "") -> None:
    try:
        job.analysis.dataset.lock()
    except Dataset.DoesNotExist:
        return
    status = Status.DONE if computed else Status.FAILED
    unfinished = Job.objects.filter(pk=job.pk, status__in=UNFINISHED)
    if not unfinished.update(status=status, progress=1, error=one_line(error), finished=Now()):
        return
    if computed:
        digest = digest_of(computed.packed)
        Result.objects.create(job=job, release=__version__, digest=digest, **vars(computed))
    left = job.analysis.jobs.filter(status__in=UNFINISHED)
    if not (job.forecast or left.filter(forecast=False).exists()):
        # Alerts do not wait for a forecast that is still being made.
        _follow_up(send_alerts, job.analysis, raising=bool(computed))
    if not left.exists():
        _conclude(job.analysis)


def _follow_up(step: Callable[[Analysis], None], analysis: Analysis, *, raising: bool) -> None:
    """An error here has the job tried again. One that has failed must end, and be told of."""
    try:
        with transaction.atomic():
            step(analysis)
    except Exception:
        if raising:
            raise
        logger.exception("Analysis %d could not be followed up.", analysis.pk)


def _conclude(analysis: Analysis) -> None:
    """Follow up the last of an analysis's jobs."""
    failed = analysis.jobs.filter(status=Status.FAILED).order_by("pk").first()
    if analysis.kind == Kind.EVALUATE and not (failed or analysis.jobs.filter(season="").exists()):
        enqueue(analysis, [Job()])
        return
    if failed and failed.forecast:
        analysis.error = f"The verdicts were made, but not the forecast. {failed.error}"
    elif failed:
        several = failed.season and analysis.jobs.filter(forecast=False).count() > 1
        analysis.error = f"{failed.model}, season {failed.season}: " * bool(several) + failed.error
    analysis.status = Status.FAILED if failed else Status.DONE
    analysis.finished = Now()
    analysis.save(update_fields=["status", "error", "finished"])
    if failed:
        send_failure(analysis)
    else:
        send_result(analysis)
    _follow_up(catch_up, analysis, raising=not failed)
