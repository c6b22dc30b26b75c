"""The peak from monotonicity alone, and any new rise after it.

The score is the log of the Gaussian likelihood ratio of a unimodal fit against a non-decreasing
one, over the present wave.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from epionset.arrays import Integers
from epionset.data.observations import Season, Series
from epionset.data.weeks import week_label
from epionset.errors import UnusableLocation
from epionset.inference.diagnostics import Estimate
from epionset.inference.monitors.limits import turn_limit
from epionset.inference.monitors.waves import Course, Noise, follow_waves
from epionset.models.base import SeriesModel, Task
from epionset.models.monitoring import (
    NO_HINDSIGHT,
    SOURCE,
    LimitOptions,
    reported_rows,
    season_length,
    usual_peaks,
)
from epionset.models.options import option
from epionset.models.outputs import Column, Fit, Table, Verdicts

LEAST_SHARE_OF_A_PEAK = 0.25
_WAVE_COLUMNS = {
    "season": pl.String,
    "wave": pl.Int64,
    "rise_flagged": pl.String,
    "peak_week": pl.String,
    "peak_height": pl.Float64,
    "peak_confirmed": pl.String,
}

_NEW_RISE = "rising again after a confirmed peak: a second wave, or another pathogen"
_NO_HISTORY = (
    "{} has no earlier season to show how high epidemics go, so a small early wave can count as "
    "a peak. Set least_peak to rule that out."
)
_NO_WAVE = "falling, but no rise large enough to be an epidemic came before"


@dataclass(frozen=True)
class Options(LimitOptions):
    sd: float | None = option(
        None, "The noise near the peak, in the data's unit. From the season by default.", above=0
    )
    variation: float = option(
        0.02,
        "Noise to allow for beyond what the season shows, as a share of the peak.",
        at_least=0,
        at_most=2,
    )
    least_peak: float | None = option(
        None,
        "The lowest value that counts as a peak. A quarter of the earlier seasons' by default.",
        at_least=0,
    )


@dataclass(frozen=True, eq=False)
class Watch:
    """One season's course over its reported `rows`."""

    rows: Integers
    course: Course
    limit: float


class Peak(SeriesModel[Options]):
    name = "peak"
    summary = "Confirms that the decline has begun, and flags a new rise after it."
    source = SOURCE
    assumes = (
        "Near the peak, weeks are independent and Gaussian with a constant variance. A wave rises "
        "and then falls, in any shape."
    )
    alarm_means = "the present wave has peaked and is declining"
    signals = "decline"
    columns = (
        Column("limit", "Alarm limit", role="score_limit", show=True),
        Column("peak_week", "Peak", "text", show=True),
        Column("new_rise", "New rise", "flag", show=True),
        Column("wave", "Wave"),
        Column("sd", "Noise"),
        Column("rising_fit", "Non-decreasing fit", role="fit"),
    )
    options_type = Options

    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        verdicts = Verdicts(series, self.columns)
        if task.retrospective:
            verdicts.notices.append(NO_HINDSIGHT)
        for season in task.wanted(series):
            watch = watch_season(series, season, task)
            rows, course = watch.rows, watch.course
            values, confirmed = series.values[rows], course.peak >= 0
            falling, new_rise = course.score > watch.limit, (course.wave > 1) & ~confirmed
            verdicts.score[rows] = course.score
            verdicts.alarm[rows] = confirmed & falling
            verdicts.note[rows] = np.select(
                [new_rise, falling & ~confirmed], [_NEW_RISE, _NO_WAVE], ""
            )
            verdicts.own["limit"][rows] = watch.limit
            verdicts.own["new_rise"][rows] = new_rise
            verdicts.own["wave"][rows] = course.wave
            verdicts.own["sd"][rows] = course.sd
            unguided = task.options.least_peak is None and not usual_peaks(series)[season]
            if unguided and confirmed.any():
                verdicts.notices.append(_NO_HISTORY.format(season.label))
            for week, row in enumerate(rows):
                # An isotonic fit ends at the highest mean of any run of last weeks.
                latest_first = values[course.start[week] : week + 1][::-1]
                means = latest_first.cumsum() / np.arange(1, len(latest_first) + 1)
                verdicts.own["rising_fit"][row] = means.max()
                if verdicts.alarm[row]:
                    top = series.weeks[rows[course.peak[week]]]
                    verdicts.own["peak_week"][row] = week_label(top, task.data.calendar)
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        watches = [(season, watch_season(series, season, task)) for season in series.seasons]
        reported = [(season, watch) for season, watch in watches if len(watch.rows)]
        if not reported:
            raise UnusableLocation("no week has a value")
        waves = [row for season, watch in reported for row in _waves(series, season, watch, task)]
        latest = reported[-1][1]
        return Fit(
            series.location,
            {"limit": Estimate(latest.limit), "sd": Estimate(float(latest.course.sd[-1]))},
            tables=[
                Table(
                    "waves",
                    "Each season's waves; the parameters are the latest's",
                    pl.DataFrame(waves, schema=_WAVE_COLUMNS),
                )
            ],
        )


def watch_season(series: Series, season: Season, task: Task[Options]) -> Watch:
    """Follow one season in real time."""
    options = task.options
    rows = reported_rows(series, season)
    limit = options.limit
    if limit is None:
        weeks = options.weeks or season_length(series, season)
        limit = turn_limit(weeks, options.false_alarm, task.seed)
    least_peak = options.least_peak
    if least_peak is None:
        least_peak = LEAST_SHARE_OF_A_PEAK * usual_peaks(series)[season]
    noise = Noise(options.variation, float(task.data.unit.kind == "count"), options.sd)
    return Watch(rows, follow_waves(series.values[rows], noise, limit, least_peak), limit)


def _waves(
    series: Series, season: Season, watch: Watch, task: Task[Options]
) -> list[dict[str, object]]:
    def label(position: int) -> str:
        return week_label(series.weeks[watch.rows[position]], task.data.calendar)

    course, found = watch.course, []
    for wave in np.unique(course.wave).tolist():
        weeks = np.flatnonzero(course.wave == wave)
        confirmed, top = weeks[course.peak[weeks] >= 0], course.peak[weeks[-1]]
        found.append(
            {
                "season": season.label,
                "wave": wave,
                "rise_flagged": label(weeks[0]) if wave > 1 else None,
                "peak_week": label(top) if confirmed.size else None,
                "peak_height": float(series.values[watch.rows[top]]) if confirmed.size else None,
                "peak_confirmed": label(confirmed[0]) if confirmed.size else None,
            }
        )
    return found


MODEL = Peak()
