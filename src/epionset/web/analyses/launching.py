"""Queueing each kind of analysis and the automatic run; and cancelling."""

from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from epionset.data.editing import series_of
from epionset.data.weeks import week_label
from epionset.errors import EpionsetError, did_you_mean
from epionset.reporting.wording import plural
from epionset.web.accounts.models import User
from epionset.web.analyses.checks import (
    check_laboratory,
    check_method,
    check_releases,
    checked_locations,
)
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import TO_DATE, UNFINISHED, Analysis, Job, Kind, Status
from epionset.web.analyses.notifications import send_failure
from epionset.web.analyses.splitting import job_of, replay_jobs, replayable, week_places
from epionset.web.analyses.staleness import Staleness
from epionset.web.analyses.verdict_history import VerdictHistory
from epionset.web.datasets.models import Dataset
from epionset.web.datasets.storage import load
from epionset.web.errors import QueueFull
from epionset.web.forms import one_line
from epionset.web.queue.order import enqueue

_CANCELLED = "The automatic run was cancelled."


def start_detection(
    dataset: Dataset,
    user: User,
    method: Method,
    scope: str = "latest",
    locations: Sequence[str] = (),
    *,
    automatic: bool = False,
) -> Analysis:
    """Real-time verdicts for `scope`: "latest", "all", "stale", a season's label or a week.

    A week's verdict comes of replaying its season so far, so those weeks get theirs too. A run
    that brings the data set's own verdicts up to date also makes the forecast for its pages.
    """
    data = check_method(dataset, method)
    series = [series_of(data, name) for name in dict.fromkeys(locations)] or list(data.series)
    week = None
    if scope == "latest":
        places = [(s.location, s.seasons[-1].label) for s in series]
    elif scope == "all":
        places = replayable(series, method)
    elif scope == "stale":
        history, names = VerdictHistory(dataset, method), {one.location for one in series}
        places = [place for place in {*history.stale, *history.behind} if place[0] in names]
        if not places:
            raise EpionsetError("Every verdict is up to date.")
    else:
        places = [(s.location, scope) for s in series if scope in {x.label for x in s.seasons}]
        if not places:
            week, places = week_places(scope, series, data)
            scope = week_label(week, data.calendar)
    jobs = replay_jobs(method, places, data)
    shown = scope in TO_DATE and not locations and method.key == Method.of(dataset).key
    if automatic or (shown and VerdictHistory(dataset, method).forecast_run is None):
        jobs.insert(0, Job(forecast=True))  # First, so that alerts can give next week's range.
    return queue(
        dataset,
        user,
        jobs,
        kind=Kind.DETECT,
        scope=scope,
        locations=list(dict.fromkeys(locations)),
        week=week,
        automatic=automatic,
        method_key=method.key,
        **method.fields,
    )


def start_whole(
    dataset: Dataset, user: User, kind: Kind, method: Method, locations: Sequence[str] = ()
) -> Analysis:
    """One fit to all the data, for its parameters, hindsight verdicts or the model's variants."""
    data = check_method(dataset, method)
    names = checked_locations(data, locations)
    return queue(
        dataset,
        user,
        [job_of(method, locations=names)],
        kind=kind,
        locations=names,
        retrospective=kind == Kind.DETECT,
        method_key=method.key,
        **method.fields,
    )


def start_as_published(
    dataset: Dataset, user: User, method: Method, scope: str, locations: Sequence[str] = ()
) -> Analysis:
    """Each week's verdict from the release of its time, for "latest", "all" or a season."""
    data = check_method(dataset, method)
    check_releases(dataset)
    scopes = ["latest", "all", *sorted({x.label for one in data.series for x in one.seasons})]
    if scope not in scopes:
        hint = did_you_mean(scope, scopes)
        raise EpionsetError(f'Only whole seasons are replayed as published, not "{scope}". {hint}')
    names = checked_locations(data, locations)
    return queue(
        dataset,
        user,
        [job_of(method, locations=names)],
        kind=Kind.DETECT,
        scope=scope,
        locations=names,
        as_published=True,
        method_key=method.key,
        **method.fields,
    )


def start_forecast(
    dataset: Dataset,
    user: User,
    locations: Sequence[str] = (),
    *,
    use_laboratory: bool = False,
    as_published: bool = False,
    replay: bool = False,
) -> Analysis:
    """The next four weeks or, with `replay`, the scores of forecasts from every past week."""
    data = load(dataset.current).data
    check_laboratory(data, use_laboratory)
    if as_published:
        check_releases(dataset)
    if locations and (replay or as_published):
        raise EpionsetError("A replay covers every location. Leave the locations unchosen.")
    names = checked_locations(data, locations)
    return queue(
        dataset,
        user,
        [Job(locations=names)],
        kind=Kind.FORECAST,
        locations=names,
        use_laboratory=use_laboratory,
        as_published=as_published,
        arguments={"replay": replay},
    )


def start_description(
    dataset: Dataset, user: User, locations: Sequence[str], onset_share: float
) -> Analysis:
    if not 0 < onset_share < 1:
        raise EpionsetError(f"The onset share must lie between 0 and 1; got {onset_share:g}.")
    data = load(dataset.current).data
    names = checked_locations(data, locations)
    return queue(
        dataset,
        user,
        [Job(locations=names)],
        kind=Kind.DESCRIBE,
        locations=names,
        arguments={"onset_share": onset_share},
    )


def follow_new_data(dataset: Dataset, user: User) -> None:
    """Analyse the latest season, in place of any such run on older data that has yet to start.

    If that cannot be done the data are saved all the same, and the run is stored as failed.
    """
    _cancel(dataset.analyses.filter(automatic=True, status=Status.WAITING))
    method = Method.of(dataset)
    try:
        with transaction.atomic():
            start_detection(dataset, user, method, automatic=True)
    except EpionsetError as error:
        failed = dataset.analyses.create(
            version=dataset.current,
            author=user,
            automatic=True,
            kind=Kind.DETECT,
            scope="latest",
            last_week=int(load(dataset.current).data.weeks[-1]),
            status=Status.FAILED,
            error=one_line(str(error)),
            finished=timezone.now(),
            method_key=method.key,
            **method.fields,
        )
        send_failure(failed)


def catch_up(analysis: Analysis) -> None:
    """An automatic run that a correction overtook raises no alert, so it is run again."""
    dataset = analysis.dataset
    if not (analysis.automatic and dataset.automatic) or analysis.version == dataset.current:
        return
    followed = dataset.analyses.filter(automatic=True, pk__gt=analysis.pk).exists()
    if not followed and Staleness(analysis, dataset.current).stale:
        follow_new_data(dataset, analysis.author)


@transaction.atomic
def queue(dataset: Dataset, user: User, jobs: Sequence[Job], **fields: Any) -> Analysis:
    """Save an analysis of the current version and queue its jobs."""
    if not fields.get("automatic"):
        _check_limit(user)
    last_week = fields.get("week")
    if last_week is None:
        last_week = int(load(dataset.current).data.weeks[-1])
    analysis = Analysis.objects.create(
        dataset=dataset, version=dataset.current, author=user, last_week=last_week, **fields
    )
    enqueue(analysis, jobs)
    return analysis


def _check_limit(user: User) -> None:
    User.objects.select_for_update(no_key=True).get(pk=user.pk)  # One request at a time each.
    waiting = Analysis.objects.filter(author=user, automatic=False, status__in=UNFINISHED).count()
    if waiting >= settings.MAX_QUEUED_JOBS:
        raise QueueFull(
            f"You have {plural(waiting, 'request')} in the queue, and the limit is "
            f"{settings.MAX_QUEUED_JOBS:,}. Wait for some to finish, or cancel an analysis."
        )


@transaction.atomic
def cancel(analysis: Analysis) -> None:
    """Stop what has not finished. Seasons that have finished keep their verdicts."""
    analysis.dataset.lock()
    unfinished = Analysis.objects.filter(pk=analysis.pk, status__in=UNFINISHED)
    unjudged = analysis.jobs.filter(forecast=False).exclude(status=Status.DONE)
    missed = analysis.automatic and unjudged.exists() and unfinished.update(error=_CANCELLED)
    _cancel(unfinished)
    analysis.refresh_from_db()
    if missed:
        send_failure(analysis)


def _cancel(analyses: QuerySet[Analysis]) -> None:
    chosen = list(analyses.values_list("pk", flat=True))
    ending = {"status": Status.CANCELLED, "finished": Now()}
    Job.objects.filter(analysis__in=chosen, status__in=UNFINISHED).update(**ending)
    Analysis.objects.filter(pk__in=chosen).update(**ending)


@transaction.atomic
def adopt(dataset: Dataset, user: User, method: Method) -> None:
    """Make this the method that the data set's pages show and its alerts follow."""
    dataset.lock()
    check_method(dataset, method)
    if method.key != Method.of(dataset).key:
        Dataset.objects.filter(pk=dataset.pk).update(**method.fields)
        dataset.lock()
        if dataset.automatic and VerdictHistory(dataset, method).behind:
            follow_new_data(dataset, user)
