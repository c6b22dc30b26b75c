"""Choosing the weeks to forecast from, and assembling the result."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from epionset.analysis.forecast import tables
from epionset.analysis.forecast.result import Forecast
from epionset.analysis.published import FINAL_LABORATORY, known_laboratory, published_weeks
from epionset.arrays import Booleans
from epionset.data.observations import Observations, Season, Series
from epionset.errors import EpionsetError
from epionset.inference.forecast_network import Network
from epionset.models.base import Progress, ProgressCallback
from epionset.models.forecast.grids import Grids, make_grids
from epionset.models.forecast.prediction import Prediction, predict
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
    laboratory = known_laboratory(data, laboratory)
    names = data.locations if locations is None else data.only(locations).locations
    grids = make_grids(known, laboratory)
    wanted = last_values(grids) & np.isin(known.locations, names)
    done, steps = Progress(progress), []
    for part in predict(grids, wanted, network):
        steps.append((known, part))
        done.advance(len(part.weeks) / wanted.sum())
    found = _assembled(known, laboratory, steps)
    return replace(found, notices=(*found.notices, *_notices(found.summary, names, data)))


def run_as_published(
    data: Observations,
    laboratory: Observations | None = None,
    progress: ProgressCallback | None = None,
) -> Forecast:
    """The forecast from each release, for the locations that had a new week in it."""
    found = _assembled(data, laboratory, published_predictions(data, laboratory, progress))
    notice = (
        f"Forecast from each of {len(data.releases)} releases. CSV and JSON hold them all, tables "
        "and reports the last. --replay scores them."
    )
    final = [FINAL_LABORATORY] if laboratory and not laboratory.releases else []
    return replace(found, as_published=True, notices=(*found.notices, *final, notice))


def published_predictions(
    data: Observations, laboratory: Observations | None, progress: ProgressCallback | None
) -> Iterator[tuple[Observations, Prediction]]:
    """Each release with its earlier ones, and predictions from its new last weeks."""
    done, steps = Progress(progress), published_weeks(data)
    for step in steps:
        grids = make_grids(step.data, known_laboratory(step.data, laboratory))
        wanted = last_values(grids)
        newest = [step.weeks.get(name, [-np.inf])[-1] for name in step.data.locations]
        for part in predict(grids, wanted & (grids.weeks[:, None] == newest)):
            yield step.data, part
        done.advance(1 / len(steps))


def _assembled(
    data: Observations,
    laboratory: Observations | None,
    steps: Iterable[tuple[Observations, Prediction]],
) -> Forecast:
    frames = [(tables.quantile_table(*step), tables.summary_table(*step)) for step in steps]
    if not frames:
        raise EpionsetError(f"{data.origin.name} has no value to forecast from.")
    table, summary = (_by_location(list(parts), data) for parts in zip(*frames, strict=True))
    return Forecast(
        data=data,
        laboratory=laboratory,
        table=table,
        ranges=tables.range_table(table),
        summary=summary,
        notices=tuple(match_laboratory(data, laboratory)[1]) if laboratory else (),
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

    grids = make_grids(data, known_laboratory(data, laboratory))
    parts = predict(grids, in_seasons(grids, data, wanted))
    numbers = ("next_low", "next_median", "next_high", "p_increase", "p_past_peak")
    schema = {"location": pl.String, "week": pl.String} | dict.fromkeys(numbers, pl.Float64)
    frames = [pl.DataFrame(schema=schema), *(tables.next_week_table(data, part) for part in parts)]
    return _by_location(frames, data)


def last_values(grids: Grids) -> Booleans:
    """The cell of each location's last value."""
    from_here = np.cumsum(grids.reported[::-1], axis=0)[::-1]
    return np.asarray(grids.reported & (from_here == 1))


def _by_location(frames: list[pl.DataFrame], data: Observations) -> pl.DataFrame:
    """In the data's order, with any location that only earlier releases had at the end."""
    order = pl.col("location").cast(pl.Enum(data.locations), strict=False)
    return pl.concat(frames).sort(order, "location", nulls_last=True, maintain_order=True)


def _notices(summary: pl.DataFrame, names: tuple[str, ...], data: Observations) -> Iterable[str]:
    if data.origin.left_out:
        yield "The locations that were left out would have helped this forecast."
    newest = summary["origin"].sort()[-1]
    late = summary.filter(pl.col("origin") != newest)["location"].to_list()
    if late:
        yield f"{', '.join(late)}: no value for {newest}, so forecast from an earlier week."
    done = set(summary["location"])
    if without := [name for name in names if name not in done]:
        yield f"{', '.join(without)}: no value to forecast from."
