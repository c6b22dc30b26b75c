"""What a fit learned: posterior densities, and the space-time criterion's optimisation curve."""

from collections.abc import Mapping, Sequence

import altair as alt
import numpy as np
import polars as pl

from epionset.arrays import Floats
from epionset.reporting import wording
from epionset.reporting.charts.style import BLUE, COLOURS, DASHES, INK, WIDTH, Chart, inline
from epionset.reporting.detection.charts import verdicts

_PLAIN = "format(datum.value, ',.6~g')"  # An axis's own format would write 500 as 5e+2.
_POINTS = 80
_MOST_CHAINS = 4
_MOST_CURVES = 5


def density_chart(draws: Mapping[str, Floats], names: Sequence[str], title: alt.Title) -> Chart:
    """A panel per parameter: all draws shaded, and each chain as a line."""
    rows = []
    for name in names:
        chains = np.atleast_2d(draws[name])
        low, high = np.quantile(chains, [0.001, 0.999])
        spread = (high - low) or abs(low) or 1.0
        edges = np.linspace(*((low, high) if high > low else (low - spread, low + spread)), _POINTS)
        middles = ((edges[1:] + edges[:-1]) / 2).tolist()
        for chain, sample in enumerate([chains.ravel(), *chains[:_MOST_CHAINS]]):
            heights = _smoothed(sample, edges).tolist()
            points = zip(middles, heights, strict=True)
            rows += [{"name": name, "chain": chain, "x": x, "y": y} for x, y in points]
    x = alt.X("x:Q", scale=alt.Scale(zero=False, nice=False))
    x = x.axis(
        title=None, tickCount=3, grid=False, labelFontSize=10, labelExpr=_PLAIN, labelFlush=False
    )
    base = alt.Chart().encode(x=x, y=alt.Y("y:Q", axis=None, stack=None))
    columns = min(len(names), 4 if len(names) > 6 else 3)
    panel = alt.layer(
        base.transform_filter("datum.chain == 0").mark_area(color=BLUE, opacity=0.25, aria=False),
        base.transform_filter("datum.chain > 0")
        .mark_line(color=INK, strokeWidth=0.9, aria=False)
        .encode(strokeDash=alt.StrokeDash("chain:N", title="Chain")),
        data=inline(rows),
    ).properties(width=min(260, (WIDTH + 40) // columns - 22), height=70)
    by_name = alt.Facet("name:N", sort=list(names), header=alt.Header(title=None, labelPadding=2))
    chart = panel.facet(by_name, columns=columns, title=title)
    return chart.resolve_scale(x="independent", y="independent")


def _smoothed(sample: Floats, edges: Floats) -> Floats:
    """A Gaussian kernel density with Silverman's bandwidth, reflected at the ends.

    Reflection keeps the shape of a posterior that piles up against a bound of its prior.
    """
    from scipy.ndimage import gaussian_filter1d

    step = edges[1] - edges[0]
    density = np.histogram(sample, edges)[0] / (len(sample) * step)
    quartiles = np.quantile(sample, [0.25, 0.75])
    bandwidth = 0.9 * min(sample.std(), np.ptp(quartiles) / 1.34) * len(sample) ** -0.2
    smooth: Floats = gaussian_filter1d(density, max(bandwidth / step, 1.0), mode="reflect")
    return smooth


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
        verdicts.texts(peak, dy=-12, fontWeight="bold"),
    ).properties(title=title, width=WIDTH - 15, height=200)
