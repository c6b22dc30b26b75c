"""The variants week by week: Figures 4, 6 and 7 of Amorós and others (2020)."""

from collections.abc import Sequence

import altair as alt
import numpy as np
import polars as pl

from epionset.evaluation.variants import REFERENCE, Variants
from epionset.reporting.charts.style import (
    COLOURS,
    DASHES,
    FAINT,
    WIDTH,
    Chart,
    chart_title,
    inline,
)
from epionset.reporting.provenance import stamp
from epionset.reporting.variants.wording import NAMES

_TIMES = {"real_time": "In real time", "hindsight": "With hindsight"}


def examples(variants: Variants) -> list[str]:
    """Four locations from across the list, as the paper draws four states."""
    names = variants.weeks.drop_nulls("real_time")["location"].unique(maintain_order=True)
    return [names[int(n)] for n in np.unique(np.linspace(0, len(names) - 1, 4).round())]


def hindsight_chart(variants: Variants, locations: Sequence[str]) -> Chart:
    """The full model's probabilities in the latest season, as known then and afterwards."""
    weeks = variants.weeks.filter(variant=REFERENCE)
    weeks = weeks.filter(pl.col("season") == pl.col("season").last().over("location"))
    rows = weeks.rename(_TIMES).unpivot(
        list(_TIMES.values()),
        index=["location", "date", "value"],
        variable_name="line",
        value_name="y",
    )
    return _panels(
        variants, rows, locations, list(_TIMES.values()), "Real time against hindsight", 2
    )


def variants_chart(variants: Variants, locations: Sequence[str]) -> Chart:
    """Each variant's probabilities with hindsight, in the last three seasons."""
    recent = pl.col("season").is_in(variants.weeks["season"].unique().sort()[-3:].to_list())
    rows = variants.weeks.filter(recent).select(
        "location", "date", "value", line=pl.col("variant").replace(NAMES), y="hindsight"
    )
    return _panels(
        variants, rows, locations, list(NAMES.values()), "The variants with hindsight", 1
    )


def crps_chart(variants: Variants) -> Chart:
    """On a log scale, so that the quiet weeks' differences show beside the epidemic's."""
    rows = variants.crps.filter(pl.col("crps") > 0).select(
        "date", line=pl.col("model").replace(NAMES), y="crps"
    )
    y = alt.Y(
        "y:Q",
        title=None,
        scale=alt.Scale(type="log", nice=False),
        axis=alt.Axis(format="~g", tickCount=6),
    )
    title = chart_title(
        "Error in predicting the weekly change (CRPS)", variants.data.measure, stamp(variants.data)
    )
    chart: Chart = _lines(list(NAMES.values())).encode(y=y)
    return chart.properties(data=inline(rows), title=title, width=WIDTH, height=220)


def _panels(
    variants: Variants,
    rows: pl.DataFrame,
    locations: Sequence[str],
    lines: list[str],
    title: str,
    columns: int,
) -> Chart:
    rows = rows.filter(pl.col("location").is_in(locations)).with_columns(
        pl.col("y").round(3),
        level=(pl.col("value") / pl.col("value").max().over("location")).round(3),
    )
    y = alt.Y(
        "y:Q",
        title=None,
        scale=alt.Scale(domain=[0, 1]),
        axis=alt.Axis(format="%", values=[0, 0.5, 1]),
    )
    backdrop = (
        alt.Chart()
        .transform_filter(alt.FieldEqualPredicate(field="line", equal=lines[0]))
        .mark_area(color=FAINT, opacity=0.35, aria=False)
        .encode(x=_dates(), y=alt.Y("level:Q"))
    )
    panel = alt.layer(backdrop, _lines(lines).encode(y=y), data=inline(rows))
    subtitle = f"Chance of epidemic. Grey: {variants.data.unit.label}, scaled to its peak"
    chart: Chart = panel.properties(width=WIDTH // columns - 10, height=95).facet(
        alt.Facet(
            "location:N", title=None, sort=list(locations), header=alt.Header(labelPadding=2)
        ),
        columns=columns,
        spacing=8,
    )
    return chart.properties(title=chart_title(title, subtitle, stamp(variants.data)))


def _dates() -> alt.X:
    axis = alt.Axis(format="%b %Y", tickCount=5, grid=False, labelOverlap=True, labelSeparation=12)
    return alt.X("date:T", title=None, scale=alt.Scale(type="utc"), axis=axis)


def _lines(names: list[str]) -> alt.Chart:
    key = alt.Legend(title=None, symbolType="stroke", symbolSize=500, columns=3)
    colours, dashes = (
        alt.Scale(domain=names, range=list(looks[: len(names)])) for looks in (COLOURS, DASHES)
    )
    chart: alt.Chart = alt.Chart().mark_line(strokeWidth=1.4, aria=False)
    return chart.encode(
        x=_dates(),
        stroke=alt.Stroke("line:N", scale=colours, legend=key),
        strokeDash=alt.StrokeDash("line:N", scale=dashes, legend=key),
    )
