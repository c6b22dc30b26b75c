"""The space-time criterion and its reference: Figures 2 and 3 of Toubiana and Flahault (1998)."""

import altair as alt
import polars as pl

from epionset.reporting.charts.style import BLUE, FAINT, INK, RED, WIDTH, Chart, inline, scale

_DETECTIONS = {"criterion_detects": "Space-time criterion", "reference_detects": "Reference"}
_LINES = {"value": "Incidence", "reference_limit": "Reference limit"}
_WEEKS_BEFORE, _WEEKS_AFTER = 10, 6


def national_chart(weeks: pl.DataFrame, width: int = WIDTH, title: str = "") -> Chart:
    """Incidence with the reference limit and the detections, above the count of districts."""
    brief = weeks.height < 60
    x = alt.X("date:T", scale=alt.Scale(type="utc"), title=None)
    ticks = alt.Axis(format="%b %Y" if brief else "%Y", tickCount=3 if brief else 10, grid=False)
    base = alt.Chart().encode(x=x.axis(labels=False, ticks=False, grid=False))
    names = list(_LINES.values())
    lines = (
        base.transform_fold([*names], as_=["line", "y"])
        .mark_line(strokeWidth=1.2, aria=False)
        .encode(
            y=alt.Y("y:Q", title=None),
            stroke=alt.Stroke(
                "line:N", title="Lines", scale=alt.Scale(domain=names, range=[INK, BLUE])
            ),
            strokeDash=alt.StrokeDash(
                "line:N", title="Lines", scale=alt.Scale(domain=names, range=[[1, 0], [4, 2]])
            ),
            detail=alt.Detail("part:N"),
        )
    )
    methods = list(_DETECTIONS.values())
    marks = (
        base.transform_fold([*methods], as_=["method", "detects"])
        .transform_filter("datum.detects")
        .mark_point(size=70 if brief else 30, opacity=0.9, strokeWidth=0)
        .encode(
            y=alt.Y("Incidence:Q"),
            shape=alt.Shape(
                "method:N",
                title="Detected by",
                scale=scale(dict(zip(methods, ("circle", "triangle-up"), strict=True))),
            ),
            fill=alt.Fill(
                "method:N",
                title="Detected by",
                scale=scale(dict(zip(methods, (RED, BLUE), strict=True))),
            ),
            tooltip=["week:N", "method:N"],
        )
    )
    count = alt.Y("districts_reached:Q", title="Districts", axis=alt.Axis(tickCount=3, format="d"))
    below = alt.Chart().encode(x=x.axis(ticks), detail=alt.Detail("part:N"))
    districts = alt.layer(
        below.mark_area(color=FAINT, interpolate="step", aria=False).encode(y=count.stack(None)),
        below.mark_line(color=RED, strokeWidth=1, aria=False).encode(y=alt.Y("districts_needed:Q")),
    )
    part = (pl.col("date").diff().dt.total_days() > 14).fill_null(False).cum_sum()
    rows = weeks.with_columns(part=part).rename(_LINES | _DETECTIONS)
    return alt.vconcat(
        alt.layer(lines, marks).properties(width=width, height=150, title=title),
        districts.properties(width=width, height=55),
        data=inline(rows),
        spacing=4,
    )


def onsets_chart(weeks: pl.DataFrame) -> Chart:
    """The weeks around each of the last three reference detections."""
    panels = [
        national_chart(
            weeks[max(0, row - _WEEKS_BEFORE) : row + _WEEKS_AFTER],
            WIDTH // 3 - 40,
            weeks["season"][row],
        )
        for row in weeks["reference_detects"].arg_true()[-3:]
    ]
    return alt.hconcat(*panels)
