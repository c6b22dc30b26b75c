"""The space-time criterion's optimisation curve, which a fit and a detection both give."""

import altair as alt
import numpy as np
import polars as pl

from epionset.reporting import wording
from epionset.reporting.charts.style import COLOURS, DASHES, INK, WIDTH, Chart, inline, texts

_MOST_CURVES = 5


def optimisation_chart(grid: pl.DataFrame, title: alt.Title) -> Chart:
    """The share of correct decisions by threshold, for the best number of districts and others.

    The best pair is the one with the lowest threshold, and then the fewest districts, among equals.
    """
    best = grid.sort("correct", "threshold", "districts", descending=[True, False, False])[0]
    threshold, districts, correct = best.select("threshold", "districts", "correct").row(0)
    counts = grid["districts"].unique().sort().to_list()
    others = [counts[round(at)] for at in np.linspace(0, len(counts) - 1, _MOST_CURVES - 1)]
    shown = [districts, *sorted(set(others) - {districts})]
    labels = {count: f"at least {count:,.0f}" for count in shown}
    rows = grid.filter(pl.col("districts").is_in(shown)).select(
        x="threshold", y="correct", line=pl.col("districts").replace_strict(labels)
    )
    order = [labels[count] for count in sorted(shown)]
    key = alt.Legend(title="Districts", values=order, symbolType="stroke", symbolSize=500)
    named = list(labels.values())
    wide = grid["threshold"].min() > 0 and max(grid["threshold"]) > 30 * min(grid["threshold"])  # type: ignore[operator]
    x = alt.X("x:Q", scale=alt.Scale(type="log" if wide else "linear", nice=False))
    x = x.axis(
        title="Threshold that a district must reach", grid=False, tickCount=6, format=",.6~g"
    )
    y = alt.Y("y:Q", scale=alt.Scale(zero=False, domainMax=1))
    y = y.axis(title="Correct decisions", format="%", tickCount=5)
    text = f"Best: {labels[districts]} at {wording.number(threshold)}, {correct:.1%} correct"
    peak = [{"x": threshold, "y": correct, "text": text}]
    return alt.layer(
        alt.Chart(inline(rows))
        .mark_line(aria=False)
        .encode(
            x=x,
            y=y,
            stroke=alt.Stroke("line:N", legend=key).scale(domain=named, range=list(COLOURS)),
            strokeDash=alt.StrokeDash("line:N", legend=key).scale(domain=named, range=list(DASHES)),
        ),
        alt.Chart(inline(peak))
        .mark_circle(color=INK, size=70, opacity=1)
        .encode(x=alt.X("x:Q"), y=alt.Y("y:Q")),
        texts(peak, dy=-12, fontWeight="bold"),
    ).properties(title=title, width=WIDTH - 15, height=200)
