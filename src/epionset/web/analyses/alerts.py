"""Telling a data set's members of each new epidemic, once."""

from epionset.analysis.alerts import current_epidemics, lacks_verdicts
from epionset.analysis.results import Detection
from epionset.analysis.situation import Situation
from epionset.reporting.detection import wording
from epionset.reporting.wording import listed
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Analysis, Status
from epionset.web.analyses.notifications import SILENCE, alerted, body_of, situation_of, tell
from epionset.web.analyses.results import detection_of
from epionset.web.analyses.staleness import Staleness
from epionset.web.datasets.storage import load

_MOST_DESCRIBED = 30


def send_alerts(analysis: Analysis) -> None:
    """Call this with the data set locked, so that two workers cannot both find an onset new."""
    followed = analysis.real_time and analysis.method_key == Method.of(analysis.dataset).key
    detection = detection_of(analysis) if followed else None
    if detection is None:
        return
    if locations := _new_onsets(analysis, detection):
        _alert(analysis, situation_of(analysis, detection), locations)
    # Whoever made the data set is looking at its first verdict. A failure is told of anyway.
    unattended = analysis.automatic and analysis.version.number > 1
    whole = not analysis.jobs.filter(forecast=False, status=Status.FAILED).exists()
    if unattended and whole and lacks_verdicts(detection):
        body = body_of([*wording.summary(Situation(detection)), SILENCE])
        once = f"no verdict {detection.table['season'].max()!s} {analysis.method_key}"
        subject = "the newest week has no verdict"
        tell(analysis.dataset, alerted(analysis.dataset), subject, body, once=once)


def _new_onsets(analysis: Analysis, detection: Detection) -> dict[str, int]:
    """The locations in an epidemic that no one has been told of, with their newest weeks.

    They are noted as told.
    """
    dataset = analysis.dataset
    staleness, new = Staleness(analysis, dataset.current), {}
    for episode in current_epidemics(detection, load(dataset.current).data):
        location, last = episode.location, episode.last_alarm
        if last >= staleness.since(location):
            continue
        onsets = dataset.onsets.filter(location=location)
        known = [one.pk for one in onsets if episode.same_epidemic(one.first_week, one.last_week)]
        if known:
            onsets.filter(pk__in=known, last_week__lt=last).update(last_week=last)
        else:
            dataset.onsets.create(location=location, first_week=episode.first_alarm, last_week=last)
            new[location] = last
    return new


def _alert(analysis: Analysis, situation: Situation, locations: dict[str, int]) -> None:
    detection = situation.detection
    names = [name for name in situation.latest if name in locations]
    lines = [wording.headline(situation), *wording.cautions(situation)]
    where = "the country" if detection.signal == "national" else listed(names, 3)
    if detection.signal != "national":
        for name in names[:_MOST_DESCRIBED]:
            (place,) = situation.of_location(name, locations[name]).standings
            lines.append(f"{name}: {wording.verdict(place)}")
        if rest := names[_MOST_DESCRIBED:]:
            lines.append(f"Also new: {listed(rest, 100)}.")
    body = body_of([*lines, wording.method_line(detection)])
    tell(analysis.dataset, alerted(analysis.dataset), f"epidemic onset in {where}", body)
