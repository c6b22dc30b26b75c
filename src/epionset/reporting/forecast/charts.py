"""The fan chart, and its fan alone for other charts to carry."""

from datetime import timedelta

import altair as alt
import numpy as np
import polars as pl

from epionset.analysis.forecast import Forecast
from epionset.analysis.forecast.result import RANGE
from epionset.analysis.forecast.tables import INTENSITIES
from epionset.data.observations import tidy_table
from epionset.reporting.charts import style
from epionset.reporting.charts.style import WIDTH, Chart, chart_title, inline
from epionset.reporting.provenance import stamp

WEEKS_SHOWN = 22
_BANDS = {"90% range": "#c9dcee", "50% range": "#8fb6da"}


def fan_layer(forecast: Forecast, location: str, x: str = "date") -> alt.LayerChart:
    """The 50% and 90% bands and the median, opening from the last value."""
    here = pl.col("location") == location
    start = forecast.summary.filter(here).select(
        pl.col("origin").alias("week"),
        "date",
        *(pl.coalesce("nowcast", "value").alias(name) for name in RANGE),
    )
    rows = pl.concat([start, forecast.ranges.filter(here).select(start.columns)])
    rows = rows.with_columns(pl.col(list(RANGE)).round_sig_figs(4)).rename({"date": x})
    base = alt.Chart(inline(rows)).encode(x=alt.X(f"{x}:T", scale=alt.Scale(type="utc")))
    bounds = (("low", "high"), ("lower_quartile", "upper_quartile"))
    bands = (
        base.mark_area(color=colour, opacity=0.8).encode(y=f"{low}:Q", y2=f"{high}:Q")
        for colour, (low, high) in zip(_BANDS.values(), bounds, strict=True)
    )
    median = base.mark_line(color=style.BLUE, strokeDash=[5, 3], strokeWidth=2).encode(y="median:Q")
    tips = base.mark_circle(color=style.BLUE, size=30, opacity=1).encode(
        y="median:Q", tooltip=["week:N", "median:Q", "low:Q", "high:Q"]
    )
    return alt.layer(*bands, median, tips)


def fan_chart(forecast: Forecast, location: str, height: int = 230) -> Chart:
    """Recent weeks, the fan, and the intensity thresholds that lie within reach of either."""
    data, here = forecast.data, pl.col("location") == location
    row = forecast.summary.row(by_predicate=here, named=True)
    first = row["date"] - timedelta(weeks=WEEKS_SHOWN)
    series = data.series[data.locations.index(location)]
    values = tidy_table([series], data.calendar).select("week", "date", "value")
    values = values.filter(pl.col("date").is_between(first, row["date"])).upsample(
        "date", every="1w"
    )
    days = [*values["date"], *forecast.ranges.filter(here)["date"]]
    ticks = [alt.DateTime(year=d.year, month=d.month, date=d.day, utc=True) for d in days[::-4]]
    past = alt.Chart(inline(values)).encode(
        x=alt.X(
            "date:T",
            title="Week beginning",
            scale=alt.Scale(type="utc"),
            axis=alt.Axis(format="%-d %b %Y", values=ticks, grid=False, labelFlush=False),
        ),
        y=alt.Y("value:Q", title=None, axis=alt.Axis(tickCount=5)),
        tooltip=["week:N", "value:Q"],
    )
    top = np.nanmax([*values["value"].to_numpy(), *forecast.ranges.filter(here)["high"]])
    limits = {
        limit: {"value": limit, "date": str(days[0]), "text": f"MEM {name.replace('_', ' ')}"}
        for name in INTENSITIES
        if (limit := row[f"threshold_{name}"]) is not None and top / 10 < limit < 1.15 * top
    }
    levels = alt.Chart(inline(list(limits.values()))).encode(y="value:Q")
    key = alt.Color("band:N", title="Forecast", scale=style.scale(_BANDS))
    return alt.layer(
        past.mark_line(color=style.INK, strokeWidth=1.6),
        fan_layer(forecast, location),
        past.mark_circle(color=style.INK, size=24, opacity=1),
        levels.mark_rule(color=style.MUTED, strokeDash=[2, 3]),
        levels.mark_text(align="left", dx=4, dy=-6, color=style.MUTED).encode(
            x="date:T", text="text:N"
        ),
        alt.Chart(inline([])).mark_square(opacity=1).encode(color=key),
    ).properties(
        width=WIDTH,
        height=height,
        title=chart_title(location, f"Forecast from {row['origin']}", data.measure, stamp(data)),
    )
