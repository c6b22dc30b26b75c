"""How well each variant of the spatial model predicts the weekly changes, week by week.

This is the approximate cross-validation of Amorós and others (2020, §4.3), which needs no reference
period. Each week is judged in real time, and `differenced`, run on each location, is the baseline.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, cast

import numpy as np
import polars as pl

from epionset.analysis.results import Detection
from epionset.analysis.run import Request, run_detection
from epionset.data.observations import Series, tidy_table
from epionset.errors import EpionsetError, UnusableLocation
from epionset.inference.ensembles import crps
from epionset.inference.threads import in_parallel
from epionset.models.base import Progress
from epionset.models.registry import get_model
from epionset.models.sampled import ReplicatesChanges

VARIANTS: Mapping[str, Mapping[str, Any]] = {
    "icar": {"structure": "icar", "endemic_mean": True},
    "no-spatial-term": {"structure": "none", "endemic_mean": True},
    "no-endemic-mean": {"structure": "icar", "endemic_mean": False},
    "leroux": {"structure": "leroux", "endemic_mean": True},
}
BASELINE = "differenced"

_CELL = ("location", "season", "week", "date")


def weekly_crps(
    request: Request, seasons: Literal["latest", "all"] | Iterable[str] = "latest"
) -> pl.DataFrame:
    progress = Progress(request.progress)
    replays = replay_variants(replace(request, progress=progress.part(0.8)), seasons)
    return crps_table(replace(request, progress=progress.part(0.2)), replays)


def replay_variants(
    request: Request, seasons: Literal["latest", "all"] | Iterable[str]
) -> dict[str, Detection]:
    seasons = seasons if isinstance(seasons, str) else list(seasons)
    progress, replays = Progress(request.progress), {}
    for name, variant in VARIANTS.items():
        options, part = {**request.options, **variant}, progress.part(1 / len(VARIANTS))
        one = replace(request, model="spatial", options=options, progress=part)
        replays[name] = run_detection(one, seasons, extras=False)
        # The variant without a spatial term must keep to the map that the others chose.
        request = replace(request, geography=replays[name].layout)
    return replays


def crps_table(request: Request, replays: Mapping[str, Detection]) -> pl.DataFrame:
    """The mean CRPS of each model in each week: week, date, model, crps and locations.

    Within a week all models are scored on the same locations. The baseline needs three earlier
    seasons, and is left out of the weeks in which no location has them.
    """
    scores = [
        replay.table.select(*_CELL, model=pl.lit(name), crps="crps").drop_nulls()
        for name, replay in replays.items()
    ]
    if scores[0].is_empty():
        notes = (
            next(iter(replays.values()))
            .table.filter(pl.col("value").is_not_null())["note"]
            .drop_nulls()
        )
        why = "; ".join(notes.unique().sort()) or "there are no values"
        raise EpionsetError(f"No week of {request.data.origin.name} can be scored: {why}.")
    scores.append(_baseline(request, scores[0], Progress(request.progress)))

    models = pl.col("model").n_unique()
    return (
        pl.concat(scores)
        .filter(models.over("week", "location") == models.over("week"))
        .group_by("week", "date", "model", maintain_order=True)
        .agg(pl.col("crps").mean(), locations=pl.len().cast(pl.Int64))
        .sort("date", maintain_order=True)
    )


def _baseline(request: Request, cells: pl.DataFrame, progress: Progress) -> pl.DataFrame:
    """The differenced model's CRPS in the given cells."""
    model = cast("ReplicatesChanges", get_model(BASELINE))
    wanted = set(cells.select("location", "season").iter_rows())
    locations = {location for location, _ in wanted}
    series = [one for one in request.data.series if one.location in locations]

    def score(one: Series) -> pl.Series:
        change, found = np.diff(one.values, prepend=np.nan), np.full(len(one), np.nan)
        for season in one.seasons:
            if (one.location, season.label) in wanted:
                try:
                    replicates = model.replicate_changes(one, season, request.seed)
                except UnusableLocation:
                    continue
                found[season.rows] = crps(replicates, change[season.rows])
        progress.advance(1 / len(series))
        return pl.Series(found, nan_to_null=True)

    scores = pl.concat(in_parallel(score, series))
    table = tidy_table(series, request.data.calendar).select(
        *_CELL, model=pl.lit(BASELINE), crps=scores
    )
    return table.drop_nulls().join(cells, on=_CELL, how="semi", maintain_order="left")
