"""Running a chart through one season, and writing down its verdicts."""

from collections.abc import Callable

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.data.observations import Season
from epionset.inference.monitors.baseline import Baseline
from epionset.inference.monitors.charts import Chart
from epionset.inference.monitors.rise import Rise, forecasts
from epionset.models.monitoring import reported_rows
from epionset.models.outputs import Verdicts

# From a watch's times, values and standardised shortfalls to its scores.
Scoring = Callable[[Floats, Floats, Floats], Floats]

_NOT_WATCHED = "below the level at which the watch for the peak starts"
_STILL_CLIMBING = "growing more slowly than earlier epidemics, but still at a new high"
_DISPROVED = "a new high, so the earlier alarm was premature"
_OPENED_HIGH = (
    "{} was in alarm from its first weeks. If there was no epidemic then, the baseline has moved: "
    "set a shorter history, or use outbreak-p, which needs none."
)


def watch_onset(
    verdicts: Verdicts, season: Season, baseline: Baseline, chart: Chart, limit: float
) -> None:
    rows = reported_rows(verdicts.series, season)
    residuals = (verdicts.series.values[rows] - baseline.mean) / baseline.sd
    scores, needed = chart.watch(residuals, limit)
    verdicts.score[rows] = scores
    verdicts.alarm[rows] = scores > limit
    verdicts.own["expected"][season.rows] = baseline.mean
    verdicts.own["threshold"][rows] = baseline.mean + baseline.sd * needed
    if len(rows) >= 3 and verdicts.alarm[rows[1:3]].all():
        verdicts.notices.append(_OPENED_HIGH.format(season.label))


def watch_peak(
    verdicts: Verdicts, season: Season, rise: Rise, scoring: Scoring, limit: float
) -> None:
    """Watch from the week that reaches the rise's level, and again from any disproving high.

    A week at the season's highest value so far never alarms: slower growth is not yet a decline.
    """
    rows = reported_rows(verdicts.series, season)
    values = verdicts.series.values[rows]
    highest = values >= np.maximum.accumulate(values)
    first = _first(values >= rise.level)
    nothing = np.zeros(1)
    verdicts.score[rows[:first]] = scoring(nothing, nothing, nothing)
    verdicts.note[rows[:first]] = _NOT_WATCHED
    while first < len(rows):
        times, watched, record = rows[first:].astype(np.float64), values[first:], highest[first:]
        means, sds = forecasts(rise, times, watched)
        scores = scoring(times, watched, (means - watched) / sds)
        alarm = _first((scores > limit) & ~record)
        if alarm < len(scores):
            # Refitted to falling values, the rise would sink with them and hide the decline.
            means[alarm:], sds[alarm:] = means[alarm], sds[alarm]
            scores = scoring(times, watched, (means - watched) / sds)
        weeks = alarm + _first(record[alarm:])
        kept, over, record = rows[first:][:weeks], scores[:weeks] > limit, record[:weeks]
        verdicts.score[kept] = scores[:weeks]
        verdicts.alarm[kept] = over & ~record
        verdicts.note[kept[over & record]] = _STILL_CLIMBING
        verdicts.own["expected"][kept] = means[:weeks]
        first += weeks
        verdicts.note[rows[first:][:1]] = _DISPROVED


def _first(marked: Booleans) -> int:
    """The first marked position, or one past the end."""
    return int(np.append(marked, True).argmax())
