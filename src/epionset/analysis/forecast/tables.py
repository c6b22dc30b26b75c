"""Predictions as the frames of a forecast."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from epionset.analysis.forecast.result import LEVELS, RANGE
from epionset.arrays import Floats, Integers
from epionset.data.observations import Observations, Series
from epionset.data.weeks import first_day, week_label
from epionset.models.forecast import PEAKED
from epionset.models.forecast.prediction import HORIZONS, Prediction
from epionset.models.onset.intensity import intensity_limits

INTENSITIES = ("medium", "high", "very_high")
_INTERVAL = {"_low": RANGE["low"], "": 0.5, "_high": RANGE["high"]}


def ahead(data: Observations, part: Prediction) -> Floats:
    """Rows × horizons × the hubs' levels."""
    return _capped(data, part, part.ahead(LEVELS))


def quantile_table(data: Observations, part: Prediction) -> pl.DataFrame:
    rows, horizons, levels = np.indices((len(part.weeks), HORIZONS, len(LEVELS))).reshape(3, -1)
    weeks = part.weeks[rows] + horizons + 1
    return pl.DataFrame(
        {
            "location": _names(data, part.locations[rows]),
            "origin": _labels(data, part.weeks).gather(rows),
            "horizon": horizons + 1,
            "week": _labels(data, weeks),
            "date": _dates(data, weeks),
            "quantile": np.array(LEVELS)[levels],
            "value": ahead(data, part).ravel(),
        }
    )


def range_table(table: pl.DataFrame) -> pl.DataFrame:
    """The median and the bounds of the 50% and 90% intervals side by side."""
    values = table["value"].to_numpy().reshape(-1, len(LEVELS))
    columns = {name: values[:, LEVELS.index(level)] for name, level in RANGE.items()}
    return table.gather_every(len(LEVELS)).drop("quantile", "value").with_columns(**columns)


def next_week_table(data: Observations, part: Prediction) -> pl.DataFrame:
    low, median, high = _capped(data, part, part.ahead(list(_INTERVAL.values())))[:, 0].T
    return pl.DataFrame(
        {
            "location": _names(data, part.locations),
            "week": _labels(data, part.weeks),
            "next_low": low,
            "next_median": median,
            "next_high": high,
            "p_increase": part.p_increase,
            "p_past_peak": part.p_past_peak,
        }
    )


def summary_table(data: Observations, part: Prediction) -> pl.DataFrame:
    """For cells that are each their series' last with a value."""
    series = [data.series[location] for location in part.locations]
    seasons, values = zip(*map(_season_so_far, series, part.weeks), strict=True)
    value = np.array([so_far[-1] for so_far in values])
    notes = [_note(part, row, one) for row, one in enumerate(series)]
    peak = _coming_peak(data, part)
    columns: dict[str, Any] = {
        "location": _names(data, part.locations),
        "season": [one.seasons[n].label for one, n in zip(series, seasons, strict=True)],
        "origin": _labels(data, part.weeks),
        "date": _dates(data, part.weeks),
        "value": value,
        "nowcast": np.where(part.value != np.maximum(value, 0), part.value, np.nan),
        **next_week_table(data, part).drop("location", "week").to_dict(),
        "highest_week": _labels(data, part.highest_week),
        "highest_value": part.highest,
        **peak,
        **_intensities(data, part, seasons, np.array(list(map(np.fmax.reduce, values)))),
        "note": pl.Series(notes, dtype=pl.String),
    }
    still_ahead = pl.when(pl.col("p_past_peak") < PEAKED).then(pl.col(list(peak)))
    return pl.DataFrame(columns, nan_to_null=True).with_columns(still_ahead)


def _season_so_far(series: Series, week: int) -> tuple[int, Floats]:
    """The position of this week's season, and its values up to the week."""
    row = int(series.weeks.searchsorted(week))
    number = sum(season.start <= row for season in series.seasons) - 1
    return number, series.values[series.seasons[number].start : row + 1]


def _coming_peak(data: Observations, part: Prediction) -> dict[str, Any]:
    levels = list(_INTERVAL.values())
    weeks, heights = part.peak_weeks(levels).T, _capped(data, part, part.peak_heights(levels)).T
    return {
        **{f"peak_week{end}": _labels(data, w) for end, w in zip(_INTERVAL, weeks, strict=True)},
        **{f"peak_height{end}": height for end, height in zip(_INTERVAL, heights, strict=True)},
    }


def _intensities(
    data: Observations, part: Prediction, seasons: Sequence[int], published: Floats
) -> dict[str, Floats]:
    """A level has a chance of 1 only if the highest `published` value and its nowcast pass it."""
    limits = intensity_limits(data, list(zip(part.locations.tolist(), seasons, strict=True))).T
    named = dict(zip(INTENSITIES, np.maximum.accumulate(limits)[1:], strict=True))
    certain = np.minimum(published, part.highest)
    return {
        **{
            f"p_{name}": np.where(certain > limit, 1.0, part.p_peak_above(limit).clip(max=0.999))
            for name, limit in named.items()
        },
        **{f"threshold_{name}": limit for name, limit in named.items()},
    }


def _note(part: Prediction, row: int, series: Series) -> str | None:
    reasons = [note for note, spread in part.oddities.items() if spread[row] > 0]
    if int(part.weeks[row]) in series.provisional:
        reasons.append("the last week is unfinished")
    if part.unit[row] == 0:
        return "every value so far is zero, so nothing gives the size of a rise"
    return f"wider intervals: {'; '.join(reasons)}" if reasons else None


def _capped(data: Observations, part: Prediction, values: Floats) -> Floats:
    """A percentage ends at 100, unless the season's own values show that it is no share."""
    if data.unit.kind != "percent":
        return values
    ceiling = np.where(part.highest <= 100, 100.0, np.inf)
    return np.asarray(np.minimum(values.T, ceiling).T)


def _names(data: Observations, locations: Integers) -> pl.Series:
    return pl.Series(data.locations, dtype=pl.String).gather(locations)


def _labels(data: Observations, weeks: Integers) -> pl.Series:
    every = range(weeks.min(), weeks.max() + 1)
    return pl.Series([week_label(week, data.calendar) for week in every]).gather(weeks - every[0])


def _dates(data: Observations, weeks: Integers) -> pl.Series:
    return pl.Series(np.datetime64(first_day(0, data.calendar)) + 7 * weeks)
