"""Choosing the weeks to forecast from, and assembling the result."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from epionset.analysis.forecast import tables
from epionset.analysis.forecast.result import Forecast
from epionset.arrays import Booleans
from epionset.data.observations import Observations, Season, Series
from epionset.errors import EpionsetError
from epionset.inference.forecast_network import Network
from epionset.models.base import Progress, ProgressCallback
from epionset.models.forecast.grids import Grids, make_grids
from epionset.models.forecast.prediction import predict
from epionset.models.forecast.weekly import in_seasons
from epionset.models.laboratory import match_laboratory


def run_forecast(
    data: Observations,
    laboratory: Observations | None = None,
    *,
    week: int | None = None,
    locations: Iterable[str] | None = None,
    progress: ProgressCallback | None = None,
    network: Network | None = None,
) -> Forecast:
    """From each location's last value, up to `week` if one is given.

    With `locations`, only those are forecast, but the others still serve as their peers.
    """
    known = data if week is None else data.until(week)
    names = data.locations if locations is None else data.only(locations).locations
    grids = make_grids(known, laboratory)
    wanted = last_values(grids) & np.isin(known.locations, names)
    if not wanted.any():
        raise EpionsetError(f"{data.origin.name} has no value to forecast from.")
    done, quantiles, summaries = Progress(progress), [], []
    for part in predict(grids, wanted, network):
        quantiles.append(tables.quantile_table(known, part))
        summaries.append(tables.summary_table(known, part))
        done.advance(len(part.weeks) / wanted.sum())
    table, summary = _by_location(quantiles, data), _by_location(summaries, data)
    notices = match_laboratory(known, laboratory)[1] if laboratory else []
    return Forecast(
        data=known,
        laboratory=laboratory,
        table=table,
        ranges=tables.range_table(table),
        summary=summary,
        notices=(*notices, *_notices(summary, names)),
    )


def weekly_outlook(
    data: Observations,
    seasons: str | Iterable[str] = "latest",
    laboratory: Observations | None = None,
) -> pl.DataFrame:
    """Next week's range, `p_increase` and `p_past_peak` as of every week that has a value."""
    labels = {seasons} if isinstance(seasons, str) else set(seasons)

    def wanted(series: Series) -> Iterable[Season]:
        if seasons == "latest":
            return series.seasons[-1:]
        return (season for season in series.seasons if seasons == "all" or season.label in labels)

    grids = make_grids(data, laboratory)
    parts = predict(grids, in_seasons(grids, data, wanted))
    numbers = ("next_low", "next_median", "next_high", "p_increase", "p_past_peak")
    schema = {"location": pl.String, "week": pl.String} | dict.fromkeys(numbers, pl.Float64)
    frames = [pl.DataFrame(schema=schema), *(tables.next_week_table(data, part) for part in parts)]
    return _by_location(frames, data)


def last_values(grids: Grids) -> Booleans:
    """The cell of each location's last value."""
    return grids.reported & (np.cumsum(grids.reported[::-1], axis=0)[::-1] == 1)


def _by_location(frames: list[pl.DataFrame], data: Observations) -> pl.DataFrame:
    order = pl.col("location").cast(pl.Enum(data.locations))
    return pl.concat(frames).sort(order, maintain_order=True)


def _notices(summary: pl.DataFrame, names: tuple[str, ...]) -> Iterable[str]:
    newest = summary["origin"].sort()[-1]
    late = summary.filter(pl.col("origin") != newest)["location"].to_list()
    if late:
        yield f"{', '.join(late)}: no value for {newest}, so forecast from an earlier week."
    done = set(summary["location"])
    if without := [name for name in names if name not in done]:
        yield f"{', '.join(without)}: no value to forecast from."
