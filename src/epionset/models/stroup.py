"""Stroup's historical limits.

The mean of the last four weeks is set against fifteen such means: the same four weeks, the four
before and the four after, in each of five earlier years. The limit is their mean plus two
standard deviations.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from epionset.arrays import Floats, Integers
from epionset.data.observations import Season, Series
from epionset.data.weeks import week_label
from epionset.errors import UnusableLocation
from epionset.models.base import Needs, SeriesModel, Task
from epionset.models.history import ONLY_THE_UNUSUAL, WEEKS_A_YEAR, enough, least_noise, rows_of
from epionset.models.options import option
from epionset.models.outputs import Column, Fit, Table, Verdicts

_FEWEST_BLOCKS = 5


@dataclass(frozen=True)
class Options:
    history: int = option(5, "The most earlier seasons to compare with.", at_least=3, at_most=100)
    block: int = option(4, "The weeks averaged into one block.", at_least=1, at_most=8)
    limit: float = option(2.0, "Standard deviations above the historical mean.", above=0)


class Stroup(SeriesModel[Options]):
    name = "stroup"
    summary = "Historical limits: recent weeks against the same time of year in earlier seasons."
    source = "Stroup and others (1989)"
    assumes = (
        "Years are comparable. It finds what is unusual for the time of year, epidemic or not."
    )
    alarm_means = "the last weeks' mean is above the historical limit for this time of year"
    caveat = ONLY_THE_UNUSUAL
    needs = Needs(history=3)
    threshold_option = "limit"
    columns = (
        Column("recent_mean", "Recent mean", role="fit", show=True),
        Column("expected", "Historical mean"),
        Column("threshold", "Historical limit", role="threshold", show=True),
    )
    options_type = Options

    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        options = task.options
        verdicts = Verdicts(series, self.columns)
        if task.retrospective:
            verdicts.notices.append(
                "Historical limits look back only, so hindsight changes nothing."
            )
        recent = _block_means(series.weeks, series.values, series.weeks, options.block)
        for season in task.wanted(series):
            rows, earlier = season.rows, series.seasons[: series.seasons.index(season)]
            try:
                used = enough(series, earlier, self.needs.history, earlier=True)
                mean, sd = _history(series, used, series.weeks[rows], options)
            except UnusableLocation as reason:
                verdicts.note[rows] = str(reason)
                continue
            verdicts.score[rows] = (recent[rows] - mean) / sd
            verdicts.alarm[rows] = verdicts.score[rows] > options.limit
            verdicts.note[rows][np.isnan(mean)] = "too few earlier values at this time of year"
            verdicts.own["recent_mean"][rows] = recent[rows]
            verdicts.own["expected"][rows] = mean
            verdicts.own["threshold"][rows] = mean + options.limit * sd
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        seasons = enough(series, series.seasons, self.needs.history, earlier=False)
        weeks = series.weeks[-1] + np.arange(1, 27)
        mean, sd = _history(series, seasons, weeks, task.options)
        limits = pl.DataFrame(
            {
                "week": [week_label(week, task.data.calendar) for week in weeks],
                "expected": mean,
                "threshold": mean + task.options.limit * sd,
            }
        ).fill_nan(None)
        return Fit(series.location, tables=[Table("limits", "The next 26 weeks' limits", limits)])


def _history(
    series: Series, seasons: list[Season], weeks: Integers, options: Options
) -> tuple[Floats, Floats]:
    """For each week, the mean and standard deviation of the blocks at its time in these seasons."""
    rows = rows_of(seasons[-options.history :])
    past, values = series.weeks[rows], series.values[rows]
    floor = least_noise(values) / np.sqrt(options.block)
    mean, sd = np.full((2, len(weeks)), np.nan)
    years = np.arange(1, (weeks[-1] - past[0]) // 52 + 2)
    lags = np.round(years * WEEKS_A_YEAR).astype(np.int64)
    ends = weeks[:, None] - (lags[:, None] + options.block * np.array([-1, 0, 1])).ravel()
    for row, blocks in enumerate(_block_means(past, values, ends, options.block)):
        known = blocks[np.isfinite(blocks)][: 3 * options.history]
        if len(known) >= _FEWEST_BLOCKS:
            mean[row], sd[row] = known.mean(), max(known.std(ddof=1), floor)
    return mean, sd


def _block_means(weeks: Integers, values: Floats, ends: Integers, block: int) -> Floats:
    """The mean of the reported values in the `block` weeks up to each of `ends`, or NaN."""
    line = np.full(weeks[-1] - weeks[0] + 1 + 2 * block, np.nan)
    line[weeks - weeks[0] + block] = values
    windows = sliding_window_view(line, block)
    reported = np.isfinite(windows).sum(axis=1)
    means = np.nansum(windows, axis=1) / np.where(reported, reported, np.nan)
    return np.asarray(means[np.clip(ends - weeks[0] + 1, 0, len(means) - 1)])


MODEL = Stroup()
