"""The state of the queue, for users who wait and for the staff."""

from dataclasses import dataclass
from datetime import timedelta

from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from epionset.web.analyses.models import UNFINISHED, Analysis, Status, Worker
from epionset.web.queue.order import jobs_ahead

HEARTBEAT_SECONDS = 5

_ALIVE = Q(last_seen__gt=Now() - timedelta(seconds=4 * HEARTBEAT_SECONDS))


def workers() -> QuerySet[Worker]:
    """Each has `alive`. One that was stopped is gone; one that was killed stays for a day."""
    return Worker.objects.annotate(alive=_ALIVE).order_by("-alive", "name")


def live_workers() -> int:
    return Worker.objects.filter(_ALIVE).count()


@dataclass(frozen=True)
class Progress:
    """The share of an analysis that is done, and how many jobs stand before it."""

    share: float
    ahead: int

    @classmethod
    def of(cls, analysis: Analysis) -> "Progress":
        if not analysis.unfinished:
            return cls(1.0, 0)
        jobs = list(analysis.jobs.values_list("status", "progress"))
        done = sum(share if status in UNFINISHED else 1 for status, share in jobs)
        first = analysis.status == Status.WAITING and analysis.jobs.defer("locations").first()
        return cls(done / len(jobs), jobs_ahead(first) if first else 0)
