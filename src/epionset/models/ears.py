"""CDC's Early Aberration Reporting System, as Fricker and others (2008) state it.

C1 is a week's distance from the mean of the weeks just before, in their standard deviations. C2
leaves two weeks between. C3 adds up what C2 exceeded 1 by, this week and in the two before.
"""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from epionset.arrays import Floats
from epionset.data.observations import Series
from epionset.data.weeks import week_label
from epionset.errors import UnusableLocation
from epionset.models.base import SeriesModel, Task
from epionset.models.options import option
from epionset.models.outputs import Column, Fit, Table, Verdicts

# Any change from a baseline of equal values is infinitely many standard deviations.
_HIGHEST_SCORE = 100.0
_ROUNDING = 1e-9
_FLAT = "the baseline's values are all equal, so any rise alarms; the option least_sd prevents that"


@dataclass(frozen=True)
class Options:
    method: Literal["c1", "c2", "c3"] = option("c2", "The statistic.")
    baseline: int = option(7, "The weeks that a week is compared with.", at_least=3, at_most=52)
    alpha: float | None = option(
        None, "The chance that a quiet week alarms: 0.001, or 0.025 for c3.", above=0, below=0.5
    )
    least_sd: float = option(0.0, "A floor for the baseline's standard deviation.", at_least=0)


class Ears(SeriesModel[Options]):
    name = "ears"
    summary = "EARS C1, C2 or C3: this week against the few before, with no need of history."
    source = "Hutwagner and others (2003); Fricker and others (2008)"
    assumes = (
        "The last weeks were quiet and level. They soon take in an epidemic's own weeks, so the "
        "alarm marks a sharp rise and ends before the epidemic does."
    )
    alarm_means = "the value is far above those of the weeks before"
    caveat = "This method finds sharp rises. A slow or established epidemic raises no alarm."
    columns = (
        Column("upper_limit", "Upper limit", role="threshold", show=True),
        Column("expected", "Baseline mean", role="fit", show=True),
    )
    options_type = Options

    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        verdicts = Verdicts(series, self.columns)
        if task.retrospective:
            verdicts.notices.append("ears looks back only, so hindsight changes nothing.")
        score, mean, sd, limit = _watch(series, task.options)[:, series.weeks - series.weeks[0]]
        verdicts.score[:] = score
        verdicts.alarm[:] = score > _critical_score(task.options)
        verdicts.own["upper_limit"][:], verdicts.own["expected"][:] = limit, mean
        verdicts.note[verdicts.alarm & (sd == 0)] = _FLAT
        verdicts.note[np.isnan(score)] = _too_few_weeks(task.options)
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        _, mean, _, limit = _watch(series, task.options)[:, -1]
        if np.isnan(limit):
            raise UnusableLocation(_too_few_weeks(task.options))
        week = week_label(series.weeks[-1] + 1, task.data.calendar)
        row = pl.DataFrame({"week": [week], "expected": [mean], "upper_limit": [limit]})
        return Fit(series.location, tables=[Table("limits", "Next week's limit", row)])


def _critical_score(options: Options) -> float:
    usual = 0.025 if options.method == "c3" else 0.001
    return NormalDist().inv_cdf(1 - (options.alpha or usual))


def _fewest_weeks(options: Options) -> int:
    return max(3, options.baseline - options.baseline // 3)


def _too_few_weeks(options: Options) -> str:
    return f"needs values in {_fewest_weeks(options)} of the baseline's {options.baseline} weeks"


def _watch(series: Series, options: Options) -> Floats:
    """Score, baseline mean and sd, and limit, for each week from the first to one past the last."""
    values = np.full(series.weeks[-1] - series.weeks[0] + 2, np.nan)
    values[series.weeks - series.weeks[0]] = series.values
    lead = np.full(options.baseline + (0 if options.method == "c1" else 2), np.nan)
    baselines = sliding_window_view(np.concatenate([lead, values]), options.baseline)[: len(values)]
    usable = np.isfinite(baselines).sum(axis=1) >= _fewest_weeks(options)
    mean, sd = np.full((2, len(values)), np.nan)
    mean[usable] = np.nanmean(baselines[usable], axis=1)
    sd[usable] = np.nanstd(baselines[usable], axis=1, ddof=1)
    sd = np.maximum(np.where(sd <= _ROUNDING * mean, 0, sd), options.least_sd)
    excess = np.where(np.abs(values - mean) <= _ROUNDING * mean, 0, values - mean)
    with np.errstate(divide="ignore", invalid="ignore"):
        score = np.clip(np.where(excess == 0, 0, excess / sd), -_HIGHEST_SCORE, _HIGHEST_SCORE)
    critical = _critical_score(options)
    if options.method != "c3":
        return np.array([score, mean, sd, mean + critical * sd])
    score = np.maximum(score - 1, 0)
    carried = np.convolve(np.nan_to_num(score), [0, 1, 1])[: len(values)]
    # Where the two weeks before have passed the critical score already, any value alarms.
    limit = (mean + (1 + critical - carried) * sd) * (carried <= critical)
    return np.array([score + carried, mean, sd, np.abs(limit)])


MODEL = Ears()
