"""What a reader must know before trusting the verdicts."""

from collections.abc import Sequence

from epionset.analysis.situation import Situation
from epionset.analysis.standing import Standing
from epionset.analysis.unfinished import PROVISIONAL
from epionset.data.weeks import week_label
from epionset.reporting.provenance import shortened
from epionset.reporting.wording import SIMULATED, listed

RETROSPECTIVE = "Retrospective: every week is judged with hindsight, from all the data."
REAL_TIME = "Real time: each week is judged from the data up to that week."

_MOST_GROUPS = 3
_MOST_NAMED = 6


def cautions(situation: Situation, *, simulated: bool = True) -> list[str]:
    """Sentences to stand beside the headline. A lone location's own note is in its verdict.

    A page that marks simulated data in its own way may leave that sentence out.
    """
    detection, places = situation.detection, situation.standings
    data = detection.data
    found = [SIMULATED] * (simulated and data.origin.simulated)
    found += map(shortened, data.origin.cautions)
    found += filter(None, [detection.method.caveat])
    if detection.retrospective:
        found.append(f"{RETROSPECTIVE} These are not the verdicts known at the time.")
    doubts = [shortened(notice) for notice in detection.notices if "converge" in notice]
    found += doubts[:_MOST_GROUPS]
    newest = situation.reported_week
    if len(places) == 1:
        newest = int(situation.series[places[0].location].weeks[-1])
    if situation.week < newest:
        last = week_label(newest, data.calendar)
        found.append(f"This is not the latest week: the data run to {last}.")
    if len(places) == 1:
        return found
    if late := [_last_heard(place) for place in places if place.late]:
        found.append(f"Late, and not counted: {listed(late)}.")
    if ahead := [f"{p.location} ({p.week}{', alarm' * bool(p.alarm)})" for p in situation.ahead]:
        found.append(f"Already reported a later week: {listed(ahead)}.")
    current = [place for place in places if not place.late]
    if provisional := [place.location for place in situation.counted if place.provisional]:
        many = f"{len(provisional):,} of {len(situation.counted):,} locations"
        where = many if len(provisional) > _MOST_NAMED else listed(provisional)
        found.append(f"This week's value is provisional in {where}.")
    found += _grouped("No verdict for", [place for place in current if place.alarm is None])
    found += _grouped("Caution for", [p for p in current if p.alarm is not None and _doubted(p)])
    return found


def _doubted(place: Standing) -> bool:
    """Whether there is a note other than the reason for being provisional, which its row has."""
    return bool(place.note and not place.note.startswith(PROVISIONAL))


def _last_heard(place: Standing) -> str:
    return f"{place.location} ({'no value' if place.value is None else f'to {place.week}'})"


def _grouped(opening: str, places: Sequence[Standing]) -> list[str]:
    """A sentence for each of the commonest notes, and one for the rest."""
    by_note: dict[str, list[str]] = {}
    for place in places:
        by_note.setdefault(place.note or "the method gave none", []).append(place.location)
    groups = sorted(by_note.items(), key=lambda group: -len(group[1]))
    sentences = [f"{opening} {listed(names)}: {note}." for note, names in groups[:_MOST_GROUPS]]
    if rest := [name for _, names in groups[_MOST_GROUPS:] for name in names]:
        sentences.append(f"{opening} {listed(rest)}: see the notes in the tables.")
    return sentences
