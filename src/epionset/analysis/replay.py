"""The table of verdicts as it would have been filled in, release by release."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from epionset.analysis.published import Step, published_weeks
from epionset.analysis.tabulate import MISSING_WEEK
from epionset.data.observations import Observations, Selection
from epionset.data.weeks import week_label
from epionset.models.base import Task

# The verdicts for some seasons of one day's data. It is told its share of the whole job.
Judge = Callable[[Observations, frozenset[str], float], pl.DataFrame]

_KEYS = ["location", "week"]


def replay_table(task: Task[Any], judge: Judge) -> pl.DataFrame:
    """The wanted weeks, in the latest release's seasons, each with its first value and verdict."""
    data = task.data
    seasons = [task.wanted(series) for series in data.series]
    wanted = {
        series.location: Selection([series], [own]).joined([series.weeks])
        for series, own in zip(data.series, seasons, strict=True)
        if own
    }
    steps = [
        step for step in (_within(step, wanted) for step in published_weeks(data)) if step.weeks
    ]
    frame = Selection(data.series, seasons).table(data.calendar).drop("value")
    parts = [
        judge(step.data, _seasons(step), 1 / len(steps)).join(_keys(step), on=_KEYS, how="semi")
        for step in steps
    ] or [judge(data, frozenset(frame["season"]), 1.0)]
    verdicts = pl.concat(parts, how="vertical_relaxed").drop("season", "date")
    table = frame.join(verdicts, on=_KEYS, how="left", maintain_order="left")
    flags = [
        (series.location, week_label(week, data.calendar), why)
        for series in data.series
        for week, why in series.flags.items()
    ]
    reasons = pl.DataFrame(flags, dict.fromkeys([*_KEYS, "why"], pl.String), orient="row")
    why = pl.when(pl.col("value").is_null()).then(pl.col("why").fill_null(MISSING_WEEK))
    table = table.join(reasons, on=_KEYS, how="left", maintain_order="left")
    table = table.with_columns(note=why.otherwise("note")).drop("why")
    return _without_history(table) if task.seasons == "all" else table


def _within(step: Step, wanted: dict[str, Any]) -> Step:
    weeks = {
        name: own
        for name, new in step.weeks.items()
        if name in wanted and len(own := new[np.isin(new, wanted[name])])
    }
    return Step(step.day, step.data, weeks)


def _seasons(step: Step) -> frozenset[str]:
    """The seasons, as they were cut on that day, that hold the new weeks."""
    labels: set[str] = set()
    for series in step.data.series:
        if series.location in step.weeks:
            rows = series.weeks.searchsorted(step.weeks[series.location])
            numbers = np.searchsorted([season.stop for season in series.seasons], rows, "right")
            labels.update(series.seasons[number].label for number in set(numbers.tolist()))
    return frozenset(labels)


def _keys(step: Step) -> pl.DataFrame:
    calendar = step.data.calendar
    pairs = [(name, week_label(w, calendar)) for name, weeks in step.weeks.items() for w in weeks]
    return pl.DataFrame(pairs, _KEYS, orient="row")


def _without_history(table: pl.DataFrame) -> pl.DataFrame:
    """From each location's first season with a verdict, or else its last."""
    judged = pl.col("score").is_not_null().any().over("location", "season")
    last = pl.col("season") == pl.col("season").last().over("location")
    marked = table.with_columns(kept=judged | last)
    return marked.filter(pl.col("kept").cum_sum().over("location") > 0).drop("kept")
