"""The order in which jobs start: by priority, and within it with users taking turns.

A job's turn is fixed as it is queued: the one after its user's last, but none earlier than the
turn now being served. So a newcomer waits for one job of each other user, however many they have.
"""

from collections.abc import Sequence

from django.db.models import Max, Min, Q, QuerySet

from epionset.web.analyses.models import UNFINISHED, Analysis, Job, Kind, Priority, Status

_ORDER = ("priority", "turn", "pk")


def jobs_in_queue() -> QuerySet[Job]:
    return Job.objects.filter(status__in=UNFINISHED).order_by(*_ORDER)


def enqueue(analysis: Analysis, jobs: Sequence[Job]) -> None:
    """Call this in the transaction that saves the analysis, so that it is never without jobs."""
    priority = _priority(analysis, jobs)
    turns = (
        jobs_in_queue()
        .filter(priority=priority)
        .aggregate(
            served=Min("turn", filter=Q(status=Status.WAITING)),
            last=Max("turn", default=0),
            own=Max("turn", filter=Q(analysis__author=analysis.author_id), default=-1),
        )
    )
    served = turns["last"] if turns["served"] is None else turns["served"]
    # What finishes an analysis does not wait behind its user's later requests.
    first = served if analysis.jobs.exists() else max(served, turns["own"] + 1)
    for turn, job in enumerate(jobs, first):
        job.analysis, job.priority, job.turn = analysis, priority, turn
        job.slow = priority == Priority.LONG or (
            bool(job.model) and job.method.is_slow(len(job.locations))
        )
    Job.objects.bulk_create(jobs, batch_size=200)


def _priority(analysis: Analysis, jobs: Sequence[Job]) -> Priority:
    if analysis.automatic:
        return Priority.AUTOMATIC
    # Hemispheres label the same weeks as two seasons, so the latest may be two.
    few_seasons = analysis.scope != "all" and len({job.season for job in jobs} - {""}) <= 2
    forecast = analysis.kind == Kind.FORECAST and not analysis.arguments["replay"]
    weekly = (forecast and not analysis.as_published) or (analysis.real_time and few_seasons)
    return Priority.WEEKLY if weekly else Priority.LONG


def jobs_ahead(job: Job) -> int:
    """How many jobs of its kind, quick or slow, are running or will start before it."""
    earlier = Q(turn__lt=job.turn) | Q(turn=job.turn, pk__lt=job.pk)
    before = Q(priority__lt=job.priority) | Q(earlier, priority=job.priority)
    return jobs_in_queue().filter(before | Q(status=Status.RUNNING), slow=job.slow).count()
