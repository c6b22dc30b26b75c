"""One line that says why a week has its phase, in numbers that can be checked on the chart.

The lines of all weeks are written together, as arrays of text.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.weeks import Calendar, week_label

Texts = NDArray[np.object_]

# A gap in level to the peers that moves the odds about threefold.
NOTABLE_PEER_GAP = 0.25


class Facts(NamedTuple):
    """What bore on each week; NaN where it does not apply.

    `peak` and `trough` are positions in these same arrays. `value` is what the `published` one was
    counted as, and `lone` marks a high week that needs another to make a second wave.
    """

    week: Integers
    published: Floats
    value: Floats
    adjusted: Floats
    baseline: Floats
    usual_peak: Floats
    near: Floats
    peer_gap: Floats
    positivity: Floats
    phase: Texts
    second: Booleans
    lone: Booleans
    peak: Integers
    trough: Integers


def reasons(facts: Facts, calendar: Calendar) -> Texts:
    value, lines = _numbers(facts.value), _numbers(facts.published)

    def add(where: Booleans, before: str, numbers: Floats | None = None, after: str = "") -> None:
        lines[where] += before if numbers is None else _numbers(numbers[where], before, after)

    add(lines != value, " (not final, counted as ", facts.value, ")")
    lines += _movement(facts, value, calendar)
    lines += _numbers(facts.baseline, " (baseline ")
    add(np.isfinite(facts.usual_peak), ", usual peak ", facts.usual_peak)
    lines += ")"
    moved = np.abs(facts.adjusted - facts.value) > facts.value / 10
    add(moved, "; counted as ", facts.adjusted, " to allow for Christmas")
    add(facts.peer_gap > NOTABLE_PEER_GAP, "; similar locations are more raised")
    add(facts.peer_gap < -NOTABLE_PEER_GAP, "; similar locations are less raised")
    add(np.isfinite(facts.positivity), "; earlier positivity ", facts.positivity, "%")
    return lines


def _movement(facts: Facts, values: Texts, calendar: Calendar) -> Texts:
    value, excess, near = facts.value, facts.value - facts.baseline, facts.near
    declining, over = facts.phase == "declining", facts.phase == "over"
    quiet = over | (facts.phase == "baseline")
    below_peak, above_trough = value < value[facts.peak], value > value[facts.trough]
    cases: tuple[tuple[Booleans | bool, str, Integers | None], ...] = (
        (facts.lone & quiet, "one high week, and not yet a second wave", None),
        (declining & ~below_peak, "one high week, on the way down from a peak of ", facts.peak),
        ((declining | over) & below_peak, "down from a peak of ", facts.peak),
        (quiet & (excess > near), "raised, but not clearly epidemic", None),
        (quiet & (excess < -near), "below the baseline", None),
        (quiet, "near the baseline", None),
        (below_peak, "not yet clearly down from ", facts.peak),
        (above_trough & facts.second, "up again from ", facts.trough),
        (above_trough, "up from ", facts.trough),
        (excess > near, "above the baseline", None),
        (True, "not yet raised itself", None),
    )
    weeks = written(facts.week, lambda week: " in " + week_label(week, calendar)[-3:])
    texts, left = np.empty(len(value), dtype=object), np.ones(len(value), dtype=np.bool_)
    for applies, words, then in cases:
        chosen = left & applies
        left &= ~chosen
        texts[chosen] = f" is {words}"
        if then is not None:
            texts[chosen] += values[then[chosen]] + weeks[then[chosen]]
    return texts


def written(numbers: NDArray[Any], write: Callable[[Any], str]) -> Texts:
    """Each distinct number is written only once."""
    distinct, position = np.unique(numbers, return_inverse=True)
    return np.array([write(one) for one in distinct.tolist()], dtype=object)[position]


def _numbers(values: Floats, before: str = "", after: str = "") -> Texts:
    """Three significant digits, or whole numbers from 100 on."""
    shift = 10 ** np.clip(2 - np.floor(np.log10(np.where(values > 0, values, 1))), 0, 300)
    return written(
        np.rint(values * shift) / shift,
        lambda value: f"{before}{value:{',.0f' if value >= 100 else '.3g'}}{after}",
    )
