"""The mail about a data set: reports, digests, and word of runs that failed."""

from collections.abc import Iterable
from datetime import timedelta

from django.urls import reverse
from django.utils import timezone

from epionset.analysis.results import Detection
from epionset.analysis.situation import Situation
from epionset.data.weeks import week_label
from epionset.reporting.detection import wording
from epionset.reporting.wording import SIMULATED
from epionset.web.accounts.models import User
from epionset.web.analyses.forecasts import stored_forecast
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import UNFINISHED, Analysis, Kind, Status
from epionset.web.analyses.reports import STALE
from epionset.web.analyses.results import detection_of, with_earlier
from epionset.web.analyses.staleness import Staleness
from epionset.web.analyses.verdict_history import VerdictHistory
from epionset.web.datasets.models import Dataset
from epionset.web.datasets.storage import load
from epionset.web.formatting import without_flags
from epionset.web.mail.models import ATTACHED, Message

_OVERDUE = timedelta(hours=1)
SILENCE = "No alert can be sent meanwhile: do not take silence for a quiet week."
_BEHIND = "The newest data have no verdict yet. What follows is from before they came."


def alerted(dataset: Dataset) -> list[User]:
    """The members who take its alerts."""
    return list(User.objects.filter(member__dataset=dataset, mail_alerts=True, is_active=True))


def tell(
    dataset: Dataset,
    users: Iterable[User],
    subject: str,
    body: str,
    *,
    path: str | None = None,
    once: str = "",
    report: Analysis | None = None,
) -> None:
    """Mail news that the users did not just ask for. No one gets two with the same key `once`."""
    key = once and f"{dataset.pk} {once}"
    for user in users:
        if not (key and Message.objects.filter(recipient=user, key=key).exists()):
            Message.objects.create(
                recipient=user,
                subject=f"{dataset.name}: {subject}",
                body=body,
                path=path or reverse("dataset", args=[dataset.pk]),
                analysis=report,
                key=key,
                needs_confirmed=True,
            )


def body_of(paragraphs: Iterable[str]) -> str:
    return without_flags("\n\n".join(paragraphs))


def situation_of(analysis: Analysis, detection: Detection) -> Situation:
    """An analysis's verdicts with last time's, and with its forecast if it has made one."""
    earlier = with_earlier(analysis, detection).earlier
    if not analysis.jobs.filter(forecast=True, status=Status.DONE).exists():
        return Situation(detection, None, earlier)
    stored = stored_forecast(analysis)
    return Situation(detection, None, earlier, stored.outlook, stored.forecast)


def send_result(analysis: Analysis) -> None:
    if _wants_results(analysis):
        send_report(analysis, analysis.author)


def _wants_results(analysis: Analysis) -> bool:
    author = analysis.author
    member = analysis.dataset.members.filter(user=author)
    return author.mail_results and author.is_active and member.exists()


def send_digest(dataset: Dataset, users: Iterable[User], *, once: str = "") -> bool:
    """Mail where things stand and what changed, with the PDF. False while a run is pending."""
    history = VerdictHistory(dataset, Method.of(dataset))
    if history.pending:
        return False
    lines = ["Nothing has been analysed yet."]
    if latest := history.latest:
        earlier = history.earlier.table if history.earlier else None
        situation = Situation(latest, None, earlier, history.outlook, history.forecast)
        lines = [_BEHIND] * bool(history.behind) + wording.summary(situation)
    report = dataset.analyses.get(pk=history.report) if history.report else None
    tell(dataset, users, "weekly digest", body_of(lines), once=once, report=report)
    return True


def send_report(
    analysis: Analysis, recipient: User, location: str = "", week: int | None = None
) -> None:
    """Mail the PDF of an analysis, or of one location or week in it."""
    data = load(analysis.version).data
    subject, lines = analysis.title, [f"Measure: {data.measure}.", *data.origin.cautions]
    lines += [SIMULATED] * data.origin.simulated
    if analysis.kind == Kind.DETECT and (detection := detection_of(analysis)):
        situation = situation_of(analysis, detection)
        if week is not None:
            situation = situation.of_location(location, week) if location else situation.at(week)
            subject = f"{location or 'All locations'}, week {week_label(week, data.calendar)}"
        lines = wording.summary(situation)
    stale = Staleness(analysis, analysis.dataset.current).stale_at(location, week)
    body = body_of([STALE] * stale + lines + [ATTACHED])
    report = {"recipient": recipient, "analysis": analysis, "location": location, "week": week}
    if not Message.objects.filter(**report).exclude(due=None).exists():
        path = reverse("analysis", args=[analysis.pk])
        subject = f"{analysis.dataset.name}: {subject}"
        Message.objects.create(subject=subject, body=body, path=path, **report)


def send_failure(analysis: Analysis) -> None:
    """Those who rely on alerts must not take a failed run for a quiet week."""
    dataset = analysis.dataset
    users = {*alerted(dataset), *[analysis.author] * _wants_results(analysis)}
    starter = "started automatically" if analysis.automatic else f"started by {analysis.author}"
    lines = [f"{analysis.title}, {starter}, did not finish.", analysis.error]
    judged = set(analysis.jobs.filter(forecast=False).values_list("status", flat=True))
    lines += [SILENCE] * (analysis.automatic and judged != {Status.DONE})
    ending = "was cancelled" if analysis.status == Status.CANCELLED else "failed"
    path = reverse("analysis", args=[analysis.pk])
    tell(dataset, users, f"the analysis {ending}", body_of(lines), path=path)


def report_overdue() -> None:
    """Tell of new data that have long waited for their automatic run, as when no worker runs."""
    for run in Analysis.objects.filter(automatic=True, status__in=UNFINISHED):
        # Newer data replace a waiting run, but the wait began with the first that was replaced.
        runs = run.dataset.analyses.filter(automatic=True).order_by("pk")
        ended = runs.exclude(status__in=UNFINISHED).exclude(status=Status.CANCELLED, error="")
        first = runs.filter(pk__gt=ended.values_list("pk", flat=True).last() or 0).first()
        if first and first.created < timezone.now() - _OVERDUE:
            body = (
                "New data have waited over an hour for their automatic run. Ask the administrator "
                f"whether a worker is running.\n\n{SILENCE}"
            )
            once = f"overdue {first.pk}"
            tell(run.dataset, alerted(run.dataset), "the analysis is overdue", body, once=once)
