"""Describe every location, and gather the results into frames."""

from numbers import Real

import numpy as np
import polars as pl

from epionset.analysis.description import covariation, seasons
from epionset.analysis.description.outlook import outlook_row
from epionset.analysis.description.result import CURVES, SCHEMAS, Description
from epionset.analysis.description.scatter import examine
from epionset.arrays import Integers
from epionset.data.observations import Observations, Series, tidy_table
from epionset.errors import EpionsetError
from epionset.models.base import Progress, ProgressCallback
from epionset.models.laboratory import match_laboratory

DEFAULT_ONSET_SHARE = 0.25


def run_description(
    data: Observations,
    onset_share: float = DEFAULT_ONSET_SHARE,
    progress: ProgressCallback | None = None,
    laboratory: Observations | None = None,
) -> Description:
    """Describe each season of each location. One that cannot be described gets a note."""
    if not isinstance(onset_share, Real) or not 0 < onset_share < 1:
        raise EpionsetError(
            f"The onset share must be a number between 0 and 1, such as 0.25; got {onset_share!r}."
        )
    done, parts = Progress(progress), []
    matched, notices = match_laboratory(data, laboratory) if laboratory else ({}, [])
    counted = all(results.cases is not None for results in matched.values())
    # The work is many small NumPy calls, which threads would only slow.
    for series in data.series:
        results = matched.get(series.location)
        beside = covariation.examine(series, results, counted, data.calendar) if results else {}
        parts.append(_describe(series, data, float(onset_share), beside))
        done.advance(1 / len(data.series))
    frames = {name: pl.concat([part[name] for part in parts]).fill_nan(None) for name in SCHEMAS}
    return Description(
        data=data,
        onset_share=float(onset_share),
        notices=(*notices, *_notices(frames["table"])),
        laboratory_measure=("laboratory cases" if counted else "positivity") if matched else "",
        **frames,
    )


def _describe(
    series: Series, data: Observations, onset_share: float, beside: dict[str, list[seasons.Row]]
) -> dict[str, pl.DataFrame]:
    numbers = seasons.weeks_of_season(series, data.calendar)
    by_season = {one: seasons.study(series, one, numbers, data) for one in series.seasons}
    studies = [study for study in by_season.values() if study]
    onset_rise = onset_share * seasons.usual_rise(studies, series.seasons[-1])
    pooled = seasons.pooled_trigonometric(series)
    table = [
        {"season": season.label, "r2_trigonometric_all_seasons": pooled}
        | (
            seasons.season_row(study, series, onset_rise, data.calendar)
            if study
            else seasons.undescribed_row(series, season)
        )
        for season, study in by_season.items()
    ]
    found = {"table": table, "outlook": [outlook_row(table)], **examine(studies, series, data)}
    found |= beside
    frames = {
        name: pl.DataFrame(
            [{"location": series.location, **row} for row in found.get(name, [])], schema=schema
        )
        for name, schema in SCHEMAS.items()
    }
    curves = _curves(series, numbers, studies, data)
    return frames | {"curves": curves, "average": _average(curves)}


def _average(curves: pl.DataFrame) -> pl.DataFrame:
    """Figure 1 of Andersson and others (2007): the seasons' mean and range, week by week."""
    value = pl.col("value")
    return (
        curves.drop_nulls("value")
        .group_by("location", "week_of_season")
        .agg(mean=value.mean(), lowest=value.min(), highest=value.max(), seasons=pl.len())
        .sort("week_of_season")
        .cast({"seasons": pl.Int64})
    )


def _curves(
    series: Series, numbers: Integers, studies: list[seasons.Study], data: Observations
) -> pl.DataFrame:
    fitted = {name: np.full(len(series), np.nan) for name in CURVES}
    for study in studies:
        for name, fit in study.fits.items():
            fitted[name][study.rows] = fit
    weeks = tidy_table([series], data.calendar).with_columns(week_of_season=numbers, **fitted)
    return weeks.select(list(SCHEMAS["curves"]))


def _notices(table: pl.DataFrame) -> tuple[str, ...]:
    if (table["waves"] > 0).any():
        return ()
    return ("No season has an epidemic that stands out from the noise.",)
