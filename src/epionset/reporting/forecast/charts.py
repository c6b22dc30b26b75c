"""The fan chart."""

import altair as alt
import polars as pl

from epionset.analysis.forecast import Forecast
from epionset.analysis.forecast.result import RANGE
from epionset.analysis.forecast.tables import INTENSITIES
from epionset.data.weeks import parse_week, week_label
from epionset.reporting.charts import style
from epionset.reporting.charts.style import WIDTH, Chart, chart_title, inline, texts
from epionset.reporting.charts.weeks import week_axis
from epionset.reporting.forecast.wording import Row, amount, span
from epionset.reporting.provenance import stamp

WEEKS_SHOWN = 22
_BANDS = {"90% range": "#cfe0f0", "50% range": "#94b9dc"}
_BOUNDS = (("low", "high"), ("lower_quartile", "upper_quartile"))


def fan_chart(forecast: Forecast, location: str, height: int = 230) -> Chart:
    """Recent weeks, the fan, and the intensity thresholds that lie within reach of either."""
    data = forecast.data
    row = forecast.summary.row(by_predicate=pl.col("location") == location, named=True)
    origin = parse_week(row["origin"], data.calendar)
    past, ahead = _recent(forecast, location, origin), _ahead(forecast, row, origin)
    first, last = past["x"][0], ahead[-1]["x"]
    top = 1.08 * max([*past["y"].drop_nulls(), *(week["high"] for week in ahead)]) or 1.0
    x = week_axis(data.calendar, first, last)
    y = alt.Y("y:Q", scale=alt.Scale(domain=[0, top], nice=False)).axis(title=None, tickCount=5)
    bands = [
        {"x": week["x"], "y": week[low], "top": week[high], "band": band}
        for band, (low, high) in zip(_BANDS, _BOUNDS, strict=True)
        for week in ahead
    ]
    colour = alt.Color("band:N", title="Forecast", scale=style.scale(_BANDS))
    fans = (
        alt.Chart(inline([one for one in bands if one["band"] == band]))
        .mark_area(opacity=1)
        .encode(x=x, y=y.stack(None), y2="top:Q", color=colour)
        for band in _BANDS
    )
    values, medians = (alt.Chart(inline(rows)).encode(x=x, y=y) for rows in (past, ahead))
    levels = _levels(row, first, top)
    return alt.layer(
        *fans,
        alt.Chart(inline(levels)).mark_rule(color=style.MUTED, strokeDash=[2, 3]).encode(y=y),
        texts(levels, align="left", dy=-6, color=style.MUTED, fontSize=10),
        medians.mark_line(color=style.BLUE, strokeDash=[5, 3], strokeWidth=2),
        medians.mark_circle(color=style.BLUE, size=30, opacity=1).encode(tooltip="tip:N"),
        values.mark_line(color=style.INK, strokeWidth=1.6),
        values.mark_circle(color=style.INK, size=30, opacity=1).encode(tooltip="tip:N"),
    ).properties(
        width=WIDTH,
        height=height,
        title=chart_title(location, f"Forecast from {row['origin']}", data.measure, stamp(data)),
    )


def _recent(forecast: Forecast, location: str, origin: int) -> pl.DataFrame:
    """A row for every week up to the origin, so that the line breaks where one is missing."""
    series = forecast.data.series[forecast.data.locations.index(location)]
    known = dict(zip(series.weeks.tolist(), series.values.tolist(), strict=True))
    first = min(week for week in known if week >= origin - WEEKS_SHOWN)
    weeks = range(first, origin + 1)
    values = [known.get(week, float("nan")) for week in weeks]
    tips = [
        f"{week_label(week, forecast.data.calendar)}: {amount(value)}"
        for week, value in zip(weeks, values, strict=True)
    ]
    return pl.DataFrame({"x": weeks, "y": values, "tip": tips}).fill_nan(None)


def _ahead(forecast: Forecast, row: Row, origin: int) -> list[Row]:
    """The fan opens from the value that the last week is expected to settle at."""
    start = row["value"] if row["nowcast"] is None else row["nowcast"]
    weeks: list[Row] = [
        {"x": origin, **dict.fromkeys(("y", *RANGE), start), "tip": f"Taken as {amount(start)}"}
    ]
    return weeks + [
        {
            "x": origin + week["horizon"],
            "y": week["median"],
            **{name: week[name] for name in RANGE},
            "tip": f"{week['week']}: {amount(week['median'])} ({span(week['low'], week['high'])})",
        }
        for week in forecast.ranges.filter(location=row["location"]).iter_rows(named=True)
    ]


def _levels(row: Row, first: int, top: float) -> list[dict[str, object]]:
    """Thresholds from the top down, without those whose labels would collide."""
    levels: list[dict[str, object]] = []
    room = 0.97 * top
    for name in reversed(INTENSITIES):
        if (limit := row[f"threshold_{name}"]) is not None and top / 20 < limit < room:
            levels.append({"x": first, "y": limit, "text": f"MEM {name.replace('_', ' ')}"})
            room = limit - top / 14
    return levels
