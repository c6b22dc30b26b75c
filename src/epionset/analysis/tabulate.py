"""From a model's arrays to the table of verdicts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epionset.arrays import Booleans
from epionset.data.observations import tidy_table
from epionset.models.base import Task
from epionset.models.outputs import Column, Findings, Table, Verdicts

MISSING_WEEK = "no value for this week"


def verdict_table(
    verdicts: Sequence[Verdicts], columns: Sequence[Column], task: Task[Any]
) -> pl.DataFrame:
    """The wanted weeks of every location. A week without a value or a score has no verdict."""
    shown = [(one, rows) for one in verdicts if (rows := _shown_rows(one, task)).any()]

    def joined(arrays: list[NDArray[Any]]) -> NDArray[Any]:
        return np.concatenate([array[rows] for array, (_, rows) in zip(arrays, shown, strict=True)])

    def column(name: str, values: NDArray[Any]) -> pl.Series:
        if values.dtype == object:
            return pl.Series(name, [text or None for text in values], dtype=pl.String)
        if values.dtype == np.bool_:
            return pl.Series(name, values)
        return pl.Series(name, np.where(np.isfinite(values), values, np.nan), nan_to_null=True)

    kept = [series for one, rows in shown if (series := one.series.keep(rows)) is not None]
    common = ("score", "p_epidemic", "p_increase", "alarm")
    table = tidy_table(kept, task.data.calendar).drop("cases", "denominator")
    table = table.with_columns(
        *(column(name, joined([getattr(one, name) for one, _ in shown])) for name in common),
        column("note", joined([_notes(one) for one, _ in shown])),
        *(column(own.name, joined([one.own[own.name] for one, _ in shown])) for own in columns),
    )
    judged = pl.col("value").is_not_null() & pl.col("score").is_not_null()
    withheld = (*common, *(own.name for own in columns if own.type != "number"))
    return table.with_columns(pl.when(judged).then(pl.col(name)).alias(name) for name in withheld)


def _shown_rows(verdicts: Verdicts, task: Task[Any]) -> Booleans:
    """The wanted seasons. "All" leaves out those that served as history only."""
    series = verdicts.series
    seasons = task.wanted(series)
    if task.seasons == "all":
        judged = (n for n, s in enumerate(seasons) if np.isfinite(verdicts.score[s.rows]).any())
        seasons = seasons[next(judged, len(seasons) - 1) :]
    rows = np.zeros(len(series), dtype=np.bool_)
    for season in seasons:
        rows[season.rows] = True
    return rows


def _notes(verdicts: Verdicts) -> NDArray[np.object_]:
    series = verdicts.series
    notes = verdicts.note.copy()
    for row in np.flatnonzero(np.isnan(series.values)):
        notes[row] = series.flags.get(int(series.weeks[row]), MISSING_WEEK)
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
