"""The phase of each week, from the alarms and the shape of the wave.

    baseline → rising → declining → over
                            ↓         ↓
                            second wave → declining → over

The three middle phases are exactly the weeks with an alarm, so the two cannot disagree. A second
wave needs two high weeks in a row, and a provisional week never turns a wave downwards.
"""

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
    """What the phase depends on.

    `adjusted` is the value with Christmas allowed for, and `noise` includes the doubt of a nowcast.
    `position` is the caller's own number for the week.
    """

    position: int
    week: int
    value: float
    adjusted: float
    baseline: float
    rise: float
    noise: float
    p_epidemic: float
    p_increase: float
    provisional: bool


class Wave(NamedTuple):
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


NO_WAVE = Wave()


def follow(weeks: list[Week], first_of_season: int, threshold: float) -> list[Wave]:
    """The wave after each reported week. Weeks before the season's first only set the scene."""
    wave, waves = NO_WAVE, []
    for number, now in enumerate(weeks):
        if now.p_epidemic >= threshold:
            wave = _without_last_season(wave, now, first_of_season)
            if wave.peak is None or now.week - wave.last_alarm > QUIET_WEEKS:
                wave = _begin(wave, weeks[: number + 1], threshold)
            wave = _epidemic(wave, weeks[max(number - 1, 0)], now)
        elif wave is not NO_WAVE:
            wave = _without_last_season(_quiet(wave, now), now, first_of_season)
        waves.append(wave)
    return waves


def _without_last_season(wave: Wave, now: Week, first_of_season: int) -> Wave:
    """A wave that peaked last season is followed to its end, and then forgotten."""
    last_season = wave.peak is not None and wave.peak.week < first_of_season <= now.week
    if last_season and (wave.phase == "over" or now.week - wave.last_alarm > QUIET_WEEKS):
        return NO_WAVE
    return wave


def _begin(wave: Wave, weeks: list[Week], threshold: float) -> Wave:
    last = weeks[-LONGEST_BACKDATING - 1 :]
    recent = [one for one in last if weeks[-1].week - one.week <= LONGEST_BACKDATING]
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
    if wave.peak is None or wave.trough is None or (now.provisional and wave.phase == "baseline"):
        return wave
    established = wave.alarms >= WEEKS_TO_ESTABLISH
    if not established and now.week - wave.last_alarm > 1:
        return wave.finished or NO_WAVE
    falling = wave.phase in ("declining", "over")
    if not (wave.second or (established and (falling or _has_fallen(wave.peak, now, 0.2)))):
        return wave._replace(phase="baseline")
    trough = wave.trough if falling and wave.trough.value <= now.value else now
    unchanged = wave.phase == "over" and trough is wave.trough
    return wave if unchanged else wave._replace(phase="over", trough=trough)


def _epidemic(wave: Wave, before: Week, now: Week) -> Wave:
    peak, trough, second = wave.peak or now, wave.trough or now, wave.second
    falling, climbing = wave.phase in ("declining", "over"), True
    if now.value >= peak.value or (falling and _has_rebounded(trough, now)):
        apart = trough.week - peak.week >= WEEKS_BETWEEN_PEAKS and _has_fallen(peak, trough, 0.25)
        if not (falling and apart and wave.alarms >= WEEKS_TO_ESTABLISH):
            peak = now
        elif before.week > trough.week and _has_rebounded(trough, before) and not now.provisional:
            peak, second = max(now, before, key=_value), True
        else:
            climbing = False
    elif falling:
        climbing, trough = False, min(trough, now, key=_value)
    elif not now.provisional:
        # While a further rise is the likelier, only a steep fall shows that the wave has turned.
        share = 0.5 if now.p_increase >= 0.5 else 0.2 if now.week - peak.week == 1 else 0.1
        if _has_fallen(peak, now, share):
            climbing, trough = False, now
    lasting = second and (wave.alarms > 0 or wave.onset != now.week)
    phase: Phase = "declining" if not climbing else "second wave" if lasting else "rising"
    return Wave(phase, wave.onset, peak, trough, wave.alarms + 1, now.week, second, wave.finished)


def _has_fallen(peak: Week, now: Week, share: float) -> bool:
    """Whether the value is down by this share of the wave's height, and by more than noise."""
    least = max(share * (peak.adjusted - now.baseline), now.noise)
    return now.value < peak.value and peak.adjusted - now.adjusted > least


def _has_rebounded(trough: Week, now: Week) -> bool:
    least = max(0.15 * now.rise, 3 * now.noise)
    return now.value > trough.value and now.adjusted - trough.adjusted > least


def _value(week: Week) -> float:
    return week.value
