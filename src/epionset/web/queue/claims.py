"""A worker's hold on a job: a lease that it renews, and that another may take once it runs out.

All times are the database's, so the workers' clocks need not agree.
"""

import time
from dataclasses import dataclass, field
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Expression, Q, QuerySet
from django.db.models.functions import Coalesce, Now

from epionset.web.analyses.models import Analysis, Job, Status
from epionset.web.queue.order import jobs_in_queue

_RETRY_PAUSE_SECONDS = 2
_LONG_WAIT_SECONDS = 10


class Abandoned(Exception):
    """The job was cancelled, or has passed to another worker."""


@dataclass
class Attempt:
    """What a running job and the thread that watches it tell each other. Times are monotonic."""

    began: float = field(default_factory=time.monotonic)
    progress: float = 0.0
    abandoned: float | None = None

    def report(self, share: float) -> None:
        self.progress = share
        if self.abandoned:
            raise Abandoned


@dataclass(frozen=True)
class Claim:
    """One worker's try at a job."""

    job: int
    worker: str
    attempt: int

    def renew(self, progress: float) -> bool:
        """Extend the lease. False if the job was cancelled, or has passed to another worker."""
        until = _from_now(settings.JOB_LEASE_SECONDS)
        return bool(self._held().update(progress=progress, held_until=until))

    def release(self) -> None:
        """If the job has not ended, have it tried again shortly."""
        if self._held().exists():
            self._held().update(status=Status.WAITING, held_until=_from_now(_RETRY_PAUSE_SECONDS))

    def give_back(self) -> None:
        """Return the job to its place in the queue, as if it had not been tried."""
        self._held().update(status=Status.WAITING, held_until=None, attempts=self.attempt - 1)

    def _held(self) -> QuerySet[Job]:
        running = Job.objects.filter(pk=self.job, status=Status.RUNNING)
        return running.filter(worker=self.worker, attempts=self.attempt)


def claim_next(worker: str, *, slow: bool) -> Claim | None:
    """The first free job that is quick or, if `slow`, the first that is slow or has waited long."""
    free = jobs_in_queue().filter(Q(held_until=None) | Q(held_until__lte=Now()))
    suited = Q(slow=True) | Q(created__lt=_from_now(-_LONG_WAIT_SECONDS)) if slow else Q(slow=False)
    while first := free.filter(suited).values_list("pk", "analysis", "attempts").first():
        job, analysis, attempts = first
        with transaction.atomic():
            if free.filter(pk=job, attempts=attempts).update(
                status=Status.RUNNING,
                worker=worker,
                progress=0,
                attempts=attempts + 1,
                started=Coalesce("started", Now()),
                held_until=_from_now(settings.JOB_LEASE_SECONDS),
            ):
                waiting = Analysis.objects.filter(pk=analysis, status=Status.WAITING)
                waiting.update(status=Status.RUNNING)
                return Claim(job, worker, attempts + 1)
    return None


def _from_now(seconds: float) -> Expression:
    return Now() + timedelta(seconds=seconds)
