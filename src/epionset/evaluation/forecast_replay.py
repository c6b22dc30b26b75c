"""Forecasting from every past week of the user's data, and scoring against what followed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from epionset.analysis.forecast import LEVELS
from epionset.analysis.forecast.run import published_predictions
from epionset.analysis.forecast.tables import ahead
from epionset.analysis.results import records
from epionset.arrays import Floats
from epionset.data.observations import Observations
from epionset.data.weeks import first_day
from epionset.errors import EpionsetError
from epionset.evaluation.forecast_scores import no_change, weighted_interval_score
from epionset.models.base import Progress, ProgressCallback
from epionset.models.forecast.grids import make_grids
from epionset.models.forecast.prediction import HORIZONS, TRAINED_UNTIL, Prediction, predict
from epionset.version import __version__

INTERVALS = {
    "coverage_50": (0.25, 0.75),
    "coverage_90": (0.05, 0.95),
    "coverage_95": (0.025, 0.975),
}
# The no-change forecast needs some changes to learn its spread from.
FEWEST_WEEKS = 8
_MEANS = ("wis", "baseline_wis", "error", "baseline_error", *INTERVALS)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ForecastScores:
    """`table` has a row per location, season and horizon, and `by` pools its rows.

    `wis` is the mean weighted interval score and `error` the median's mean absolute error, both in
    the data's unit. `relative_wis` is below 1 where the forecast beat the no-change baseline.
    """

    data: Observations
    table: pl.DataFrame
    as_published: bool
    notices: tuple[str, ...] = ()
    version: str = __version__

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self.table['forecasts'].sum()} of {self.data.origin.name}>"
        )

    def by(self, *columns: str) -> pl.DataFrame:
        """By "horizon", "season" or "location", or overall. Aggregates are not pooled."""
        parts = self.table.filter(~pl.col("location").is_in(self.data.origin.aggregates))
        pooled = _pooled(
            self.table if "location" in columns or parts.is_empty() else parts, columns
        )
        return pooled if "location" in columns or not columns else pooled.sort(columns)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, ready for JSON."""
        return {
            "version": self.version,
            "measure": self.data.measure,
            "as_published": self.as_published,
            "cautions": list(self.data.origin.cautions),
            "notices": list(self.notices),
            "overall": records(self.by())[0],
            **{f"{name}s": records(self.by(name)) for name in ("horizon", "season", "location")},
        }


def run_replay(
    data: Observations,
    laboratory: Observations | None = None,
    *,
    as_published: bool = False,
    progress: ProgressCallback | None = None,
) -> ForecastScores:
    """Score the forecasts from every week, or from every release, against the latest values."""
    if as_published:
        steps = published_predictions(data, laboratory, progress)
    else:
        steps = _from_final_values(data, laboratory, Progress(progress))
    final, names = _values(data), pl.Series(data.locations)
    seasons = data.table.select("location", "date", "season")
    frames = []
    for known, part in steps:
        values = final if known is data else _values(known)
        columns = {name: column for column, name in enumerate(data.locations)}
        own = np.array([columns.get(name, -1) for name in known.locations])[part.locations]
        later = part.weeks[:, None] - data.weeks[0] + np.arange(1, HORIZONS + 1)
        outcomes = final[later.clip(0, len(final) - 1), own[:, None]]
        outcomes[(own[:, None] < 0) | (later < 0) | (later >= len(final))] = np.nan
        cells = pl.DataFrame(
            {
                "location": names.gather(own),
                "date": np.datetime64(first_day(0, data.calendar)) + 7 * part.weeks,
            }
        ).join(seasons, ["location", "date"], "left", maintain_order="left")
        scored = pl.concat(cells.hstack(one) for one in _scores(known, values, part, outcomes))
        frames.append(_pooled(scored.drop_nulls(), ("location", "season", "horizon")))
    if not sum(frame.height for frame in frames):
        raise EpionsetError(
            f"{data.origin.name} has no forecast to score: that takes {FEWEST_WEEKS} weeks with "
            "values, and a later one to compare with."
        )
    table = _pooled(pl.concat(frames), ("location", "season", "horizon"))
    table = table.sort(pl.col("location").cast(pl.Enum(names)), "season", "horizon")
    notices = tuple(_notices(data, as_published))
    return ForecastScores(data=data, table=table, as_published=as_published, notices=notices)


def _from_final_values(
    data: Observations, laboratory: Observations | None, progress: Progress
) -> Iterator[tuple[Observations, Prediction]]:
    grids = make_grids(data, laboratory)
    for part in predict(grids, grids.reported):
        yield data, part
        progress.advance(len(part.weeks) / grids.reported.sum())


def _values(data: Observations) -> Floats:
    """Consecutive weeks × locations, as published."""
    grid = np.full((data.weeks[-1] - data.weeks[0] + 1, len(data.series)), np.nan)
    grid[data.weeks - data.weeks[0]] = data.align([series.values for series in data.series]).T
    return grid


def _scores(
    known: Observations, values: Floats, part: Prediction, outcomes: Floats
) -> Iterator[pl.DataFrame]:
    """For each horizon, a row for each of the prediction's; null where it cannot be scored."""
    quantiles, rows, middle = ahead(known, part), part.weeks - known.weeks[0], LEVELS.index(0.5)
    for step in range(HORIZONS):
        ours, plain = quantiles[:, step], no_change(values, rows, part.locations, step + 1, LEVELS)
        outcome = np.where(part.weeks_reported >= FEWEST_WEEKS, outcomes[:, step], np.nan)
        columns = {
            "horizon": np.full(len(rows), step + 1),
            "forecasts": np.ones(len(rows), dtype=np.int64),
            "wis": weighted_interval_score(ours, LEVELS, outcome),
            "baseline_wis": weighted_interval_score(plain, LEVELS, outcome),
            "error": abs(outcome - ours[:, middle]),
            "baseline_error": abs(outcome - plain[:, middle]),
        }
        for name, (low, high) in INTERVALS.items():
            inside = (ours[:, LEVELS.index(low)] <= outcome) & (
                outcome <= ours[:, LEVELS.index(high)]
            )
            columns[name] = inside * 1.0
        yield pl.DataFrame(columns, nan_to_null=True)


def _pooled(scores: pl.DataFrame, keys: tuple[str, ...]) -> pl.DataFrame:
    count = pl.col("forecasts")
    means = (count.sum(), (pl.col(_MEANS) * count).sum() / count.sum())
    pooled = scores.group_by(keys, maintain_order=True).agg(means) if keys else scores.select(means)
    relative = pl.when(pl.col("baseline_wis") > 0).then(pl.col("wis") / pl.col("baseline_wis"))
    return pooled.select(*keys, "forecasts", relative.alias("relative_wis"), *_MEANS)


def _notices(data: Observations, as_published: bool) -> Iterator[str]:
    if not as_published:
        yield (
            "These forecasts start from final values, which flatters them. "
            "Given releases, --as-published replays them as they were published."
        )
    if first_day(int(data.weeks[0]), data.calendar) < TRAINED_UNTIL and not data.origin.simulated:
        yield (
            f"The forecaster was trained on public data up to {TRAINED_UNTIL:%B %Y}. If these data "
            "were among them (docs/forecast.md), only later weeks are a fair test."
        )
