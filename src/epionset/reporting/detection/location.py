"""One location's verdict in words."""

from collections.abc import Iterator

from epionset.analysis.stages import Stage
from epionset.analysis.standing import Standing
from epionset.models.forecast import PEAKED
from epionset.reporting.detection.stages import intensity_words
from epionset.reporting.forecast.wording import levels_sentence, peak_sentence
from epionset.reporting.wording import number, percent

_COURSE: dict[Stage, str] = {
    "rising": "is rising",
    "near_peak": "may have peaked",
    "past_peak": "is past its peak",
}


def status(alarm: bool | None, signal: str = "epidemic") -> str:
    """A week's verdict in a word or two."""
    if alarm is None:
        return "no verdict"
    if signal == "decline":
        return "decline shown" if alarm else "no decline shown"
    if signal == "national":
        return "national alarm" if alarm else "no national alarm"
    return "epidemic" if alarm else "no alarm"


def clause(stage: Stage) -> str:
    """How "There is an epidemic" goes on."""
    return f"{'and' if stage == 'rising' else 'but'} it {_COURSE[stage]}"


def verdict(place: Standing, signal: str = "epidemic") -> str:
    """One location's verdict in full sentences, without its name."""
    return " ".join([opening_sentence(place, signal), *figures(place)])


def opening_sentence(place: Standing, signal: str) -> str:
    if place.alarm is None:
        return f"No verdict for {place.week}: {place.note or 'the method gave none'}."
    words = f"{status(place.alarm, signal).capitalize()} in {place.week}"
    if place.dip_ahead:
        return f"{words}; it has been rising, but next week will probably be lower."
    if place.stage in _COURSE:
        return (
            f"{words}, {clause(place.stage)}{' again, below its earlier peak' * bool(place.again)}."
        )
    if place.stage == "over":
        return f"{words}: the epidemic is over."
    if not place.alarm and place.last_alarm:
        return f"{words}; this season's last alarm was in {place.last_alarm}."
    return (
        words + ": the epidemic has not started" * (place.rules_out and signal == "epidemic") + "."
    )


def figures(place: Standing, *, full: bool = False) -> Iterator[str]:
    """What follows a verdict's opening. `full` adds the chance of each intensity."""
    if place.alarm is None:
        return
    if place.onset_week:
        level = f", and its intensity is {intensity_words(place.intensity)}" * bool(place.intensity)
        yield f"It started in {place.onset_week}{level}."
    elif place.since and place.since != place.week:
        yield f"The alarm has stood since {place.since}."
    if place.p_epidemic is not None:
        yield f"The chance that the week is epidemic is {percent(place.p_epidemic)}."
    yield from peak_outlook(place)[: 1 + full]
    if place.next_low is not None:
        yield (
            f"Next week is likely to be {next_week(place)} (90% range); "
            f"the chance of a rise is {percent(place.p_rise)}."
        )
    elif place.alarm and place.p_rise is not None:
        rise, fall = percent(place.p_rise), percent(1 - place.p_rise)
        yield f"The chance that next week is higher is {rise}, and lower {fall}."
    if final_value(place):
        yield f"The value, {number(place.value)}, should settle at {final_value(place)}."
    elif place.provisional and not place.note:
        yield f"The value, {number(place.value)}, is provisional."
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
    digits = 0 if high >= 20 else 1 if high >= 1 else None
    ends = (
        number(float(f"{x:.2g}")) if digits is None else f"{x:,.{digits}f}" for x in (low, high)
    )
    return " to ".join(ends)
