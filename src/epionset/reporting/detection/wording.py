"""Verdicts in words, the same in the terminal, the reports, the web pages and the mail."""

from collections import Counter

from epionset.analysis.results import Detection
from epionset.analysis.situation import Situation
from epionset.analysis.stages import EPIDEMIC
from epionset.analysis.standing import Standing
from epionset.data.weeks import first_day
from epionset.inference.moving_epidemic import LEVELS
from epionset.reporting import methods
from epionset.reporting.detection.cautions import REAL_TIME, RETROSPECTIVE, cautions
from epionset.reporting.detection.location import (
    clause,
    figures,
    next_week,
    opening_sentence,
    status,
    verdict,
)
from epionset.reporting.detection.news import changes
from epionset.reporting.detection.stages import LOOKS, intensity_words
from epionset.reporting.wording import day, listed, number, plural

__all__ = [
    "answer",
    "cautions",
    "changes",
    "headline",
    "method_line",
    "particulars",
    "status",
    "subject",
    "summary",
    "verdict",
]

_MOST_NAMED = 3


def summary(situation: Situation) -> list[str]:
    """All that a reader must be told, a paragraph each: the headline, the news and the cautions."""
    return [headline(situation), *changes(situation), *particulars(situation), *cautions(situation)]


def headline(situation: Situation) -> str:
    """A verdict's first line: the answer, then the measure, its unit and the week."""
    return f"{answer(situation)} {subject(situation)}."


def subject(situation: Situation) -> str:
    """What the answer is about."""
    data = situation.detection.data
    start = day(first_day(situation.week, data.calendar))
    where = f"{situation.singled_out}, " if situation.singled_out else ""
    return f"Measure: {data.measure}, in {where}{situation.label} (week of {start})"


def answer(situation: Situation) -> str:
    """One sentence: has it started, where, and has it peaked?"""
    signal, places, counts = situation.detection.signal, situation.counted, situation.counts
    if len(situation.standings) == 1:
        return opening_sentence(situation.standings[0], signal)
    if not places:
        return f"No location has a verdict for {situation.label}."
    if signal == "national":
        reached = [place.location for place in places if place.row["triggered"]]
        named = f": {listed(reached)}" if 0 < len(reached) <= 8 else ""
        alarm = status(places[0].alarm, signal).capitalize()
        return f"{alarm}, with {plural(len(reached), 'district')} at the threshold{named}."
    late = any(place.late for place in situation.standings)
    among = plural(len(places), "location") + " that reported" * late
    alarmed, over = [place.location for place in places if place.alarm], counts.get("over", 0)
    if over == len(places) > 1:
        return f"The epidemic is over in all {among}."
    if over > len(alarmed):
        few = listed(alarmed) if len(alarmed) <= _MOST_NAMED else f"{len(alarmed):,}"
        rest = f"; it goes on in {few}" if alarmed else ", and none has an alarm"
        return f"The epidemic is over in {over:,} of {among}{rest}."
    if not alarmed:
        calm = signal == "epidemic" and all(p.rules_out and not p.last_alarm for p in places)
        ending = ": the epidemic has not started" * calm
        return f"{status(False, signal).capitalize()} in any of {among}{ending}."
    opening = f"Mostly quiet: {status(True)}" if situation.mostly_quiet else status(True, signal)
    words = f"{opening.capitalize()} in {len(alarmed):,} of {among}"
    words += f" ({listed(alarmed)})" if len(alarmed) <= _MOST_NAMED else ""
    found = sorted((s for s in EPIDEMIC if s in counts), key=lambda stage: -counts[stage])
    if len(found) < 2:
        return words + "".join(f", {clause(stage)}" for stage in found) + "."
    parts = (f"{LOOKS[stage].label.lower()} in {counts[stage]:,}" for stage in found)
    return f"{words}{';' if situation.mostly_quiet else ':'} {', '.join(parts)}."


def particulars(situation: Situation) -> list[str]:
    """What follows the answer: a lone location's figures, or intensity and any national series."""
    signal, places = situation.detection.signal, situation.counted
    if len(situation.standings) == 1:
        (place,) = situation.standings
        return list(figures(place, full=True))
    if signal == "national":
        return [f"The alarm has stood since {p.since}." for p in places[:1] if p.since]
    levels = Counter(place.intensity for place in places)
    words = [f"{intensity_words(x)} in {levels[x]:,}" for x in reversed(LEVELS) if x in levels]
    sentences = [f"Intensity is {', '.join(words)}."] if words else []
    sentences += _starts(places)
    if 0 < (over := situation.counts.get("over", 0)) <= sum(bool(p.alarm) for p in places):
        sentences.append(f"It is over in {plural(over, 'location')}.")
    totals = [_total(place, signal) for place in situation.totals[:1]]
    return list(filter(None, [" ".join(sentences), *totals]))


def _total(place: Standing, signal: str) -> str:
    ahead = f" Next week: {next_week(place)}." * (place.next_low is not None)
    value = f" Value: {number(place.value)}{', provisional' * place.provisional}."
    return f"{place.location}: {opening_sentence(place, signal)}{value * bool(place.stage)}{ahead}"


def _starts(places: list[Standing]) -> list[str]:
    weeks = sorted(place.onset_week for place in places if place.onset_week)
    if not weeks:
        return []
    first = listed([p.location for p in places if p.onset_week == weeks[0]], _MOST_NAMED)
    words = f"The first start was in {weeks[0]} ({first})"
    half = weeks[(len(places) - 1) // 2 :]
    later = (
        f"; half of the locations had started by {half[0]}" if half and half[0] > weeks[0] else ""
    )
    return [f"{words}{later}."]


def method_line(detection: Detection) -> str:
    """Which method judged, from which weeks, and what its alarm means."""
    timing = RETROSPECTIVE if detection.retrospective else REAL_TIME
    meaning = detection.method.alarm_means.rstrip(".")
    name = f"{methods.title(detection.model)} ({detection.model})"
    return f"Method: {name}. An alarm means that {meaning}. {timing}"
