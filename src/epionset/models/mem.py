"""The Moving Epidemic Method: thresholds from earlier seasons, and each week's intensity."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Floats
from epionset.data.observations import Season, Series
from epionset.data.weeks import week_label
from epionset.inference.diagnostics import Estimate
from epionset.inference.moving_epidemic import Thresholds, thresholds
from epionset.models.base import Needs, SeriesModel, Task
from epionset.models.history import enough, learned_by_season, least_noise, rows_of
from epionset.models.options import option
from epionset.models.outputs import Column, Fit, Table, Verdicts

_THRESHOLDS = {
    "pre": "Epidemic threshold",
    "post": "Post-epidemic threshold",
    "medium": "Medium intensity",
    "high": "High intensity",
    "very_high": "Very high intensity",
}


@dataclass(frozen=True)
class Options:
    history: int = option(10, "The most seasons to learn from.", at_least=2, at_most=100)
    gain: float = option(
        2.8,
        "An epidemic's window stops growing when a week adds less than this per cent of the total.",
        above=0,
        below=100,
    )


class MovingEpidemic(SeriesModel[Options]):
    name = "mem"
    summary = "The Moving Epidemic Method of European and WHO reporting, with intensity levels."
    source = "Vega and others (2013)"
    assumes = "One main wave a season, at levels comparable with those of earlier seasons."
    alarm_means = "the value has passed the epidemic threshold and not yet fallen back"
    needs = Needs(history=2)
    columns = (
        Column("intensity", "Intensity", "text", show=True),
        *(
            Column(f"threshold_{name}", label, role="threshold", show=name == "pre")
            for name, label in _THRESHOLDS.items()
        ),
    )
    options_type = Options

    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        def learn(seasons: list[Season]) -> tuple[Thresholds, float]:
            used = seasons[-task.options.history :]
            floor = least_noise(series.values[rows_of(used)])
            return thresholds([series.values[s.rows] for s in used], task.options.gain), floor

        verdicts = Verdicts(series, self.columns)
        for season, (limits, floor) in learned_by_season(verdicts, task, self.needs.history, learn):
            rows, values = season.rows, series.values[season.rows]
            noise = limits.pre_sd if limits.pre_sd > floor / 1000 else floor
            verdicts.score[rows] = (values - limits.pre_mean) / noise
            verdicts.alarm[rows] = epidemic_weeks(values, limits.pre, limits.post)
            verdicts.own["intensity"][rows] = limits.intensity(values)
            for name in _THRESHOLDS:
                verdicts.own[f"threshold_{name}"][rows] = getattr(limits, name)
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        seasons = enough(series, series.seasons, self.needs.history, earlier=False)
        seasons = seasons[-task.options.history :]
        least_noise(series.values[rows_of(seasons)])
        limits = thresholds([series.values[season.rows] for season in seasons], task.options.gain)
        found = {name: getattr(limits, name) for name in _THRESHOLDS}
        epidemics = pl.DataFrame(
            {
                "season": season.label,
                "first_week": week_label(series.weeks[season.rows][rows][0], task.data.calendar),
                "last_week": week_label(series.weeks[season.rows][rows][-1], task.data.calendar),
                "first_row": rows.start + 1,
                "last_row": rows.stop,
            }
            for season, rows in zip(seasons, limits.epidemics, strict=True)
        )
        return Fit(
            series.location,
            {name: Estimate(value) for name, value in found.items()},
            details={"thresholds": found},
            tables=[Table("epidemics", "Each season's epidemic", epidemics)],
        )


def epidemic_weeks(values: Floats, pre: float, post: float) -> Booleans:
    """From the first week above `pre` until the first after the peak so far that is below `post`.

    A later week above both thresholds starts a new epidemic, so a second wave is not missed.
    """
    epidemic = np.zeros(len(values), dtype=np.bool_)
    running, peak, start = False, 0.0, pre
    for week, value in enumerate(values):
        if not running:
            running, peak = value > start, value
        elif value > peak:
            peak = value
        elif value < post or (value == 0 and post == 0):
            running, start = False, max(pre, post)
        epidemic[week] = running
    return epidemic


MODEL = MovingEpidemic()
