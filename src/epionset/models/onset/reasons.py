"""One line that says why a week has its phase, in numbers that can be checked on the chart."""

import math
from typing import NamedTuple

from epionset.data.weeks import Calendar, week_label
from epionset.models.onset.phases import Wave, Week

# A gap in level to the peers that moves the odds about threefold.
NOTABLE_PEER_GAP = 0.25


class Context(NamedTuple):
    """What else bore on a week. NaN where it does not apply."""

    usual_peak: float
    peer_gap: float
    positivity: float


def reason(now: Week, wave: Wave, context: Context, calendar: Calendar) -> str:
    scales = f"baseline {_number(now.baseline)}"
    if not math.isnan(context.usual_peak):
        scales += f", usual peak {_number(context.usual_peak)}"
    clauses = [f"{_number(now.value)} is {_movement(now, wave, calendar)} ({scales})"]
    if abs(now.adjusted - now.value) > now.value / 10:
        clauses.append(f"counted as {_number(now.adjusted)} to allow for Christmas")
    if abs(context.peer_gap) > NOTABLE_PEER_GAP:
        clauses.append(f"similar locations are {'more' if context.peer_gap > 0 else 'less'} raised")
    if not math.isnan(context.positivity):
        clauses.append(f"earlier positivity {_number(context.positivity)}%")
    return "; ".join(clauses)


def _movement(now: Week, wave: Wave, calendar: Calendar) -> str:
    def then(week: Week) -> str:
        return f"{_number(week.value)} in {week_label(week.week, calendar)[-3:]}"

    peak, trough = wave.peak or now, wave.trough or now
    excess = now.value - now.baseline
    near = max(now.rise / 20, now.noise)
    if wave.phase in ("declining", "over") and now.value < peak.value:
        return f"down from a peak of {then(peak)}"
    if wave.phase in ("baseline", "over"):
        if excess > near:
            return "raised, but not clearly epidemic"
        return "below the baseline" if excess < -near else "near the baseline"
    if now.value < peak.value:
        return f"not yet clearly down from {then(peak)}"
    if now.value > trough.value:
        return f"up {'again ' if wave.second else ''}from {then(trough)}"
    return "above the baseline" if excess > near else "not yet raised itself"


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
