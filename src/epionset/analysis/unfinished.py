"""An unfinished week gets a note, and cannot by itself end an alarm or call a peak.

A week is unfinished if its publisher or its denominator says so, or if the releases lead one to
expect much more. The rule is the same for every model, and leaves scores and probabilities alone.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from epionset.data.observations import Series
from epionset.models.base import Model, Task
from epionset.models.outputs import Verdicts

PROVISIONAL = "provisional: "
_FAR_SHORT = 1.2
# Some publishers mark a whole year as provisional, and its alarms must still end.
_MOST_WEEKS_HELD = 3
_HELD = {
    False: "the alarm stands until the week is complete",
    True: "no decline is called until the week is complete",
}


def hold_verdicts(verdicts: Sequence[Verdicts], model: Model[Any], task: Task[Any]) -> None:
    """Add the notes, and put back the alarm of the week before where it may not change."""
    reasons = [_reasons(one.series, task) for one in verdicts]
    signal = model.signal(task.options)
    binding = [
        set(one.series.provisional if model.uses_nowcast else own)
        for one, own in zip(verdicts, reasons, strict=True)
    ]
    if signal == "national":
        binding = [set().union(*binding)] * len(verdicts)
    for one, own, weeks in zip(verdicts, reasons, binding, strict=True):
        if weeks:
            _hold(one, weeks, decline=signal == "decline")
        for row in np.flatnonzero(np.isin(one.series.weeks, list(own))) if own else ():
            reason = PROVISIONAL + own[int(one.series.weeks[row])]
            one.note[row] = "; ".join(filter(None, (reason, one.note[row])))


def _reasons(series: Series, task: Task[Any]) -> dict[int, str]:
    if len(task.data.releases) < 2:
        return dict(series.provisional)
    expected = task.nowcasts[series.location].expected
    # A case or two more would not matter where there are hardly any.
    least = 0.02 * np.fmax.reduce(series.values)
    short = series.weeks[expected > _FAR_SHORT * series.values + least].tolist()
    return {
        **dict.fromkeys(short, "earlier releases suggest that more is to come"),
        **series.provisional,
    }


def _hold(verdicts: Verdicts, weeks: set[int], *, decline: bool) -> None:
    series, alarm = verdicts.series, verdicts.alarm
    judged = np.flatnonzero(np.isfinite(verdicts.score) & np.isfinite(series.values))
    unfinished = np.flatnonzero(np.isin(series.weeks[judged], list(weeks)))
    modelled = alarm[judged].copy()
    # A detector of declines may not turn its alarm on, and any other may not turn it off.
    for position in unfinished[(modelled[unfinished] == decline) & (unfinished > 0)]:
        row, before = judged[position], judged[position - 1]
        recent = slice(max(position - _MOST_WEEKS_HELD, 0), position)
        near = series.weeks[row] - series.weeks[judged[recent]] <= _MOST_WEEKS_HELD
        if alarm[before] != decline and (near & (modelled[recent] != decline)).any():
            alarm[row] = not decline
            verdicts.note[row] = "; ".join(filter(None, (_HELD[decline], verdicts.note[row])))
            if "peak_week" in verdicts.own:
                verdicts.own["peak_week"][row] = ""
