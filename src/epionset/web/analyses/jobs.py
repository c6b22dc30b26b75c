"""Running one job. It is safe to run twice: the first to finish saves the only result."""

import logging
from dataclasses import dataclass

from django.conf import settings
from django.db import transaction
from django.db.models.functions import Now
from django_q.exceptions import TimeoutException

from epionset.errors import EpionsetError
from epionset.version import __version__
from epionset.web.analyses.computing import Computed, compute
from epionset.web.analyses.launching import add_jobs
from epionset.web.analyses.models import UNFINISHED, Analysis, Job, Kind, Result, Status
from epionset.web.analyses.notifications import announce
from epionset.web.datasets.models import Dataset
from epionset.web.forms import one_line
from epionset.web.packing import digest_of

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3


class _Abandoned(Exception):
    """The job was cancelled, or has passed to another worker."""


@dataclass
class Attempt:
    """What a running job and its worker's heartbeat, which is another thread, tell each other."""

    progress: float = 0.0
    abandoned: bool = False

    def report(self, share: float) -> None:
        self.progress = share
        if self.abandoned:
            raise _Abandoned


attempts: dict[int, Attempt] = {}


def run_job(job_id: int) -> None:
    """If this returns with the job unfinished, the broker queues it again."""
    jobs = Job.objects.select_related("analysis__version", "analysis__dataset")
    job = jobs.filter(pk=job_id, status__in=UNFINISHED).first()
    if job is None:
        return
    if job.attempts > MOST_ATTEMPTS:
        reason = job.error or "The worker stopped each time, perhaps for lack of memory."
        _end(job, error=f"Gave up after {MOST_ATTEMPTS} tries. {reason}")
        return
    attempt = attempts[job_id] = Attempt()
    try:
        _end(job, compute(job, attempt.report))
    except _Abandoned:
        pass
    except EpionsetError as error:
        _end(job, error=str(error))
    except TimeoutException:
        attempt.abandoned = True
        limit = settings.JOB_TIMEOUT_SECONDS
        _end(job, error=f"Stopped after {limit:,} seconds. Ask for fewer draws or locations.")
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
    finally:
        del attempts[job_id]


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
    if not job.analysis.jobs.filter(status__in=UNFINISHED).exists():
        _conclude(job.analysis)


def _conclude(analysis: Analysis) -> None:
    """Follow up the last of an analysis's jobs."""
    failed = analysis.jobs.filter(status=Status.FAILED).order_by("pk").first()
    if analysis.kind == Kind.EVALUATE and not (failed or analysis.jobs.filter(season="").exists()):
        add_jobs(analysis, [Job()])
        return
    if failed:
        part = f"{failed.model}, season {failed.season}: " if analysis.jobs.count() > 1 else ""
        analysis.error = (part if failed.season else "") + failed.error
    analysis.status = Status.FAILED if failed else Status.DONE
    analysis.finished = Now()
    analysis.save(update_fields=["status", "error", "finished"])
    announce(analysis)
