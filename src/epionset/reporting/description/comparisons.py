"""The seasons beside each other, and beside the laboratory: in charts and words."""

import altair as alt
import polars as pl

from epionset.errors import EpionsetError
from epionset.reporting.charts.style import BLUE, COLOURS, INK, WIDTH, Chart, inline, scale
from epionset.reporting.description.charts import Place, season_axis

_PHASES = {"before": "Up to the peak", "after": "After the peak"}


def average_chart(place: Place) -> Chart:
    """The paper's Figure 1, with the latest season drawn over it."""
    weeks = place.rows("curves").rename({"week_of_season": "x"})
    average = place.rows("average").rename({"week_of_season": "x"})
    latest = weeks["season"][-1]
    lines = pl.concat(
        [
            average.select("x", y="mean", line=pl.lit("Average")),
            weeks.filter(season=latest).select("x", y="value", line=pl.lit(latest)),
        ]
    )
    x = season_axis(place.rows("curves"), 4)
    key = alt.Legend(title=None, symbolType="stroke", symbolSize=500)
    return alt.layer(
        alt.Chart(inline(average))
        .mark_area(color=BLUE, opacity=0.18, aria=False)
        .encode(x=x, y=alt.Y("lowest:Q", title=None), y2=alt.Y2("highest:Q")),
        alt.Chart(inline(lines))
        .mark_line(aria=False)
        .encode(
            x=x,
            y=alt.Y("y:Q"),
            stroke=alt.Stroke("line:N", scale=scale({"Average": BLUE, latest: INK}), legend=key),
            strokeDash=alt.StrokeDash(
                "line:N", scale=scale({"Average": [6, 3], latest: [1, 0]}), legend=key
            ),
        ),
    ).properties(width=WIDTH, height=200, title=place.title("The seasons' average and range"))


def covariation_chart(place: Place) -> Chart:
    """The weeks' values against the laboratory's, and their correlation by lag."""
    if place.rows("pairs").is_empty():
        raise EpionsetError(
            f'There are no laboratory results for "{place.location}". Give them with --lab.'
        )
    names, measure = list(_PHASES.values()), place.description.laboratory_measure
    colour = alt.Color(
        "phase:N", title=None, scale=alt.Scale(domain=names, range=list(COLOURS[:2]))
    )
    shape = alt.Shape(
        "phase:N", title=None, scale=alt.Scale(domain=names, range=["circle", "triangle-down"])
    )

    def base(frame: str) -> alt.Chart:
        rows = place.rows(frame).with_columns(pl.col("phase").replace(_PHASES))
        return alt.Chart(inline(rows), width=WIDTH // 2 - 40, height=190)

    root = alt.Scale(type="sqrt")
    scatter = (
        base("pairs")
        .mark_point(size=16, strokeWidth=1, opacity=0.6)
        .encode(
            x=alt.X(
                "laboratory:Q",
                title=measure.capitalize(),
                scale=root,
                axis=alt.Axis(tickCount=4, labelOverlap=True),
            ),
            y=alt.Y("value:Q", title=None),
            color=colour,
            shape=shape,
            tooltip=["week:N", "value:Q", "laboratory:Q"],
        )
    )
    by_lag = base("covariation").encode(
        x=alt.X("lag:Q", title="Weeks by which the laboratory is later", axis=alt.Axis(format="d")),
        y=alt.Y("correlation:Q", title="Correlation", scale=alt.Scale(zero=False, domainMax=1)),
        color=colour,
    )
    lags = by_lag.mark_line(aria=False) + by_lag.mark_point(opacity=1).encode(shape=shape)
    return alt.hconcat(scatter, lags).properties(title=place.title(f"Against {measure}"))
