"""From a model's arrays to the table of verdicts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epionset.arrays import Floats
from epionset.data.observations import Season, Selection
from epionset.models.base import Task
from epionset.models.outputs import Column, Findings, Table, Verdicts

MISSING_WEEK = "no value for this week"
_COMMON = ("score", "p_epidemic", "p_increase", "alarm")


def verdict_table(
    verdicts: Sequence[Verdicts],
    columns: Sequence[Column],
    task: Task[Any],
    last: Mapping[str, Sequence[Floats] | None] | None = None,
) -> pl.DataFrame:
    """The wanted weeks of every location. A week without a value or a score has no verdict.

    `last` are further columns, each as an array per location, or None if it is empty.
    """
    shown = Selection([one.series for one in verdicts], [_seasons(one, task) for one in verdicts])

    def column(name: str, arrays: Iterable[NDArray[Any]] | None) -> pl.Series | pl.Expr:
        if arrays is None:
            return pl.lit(None, pl.Float64).alias(name)
        return _column(name, shown.joined(arrays))

    table = shown.table(task.data.calendar).with_columns(
        *(column(name, (getattr(one, name) for one in verdicts)) for name in _COMMON),
        column("note", map(_notes, verdicts)),
        *(column(own.name, [one.own[own.name] for one in verdicts]) for own in columns),
        *(column(name, arrays) for name, arrays in (last or {}).items()),
    )
    valued = pl.col("value").is_not_null()
    judged = valued & pl.col("score").is_not_null()
    withheld = {*_COMMON, "p_past_peak", *(own.name for own in columns if own.type != "number")}
    return table.with_columns(
        *(pl.when(judged).then(name).alias(name) for name in table.columns if name in withheld)
    )


def _column(name: str, values: NDArray[Any]) -> pl.Series:
    if values.dtype == object:
        texts = pl.Series(name, values.tolist(), dtype=pl.String)
        return pl.select(pl.when(texts != "").then(texts).alias(name)).to_series()
    if values.dtype == np.bool_:
        return pl.Series(name, values)
    return pl.Series(name, np.where(np.isinf(values), np.nan, values), nan_to_null=True)


def _seasons(verdicts: Verdicts, task: Task[Any]) -> tuple[Season, ...]:
    """The wanted seasons. "All" leaves out those that served as history only."""
    seasons = task.wanted(verdicts.series)
    if task.seasons != "all":
        return seasons
    judged = np.isfinite(verdicts.score)
    first = int(judged.argmax()) if judged.any() else len(judged) - 1
    return tuple(season for season in seasons if season.stop > first)


def _notes(verdicts: Verdicts) -> NDArray[np.object_]:
    series = verdicts.series
    missing = np.isnan(series.values)
    if not missing.any():
        return verdicts.note
    notes = verdicts.note.copy()
    notes[missing] = MISSING_WEEK
    for week, why in series.flags.items():
        notes[missing & (series.weeks == week)] = why
    return notes


def side_tables(findings: Findings) -> tuple[Table, ...]:
    """The model's tables, with those of one name stacked over locations."""
    by_name: dict[str, list[Table]] = {}
    for verdicts in findings.verdicts:
        location = pl.lit(verdicts.series.location).alias("location")
        for table in verdicts.tables:
            located = replace(table, rows=table.rows.select(location, pl.all()))
            by_name.setdefault(table.name, []).append(located)
    stacked = (
        replace(tables[0], rows=pl.concat([t.rows for t in tables], how="diagonal_relaxed"))
        for tables in by_name.values()
    )
    return (*findings.tables, *stacked)
