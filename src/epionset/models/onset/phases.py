"""The phase of each week, from the alarms and the shape of the wave.

    baseline → rising → declining → over
                            ↓         ↓
                            second wave → declining → over

The three middle phases are exactly the weeks with an alarm, so the two cannot disagree.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

Phase = Literal["baseline", "rising", "declining", "over", "second wave"]

# Alarms that lapse sooner than this were a false start, not an epidemic that is now over.
WEEKS_TO_ESTABLISH = 4
# A fall shorter than this, such as a holiday dip, does not separate two waves.
WEEKS_BETWEEN_PEAKS = 3
# After this many weeks without an alarm, the next is a new wave with an onset of its own.
WEEKS_TO_FORGET = 6
# Onset is dated back from the first alarm over weeks that had this share of its threshold.
SUSPICION = 0.7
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
class Course:
    """Where an epidemic stands. `trough` is the low that the present or next climb starts from."""

    phase: Phase = "baseline"
    onset: int | None = None
    peak: Week | None = None
    trough: Week | None = None
    alarms: int = 0
    last_alarm: int = 0
    second: bool = False


def follow(weeks: list[Week], first_of_season: int, threshold: float) -> list[Course]:
    """The course after each reported week. Weeks before the season's first only set the scene."""
    course, courses = Course(), []
    for number, now in enumerate(weeks):
        recent = weeks[max(0, number - LONGEST_BACKDATING) : number + 1]
        paused = now.week - course.last_alarm
        new_season = now.week >= first_of_season > course.last_alarm
        if course.peak and new_season and (course.phase == "over" or paused > WEEKS_TO_FORGET):
            course = Course()
        if now.p_epidemic < threshold:
            course = _quiet(course, now)
        else:
            if course.peak is None or paused > WEEKS_TO_FORGET:
                course = _begin(course, recent, threshold)
            course = replace(_epidemic(course, now), alarms=course.alarms + 1, last_alarm=now.week)
        courses.append(course)
    return courses


def _begin(course: Course, recent: list[Week], threshold: float) -> Course:
    first = len(recent) - 1
    while first and recent[first - 1].p_epidemic >= SUSPICION * threshold:
        first -= 1
    second = course.phase == "over"
    return Course(
        "second wave" if second else "rising",
        onset=recent[first].week,
        peak=max(recent, key=lambda week: week.value),
        trough=min(recent, key=lambda week: week.value),
        alarms=course.alarms if second else 0,
        second=second,
    )


def _quiet(course: Course, now: Week) -> Course:
    if course.peak is None or course.trough is None:
        return course
    fallen = course.phase in ("declining", "over") or _has_fallen(course.peak, now, 2)
    if course.alarms >= WEEKS_TO_ESTABLISH and (fallen or course.second):
        low = course.trough if course.phase in ("declining", "over") else now
        return replace(course, phase="over", trough=min(low, now, key=lambda week: week.value))
    if now.week - course.last_alarm > 1 and course.alarms < WEEKS_TO_ESTABLISH:
        return Course()
    return replace(course, phase="baseline")


def _epidemic(course: Course, now: Week) -> Course:
    peak, trough = course.peak or now, course.trough or now
    climbing: Phase = "second wave" if course.second else "rising"
    if course.phase in ("declining", "over"):
        rebound = now.adjusted - trough.adjusted > max(0.15 * now.rise, 3 * now.noise)
        apart = trough.week - peak.week >= WEEKS_BETWEEN_PEAKS and _has_fallen(peak, trough, 2.5)
        if rebound and now.value > trough.value and apart:
            return replace(course, phase="second wave", peak=now, second=True)
        if now.value >= peak.value:
            return replace(course, phase=climbing, peak=now)
        return replace(course, phase="declining", trough=min(trough, now, key=lambda w: w.value))
    if now.value >= peak.value:
        return replace(course, phase=climbing, peak=now)
    turned = now.p_increase < 0.5 and (now.week - peak.week >= 2 or _has_fallen(peak, now, 2))
    if _has_fallen(peak, now, 1 if turned else 3):
        return replace(course, phase="declining", trough=now)
    return replace(course, phase=climbing)


def _has_fallen(peak: Week, now: Week, tenths: float) -> bool:
    """Whether the value is down by this many tenths of the wave's height, and beyond noise."""
    least = max(tenths / 10 * (peak.adjusted - now.baseline), now.noise)
    return now.value < peak.value and peak.adjusted - now.adjusted > least
