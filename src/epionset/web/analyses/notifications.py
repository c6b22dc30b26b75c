"""The mail about a data set: reports, alerts to new onsets, and word of runs that failed."""

from collections.abc import Iterable
from datetime import timedelta

from django.urls import reverse
from django.utils import timezone

from epionset.analysis.alerts import current_epidemics
from epionset.analysis.results import Detection
from epionset.data.weeks import week_label
from epionset.reporting import wording
from epionset.reporting.detection.cautions import listed
from epionset.web.accounts.models import User
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import UNFINISHED, Analysis, Kind, Status
from epionset.web.analyses.reports import STALE
from epionset.web.analyses.results import detection_of
from epionset.web.analyses.staleness import Staleness
from epionset.web.analyses.verdict_history import VerdictHistory
from epionset.web.datasets.models import Dataset
from epionset.web.datasets.storage import load
from epionset.web.formatting import without_flags
from epionset.web.mail.models import ATTACHED, Message

_MOST_DESCRIBED = 30
_OVERDUE = timedelta(hours=1)
_NO_VERDICT = "Until it has run, no alert can be sent: do not take silence for a quiet week."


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


def send_alerts(analysis: Analysis) -> None:
    """Call this with the data set locked, so that two workers cannot both find an onset new."""
    own = analysis.method_key == Method.of(analysis.dataset).key
    followed = own and analysis.real_time and not analysis.as_published
    if followed and (detection := detection_of(analysis)):
        _alert(analysis, detection, _new_onsets(analysis, detection))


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
        lines = [wording.headline(wording.standings(latest.table), latest.signal)]
    report = dataset.analyses.filter(pk=history.report).first()
    tell(dataset, users, "weekly digest", "\n\n".join(lines), once=once, report=report)
    return True


def send_report(
    analysis: Analysis, recipient: User, location: str = "", week: int | None = None
) -> None:
    """Mail the PDF of an analysis, or of one location's week in it."""
    subject, lines = analysis.title, [ATTACHED]
    if analysis.kind == Kind.DETECT and (detection := detection_of(analysis)):
        table = detection.table
        if week is not None:
            label = week_label(week, detection.data.calendar)
            table = table.filter((table["location"] == location) & (table["week"] <= label))
            subject = f"{location}, week {label}"
        lines.insert(0, wording.headline(wording.standings(table), detection.signal))
    staleness = Staleness(analysis, analysis.dataset.current)
    stale = staleness.stale if week is None else staleness.since(location) <= week
    simulated = load(analysis.version).data.origin.simulated
    body = "\n\n".join([STALE] * stale + [wording.SIMULATED] * simulated + lines)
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
    lines = [f"{analysis.title}, {starter}, did not finish.", without_flags(analysis.error)]
    judged = set(analysis.jobs.filter(forecast=False).values_list("status", flat=True))
    lines += [_NO_VERDICT] * (analysis.automatic and judged != {Status.DONE})
    ending = "was cancelled" if analysis.status == Status.CANCELLED else "failed"
    path = reverse("analysis", args=[analysis.pk])
    tell(dataset, users, f"the analysis {ending}", "\n\n".join(lines), path=path)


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
                f"whether a worker is running.\n\n{_NO_VERDICT}"
            )
            once = f"overdue {first.pk}"
            tell(run.dataset, alerted(run.dataset), "the analysis is overdue", body, once=once)


def _new_onsets(analysis: Analysis, detection: Detection) -> list[wording.Standing]:
    """The locations in an epidemic now that no one has been told of. They are noted as told."""
    dataset = analysis.dataset
    staleness = Staleness(analysis, dataset.current)
    new = set()
    for episode in current_epidemics(detection, load(dataset.current).data):
        location, last = episode.location, episode.last_alarm
        if last >= staleness.since(location):
            continue
        onsets = dataset.onsets.filter(location=location)
        known = [one.pk for one in onsets if episode.same_epidemic(one.first_week, one.last_week)]
        onsets.filter(pk__in=known, last_week__lt=last).update(last_week=last)
        if not known:
            dataset.onsets.create(location=location, first_week=episode.first_alarm, last_week=last)
            new.add(location)
    judged = detection.table.filter(detection.table["alarm"].is_not_null())
    return [place for place in wording.standings(judged) if place.location in new]


def _alert(analysis: Analysis, detection: Detection, places: list[wording.Standing]) -> None:
    if not places:
        return
    if detection.signal == "national":
        where, lines = "the country", [wording.headline(places, detection.signal)]
    else:
        where = listed([place.location for place in places], 3)
        lines = [f"{p.location}: {wording.verdict(p)}" for p in places[:_MOST_DESCRIBED]]
        if rest := [place.location for place in places[_MOST_DESCRIBED:]]:
            lines.append(f"Also: {listed(rest, 100)}.")
    lines = [wording.SIMULATED] * detection.data.origin.simulated + lines
    body = "\n\n".join([*lines, wording.method_line(detection)])
    tell(analysis.dataset, alerted(analysis.dataset), f"epidemic onset in {where}", body)
