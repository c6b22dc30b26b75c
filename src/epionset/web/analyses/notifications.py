"""The mail that a finished analysis gives rise to: its report, and alerts to new onsets."""

from django.urls import reverse

from epionset.analysis.alerts import current_epidemics
from epionset.analysis.results import Detection
from epionset.data.weeks import week_label
from epionset.reporting import wording
from epionset.reporting.detection.cautions import listed
from epionset.web.accounts.models import User
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Analysis, Kind, Status
from epionset.web.analyses.reports import STALE
from epionset.web.analyses.results import detection_of
from epionset.web.analyses.staleness import Staleness
from epionset.web.datasets.storage import load
from epionset.web.formatting import without_flags
from epionset.web.mail.models import Message

_MOST_DESCRIBED = 30


def announce(analysis: Analysis) -> None:
    """Call this with the data set locked, so that two workers cannot both find an onset new."""
    dataset, author = analysis.dataset, analysis.author
    wants_results = author.mail_results and dataset.members.filter(user=author).exists()
    if analysis.status == Status.FAILED and (wants_results or analysis.automatic):
        _send_failure(analysis, wants_results)
    elif wants_results:
        send_report(analysis, author)
    if analysis.real_time and analysis.method_key == Method.of(dataset).key:
        detection = detection_of(analysis)
        if detection:
            _alert(analysis, detection, _new_onsets(analysis, detection))


def send_report(
    analysis: Analysis, recipient: User, location: str = "", week: int | None = None
) -> None:
    """Mail the PDF of an analysis, or of one location's week in it."""
    subject, lines = analysis.title, ["The report is attached."]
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


def _send_failure(analysis: Analysis, to_author: bool) -> None:
    """Those who rely on alerts must not take a failed automatic run for a quiet week."""
    recipients = {analysis.author} if to_author else set()
    if analysis.automatic:
        recipients.update(_alerted(analysis))
    for recipient in recipients:
        Message.objects.create(
            recipient=recipient,
            subject=f"{analysis.dataset.name}: the analysis failed",
            body=without_flags(analysis.error),
            path=reverse("analysis", args=[analysis.pk]),
        )


def _alerted(analysis: Analysis) -> list[User]:
    users = User.objects.filter(member__dataset=analysis.dataset, mail_alerts=True, is_active=True)
    return list(users)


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
    for user in _alerted(analysis):
        Message.objects.create(
            recipient=user,
            subject=f"{analysis.dataset.name}: epidemic onset in {where}",
            body="\n\n".join([*lines, wording.method_line(detection)]),
            path=reverse("dataset", args=[analysis.dataset_id]),
        )
