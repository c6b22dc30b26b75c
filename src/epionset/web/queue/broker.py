"""django-q2's database broker, with what a first-come, first-served queue needs added.

As it ships, that broker takes tasks in no set order, holds them under a lock that is never
renewed, and stores signed pickles, which a worker with another secret key would throw away.
"""

import json
from dataclasses import dataclass
from datetime import timedelta
from time import sleep

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Coalesce, Now
from django_q.brokers.orm import ORM
from django_q.conf import Conf
from django_q.models import OrmQ
from django_q.signing import SignedPackage
from django_q.tasks import async_task

from epionset.web.analyses.models import UNFINISHED, Analysis, Job, Status

_RUN_JOB = "epionset.web.analyses.jobs.run_job"
_RETRY_PAUSE_SECONDS = 2


def enqueue(job: Job) -> None:
    """Call this in the transaction that saves the job, so that neither exists without the other."""
    async_task(_RUN_JOB, job.pk, task_name=f"job {job.pk}")


@dataclass(frozen=True)
class Claim:
    """The row of the queue that a worker holds, and its job."""

    ticket: int
    job: int


class OrderedBroker(ORM):  # type: ignore[misc]
    """All times are the database's, so the workers' clocks need not agree."""

    worker = ""
    claim: Claim | None = None

    def enqueue(self, task: str) -> int:
        package = SignedPackage.loads(task)
        plain = json.dumps({"id": package["id"], "job": package["args"][0]})
        return int(self.get_connection().create(key=self.list_key, payload=plain, lock=Now()).pk)

    def dequeue(self) -> list[tuple[int, str]]:
        """Claim the oldest task that no one holds, and count the attempt."""
        free = self.get_connection().filter(key=self.list_key, lock__lte=Now()).order_by("pk")
        if not free.exists():
            sleep(Conf.POLL)
            return []
        with transaction.atomic():
            # Waiting for the row's lock, rather than skipping it, is what keeps starts in order.
            ticket = free.select_for_update().first()
            if ticket is None:
                return []
            task = json.loads(ticket.payload)
            claim = Claim(ticket.pk, task["job"])
            self._hold(claim, settings.JOB_LEASE_SECONDS)
            Job.objects.filter(pk=claim.job, status__in=UNFINISHED).update(
                status=Status.RUNNING,
                worker=self.worker,
                progress=0,
                attempts=F("attempts") + 1,
                started=Coalesce("started", Now()),
            )
            waiting = Analysis.objects.filter(status=Status.WAITING)
            waiting.filter(pk__in=Job.objects.filter(pk=claim.job).values("analysis")).update(
                status=Status.RUNNING
            )
        self.claim = claim
        package = {"id": task["id"], "name": f"job {claim.job}", "func": _RUN_JOB, "kwargs": {}}
        package |= {"args": (claim.job,), "started": ticket.lock, "ack_failure": True}
        return [(ticket.pk, SignedPackage.dumps(package))]

    def renew(self, claim: Claim, progress: float) -> bool:
        """Extend the lease. False if the job was cancelled, or has passed to another worker."""
        if not self._own_job(claim).update(progress=progress):
            return False
        self._hold(claim, settings.JOB_LEASE_SECONDS)
        return True

    def acknowledge(self, task_id: int) -> None:
        """A task leaves the queue only once its job has ended. Otherwise it is tried again."""
        claim, self.claim = self.claim, None
        if claim is None:
            return
        if self._own_job(claim).update(status=Status.WAITING):
            self._hold(claim, _RETRY_PAUSE_SECONDS)
        elif not Job.objects.filter(pk=claim.job, status__in=UNFINISHED).exists():
            self.delete(task_id)

    def give_back(self) -> None:
        """Return the job in hand to the head of the queue, as if it had not been tried."""
        claim = self.claim
        if claim and self._own_job(claim).update(status=Status.WAITING, attempts=F("attempts") - 1):
            self._hold(claim, -1)

    def _own_job(self, claim: Claim) -> QuerySet[Job]:
        return Job.objects.filter(pk=claim.job, status=Status.RUNNING, worker=self.worker)

    def _hold(self, claim: Claim, seconds: float) -> None:
        OrmQ.objects.filter(pk=claim.ticket).update(lock=Now() + timedelta(seconds=seconds))
