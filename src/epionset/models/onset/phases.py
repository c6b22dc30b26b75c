"""The phase of each week, from the alarms and the shape of the wave.

    baseline → rising → declining → over
                            ↓         ↓
                            second wave → declining → over

The three middle phases are exactly the weeks with an alarm, so the two cannot disagree.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from epionset.models.episodes import QUIET_WEEKS

Phase = Literal["baseline", "rising", "declining", "over", "second wave"]

# Alarms that lapse sooner than this were a false start, not an epidemic that is now over.
WEEKS_TO_ESTABLISH = 4
# A fall shorter than this, such as a holiday dip, does not separate two waves.
WEEKS_BETWEEN_PEAKS = 3
# Onset is dated back from the first alarm over weeks that had this share of its threshold.
BACKDATING_SHARE = 0.7
LONGEST_BACKDATING = 3


class Week(NamedTuple):
    """What the phase depends on. `adjusted` is the value with Christmas allowed for."""

    week: int
    value: float
    adjusted: float
    baseline: float
    rise: float
    noise: float
    p_epidemic: float
    p_increase: float


@dataclass(frozen=True)
class Wave:
    """Where an epidemic stands.

    `trough` is the low that the present or next climb starts from. `finished` is the wave before
    this one, to go back to if this one proves a false start.
    """

    phase: Phase = "baseline"
    onset: int | None = None
    peak: Week | None = None
    trough: Week | None = None
    alarms: int = 0
    last_alarm: int = 0
    second: bool = False
    finished: "Wave | None" = None


def follow(weeks: list[Week], first_of_season: int, threshold: float) -> list[Wave]:
    """The wave after each reported week. Weeks before the season's first only set the scene."""
    wave, waves = Wave(), []
    for number, now in enumerate(weeks):
        wave = _without_last_season(wave, now, first_of_season)
        if now.p_epidemic < threshold:
            wave = _without_last_season(_quiet(wave, now), now, first_of_season)
        else:
            if wave.peak is None or now.week - wave.last_alarm > QUIET_WEEKS:
                recent = [w for w in weeks[: number + 1] if now.week - w.week <= LONGEST_BACKDATING]
                wave = _begin(wave, recent, threshold)
            wave = replace(_epidemic(wave, now), alarms=wave.alarms + 1, last_alarm=now.week)
        waves.append(wave)
    return waves


def _without_last_season(wave: Wave, now: Week, first_of_season: int) -> Wave:
    """A wave that peaked last season is followed to its end, and then forgotten."""
    ended = wave.phase == "over" or now.week - wave.last_alarm > QUIET_WEEKS
    if ended and wave.peak and wave.peak.week < first_of_season <= now.week:
        return Wave()
    return wave


def _begin(wave: Wave, recent: list[Week], threshold: float) -> Wave:
    first = len(recent) - 1
    while first and recent[first - 1].p_epidemic >= BACKDATING_SHARE * threshold:
        first -= 1
    second = wave.phase == "over"
    return Wave(
        onset=recent[first].week,
        peak=max(recent[first:], key=_value),
        trough=min(recent, key=_value),
        second=second,
        finished=wave if second else None,
    )


def _quiet(wave: Wave, now: Week) -> Wave:
    if wave.peak is None or wave.trough is None:
        return wave
    established = wave.alarms >= WEEKS_TO_ESTABLISH
    if not established and now.week - wave.last_alarm > 1:
        return wave.finished or Wave()
    falling = wave.phase in ("declining", "over")
    if wave.second or (established and (falling or _has_fallen(wave.peak, now, 0.2))):
        return replace(
            wave, phase="over", trough=min(wave.trough, now, key=_value) if falling else now
        )
    return replace(wave, phase="baseline")


def _epidemic(wave: Wave, now: Week) -> Wave:
    peak, trough = wave.peak or now, wave.trough or now
    falling = wave.phase in ("declining", "over")
    rebound = now.adjusted - trough.adjusted > max(0.15 * now.rise, 3 * now.noise)
    if now.value >= peak.value or (falling and rebound and now.value > trough.value):
        apart = trough.week - peak.week >= WEEKS_BETWEEN_PEAKS and _has_fallen(peak, trough, 0.25)
        second = wave.second or (falling and apart and wave.alarms >= WEEKS_TO_ESTABLISH)
        return replace(wave, phase="second wave" if second else "rising", peak=now, second=second)
    if falling:
        return replace(wave, phase="declining", trough=min(trough, now, key=_value))
    # While a further rise is the likelier, only a steep fall shows that the wave has turned.
    share = 0.5 if now.p_increase >= 0.5 else 0.2 if now.week - peak.week == 1 else 0.1
    if _has_fallen(peak, now, share):
        return replace(wave, phase="declining", trough=now)
    return replace(wave, phase="second wave" if wave.second else "rising")


def _has_fallen(peak: Week, now: Week, share: float) -> bool:
    """Whether the value is down by this share of the wave's height, and by more than noise."""
    least = max(share * (peak.adjusted - now.baseline), now.noise)
    return now.value < peak.value and peak.adjusted - now.adjusted > least


def _value(week: Week) -> float:
    return week.value
