"""Verdicts in words, the same in the terminal, the reports, the web pages and the mail."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from epionset.analysis.changes import Change, Revised
from epionset.analysis.results import Detection
from epionset.analysis.situation import Situation, Standing
from epionset.analysis.stages import EPIDEMIC, Stage
from epionset.data.weeks import first_day
from epionset.inference.moving_epidemic import LEVELS
from epionset.models.forecast import PEAKED
from epionset.reporting import methods
from epionset.reporting.detection.cautions import REAL_TIME, RETROSPECTIVE
from epionset.reporting.detection.cautions import cautions as cautions
from epionset.reporting.detection.stages import LOOKS, intensity_words, stages_of
from epionset.reporting.forecast.wording import levels_sentence, peak_sentence
from epionset.reporting.wording import day, listed, number, percent, plural

NO_CHANGE = "No change since last week."

_MOST_NAMED = 3
_COURSE: dict[Stage, str] = {
    "rising": "is rising",
    "near_peak": "may have peaked",
    "past_peak": "is past its peak",
}
_CHANGES: dict[Change, str] = {
    "started": "New alarm",
    "rising_again": "Rising again",
    "peak_in_doubt": "Peak no longer sure",
    "peaked": "Peak passed",
    "ended": "Epidemic ended",
    "stopped": "Alarm stopped",
}


class News(NamedTuple):
    """One kind of change, and for each of its locations the name and any detail."""

    kind: str
    label: str
    places: list[tuple[str, str]]

    def __str__(self) -> str:
        names = [f"{name} ({detail})" if detail else name for name, detail in self.places]
        return f"{self.label}: {listed(names, 12)}."


def status(alarm: bool | None, signal: str = "epidemic") -> str:
    """A week's verdict in a word or two."""
    if alarm is None:
        return "no verdict"
    if signal == "decline":
        return "decline shown" if alarm else "no decline shown"
    if signal == "national":
        return "national alarm" if alarm else "no national alarm"
    return "epidemic" if alarm else "no alarm"


def summary(situation: Situation) -> list[str]:
    """All that a reader must be told, a paragraph each: the headline, the news and the cautions."""
    figures = [*tally(situation), *particulars(situation)]
    return [headline(situation), *changes(situation), *figures, *cautions(situation)]


def headline(situation: Situation) -> str:
    """A verdict's first line: the answer, then the measure, its unit and the week."""
    return f"{answer(situation)} {subject(situation)}."


def subject(situation: Situation) -> str:
    """What the answer is about."""
    data = situation.detection.data
    start = day(first_day(situation.week, data.calendar))
    return f"Measure: {data.measure}, in {situation.label} (week of {start})"


def answer(situation: Situation) -> str:
    """One sentence: has it started, where, and has it peaked?"""
    signal, places, counts = situation.detection.signal, situation.counted, situation.counts
    if len(situation.standings) == 1:
        return _opening(situation.standings[0], signal)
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
        calm = signal == "epidemic" and not any(place.last_alarm for place in places)
        ending = ": the epidemic has not started" * calm
        return f"{status(False, signal).capitalize()} in any of {among}{ending}."
    words = f"{status(True, signal).capitalize()} in {len(alarmed):,} of {among}"
    words += f" ({listed(alarmed)})" if len(alarmed) <= _MOST_NAMED else ""
    return f"{words}{_course(counts)}."


def _course(counts: dict[Stage, int]) -> str:
    """The epidemic's commonest stage and one other: a rise, if there is any."""
    found = sorted((s for s in EPIDEMIC if s in counts), key=lambda stage: -counts[stage])
    if len(found) < 2:
        return "".join(f", {_as_clause(stage)}" for stage in found)
    other = "rising" if "rising" in found[1:] else found[1]
    first, second = (f"{_COURSE[stage]} in {counts[stage]:,}" for stage in (found[0], other))
    return f": it {first} and {second}"


def _as_clause(stage: Stage) -> str:
    return f"{'and' if stage == 'rising' else 'but'} it {_COURSE[stage]}"


def tally(situation: Situation) -> list[str]:
    """The number of locations at each stage, where the answer has no room for them all."""
    counts, stages = situation.counts, stages_of(situation.detection.signal)
    parts = (f"{LOOKS[s].label.lower()} {counts[s]:,}" for s in stages if s in counts)
    return [f"Locations by stage: {', '.join(parts)}."] * (len(counts) > 2)


def particulars(situation: Situation) -> list[str]:
    """What follows the answer: a lone location's figures, or intensity and any national series."""
    signal, places = situation.detection.signal, situation.counted
    if len(situation.standings) == 1:
        (place,) = situation.standings
        return list(filter(None, [" ".join(_figures(place, signal)), *peak_outlook(place)[1:]]))
    if signal == "national":
        return [f"The alarm has stood since {p.since}." for p in places[:1] if p.since]
    levels = Counter(place.intensity for place in places)
    words = [f"{intensity_words(x)} in {levels[x]:,}" for x in reversed(LEVELS) if x in levels]
    sentences = [f"Intensity is {', '.join(words)}."] if words else []
    sentences += _starts(places)
    totals = [f"{t.location}: {verdict(t, signal)}" for t in situation.totals[:1]]
    return list(filter(None, [" ".join(sentences), *totals]))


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


def news(situation: Situation) -> list[News]:
    """What has changed since last week."""
    labels = _CHANGES
    if (signal := situation.detection.signal) == "national":
        labels = labels | {"started": "Newly at the threshold", "stopped": "Back under it"}
    found = [
        News(kind, labels[kind], [(name, "") for name in names])
        for kind, names in situation.changes.items()
    ]
    if revised := [(one.location, _revised(one, signal)) for one in situation.revised]:
        found.append(News("revised", "Changed by revised data", revised))
    return found


def changes(situation: Situation) -> list[str]:
    """The news as sentences. Without a verdict in the week before there is nothing to say."""
    found = news(situation)
    if len(situation.standings) == 1:
        return [f"{one.label}: {one.places[0][1] or 'this week'}." for one in found]
    compared = any(place.row["stage_before"] for place in situation.counted)
    return list(map(str, found)) or [NO_CHANGE] * compared


def _revised(one: Revised, signal: str) -> str:
    peak = "past its peak" if one.now else "not past its peak"
    return f"{one.week} is now {status(one.now, signal) if one.subject == 'alarm' else peak}"


def verdict(place: Standing, signal: str = "epidemic") -> str:
    """One location's verdict in full sentences, without its name."""
    return " ".join([_opening(place, signal), *_figures(place, signal)])


def _opening(place: Standing, signal: str) -> str:
    if place.alarm is None:
        return f"No verdict for {place.week}: {place.note or 'the method gave none'}."
    words = f"{status(place.alarm, signal).capitalize()} in {place.week}"
    if place.stage in _COURSE:
        return f"{words}, {_as_clause(place.stage)}{' again' * bool(place.again)}."
    if place.stage == "over":
        return f"{words}: the epidemic is over."
    if not place.alarm and place.last_alarm:
        return f"{words}; this season's last alarm was in {place.last_alarm}."
    return words + ": the epidemic has not started" * (signal == "epidemic") + "."


def _figures(place: Standing, signal: str) -> Iterator[str]:
    if place.alarm is None:
        return
    if place.onset_week:
        level = f", and its intensity is {intensity_words(place.intensity)}" * bool(place.intensity)
        yield f"It started in {place.onset_week}{level}."
    elif place.since and place.since != place.week:
        yield f"The alarm has stood since {place.since}."
    if place.p_epidemic is not None:
        yield f"The chance that the week is epidemic is {percent(place.p_epidemic)}."
    yield from peak_outlook(place)[:1]
    if place.next_low is not None:
        yield (
            f"Next week is likely to be {next_week(place)} (90% range), "
            f"with a {percent(place.p_rise)} chance of a rise."
        )
    elif place.alarm and place.p_rise is not None:
        rise, fall = percent(place.p_rise), percent(1 - place.p_rise)
        yield f"The chance that next week is higher is {rise}, and lower {fall}."
    if place.provisional:
        settled = f", and should settle at {final_value(place)}" * bool(final_value(place))
        yield f"The week's value, {number(place.value)}, is provisional{settled}."
    if place.note:
        yield f"Caution: {place.note}."


def peak_outlook(place: Standing) -> list[str]:
    """The peak in a sentence and, while it may still come, the chance of each intensity."""
    if place.forecast:
        levels = levels_sentence(place.forecast) if place.forecast["peak_week"] else ""
        return list(filter(None, [peak_sentence(place.forecast), levels]))
    if place.p_past_peak is None or place.stage == "quiet":
        return []
    which = "peak was" if place.p_past_peak >= PEAKED else "highest week so far is"
    return [
        f"The chance that the season has peaked is {chance_peaked(place)}; "
        f"its {which} {place.highest_week}, at {number(place.highest)}."
    ]


def dates(place: Standing) -> str:
    """Why the alarm has not stood since the start, where that is so."""
    if not (place.since and place.onset_week) or place.since == place.onset_week:
        return ""
    return (
        f"The epidemic started in {place.onset_week}, and the alarm has stood since {place.since}. "
        "An alarm needs evidence, so it can come after the start, or pause and resume."
    )


def chance_peaked(place: Standing) -> str:
    """A chance just short of the limit is not rounded up to it."""
    chance = place.p_past_peak
    return percent(min(chance, PEAKED - 0.01) if chance and chance < PEAKED else chance)


def next_week(place: Standing) -> str:
    return _span(place.next_low, place.next_high)


def final_value(place: Standing) -> str:
    """The range in which a provisional week should end up, where the releases tell."""
    return _span(place.nowcast_low, place.nowcast_high) if place.provisional else ""


def _span(low: float | None, high: float | None) -> str:
    """A range needs fewer digits than a value."""
    if low is None or high is None:
        return ""
    digits = 0 if high >= 10 else 1 if high >= 1 else None
    ends = (
        number(float(f"{x:.2g}")) if digits is None else f"{x:,.{digits}f}" for x in (low, high)
    )
    return " to ".join(ends)


def method_line(detection: Detection) -> str:
    """Which method judged, from which weeks, and what its alarm means."""
    timing = RETROSPECTIVE if detection.retrospective else REAL_TIME
    meaning = detection.method.alarm_means.rstrip(".")
    name = f"{methods.title(detection.model)} ({detection.model})"
    return f"Method: {name}. An alarm means that {meaning}. {timing}"
