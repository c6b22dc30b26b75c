"""What a fit learned: its posterior densities."""

from collections.abc import Mapping, Sequence

import altair as alt
import numpy as np

from epionset.arrays import Floats
from epionset.reporting.charts.style import BLUE, INK, WIDTH, Chart, inline

_PLAIN = "format(datum.value, ',.6~g')"  # An axis's own format would write 500 as 5e+2.
_POINTS = 80
_MOST_CHAINS = 4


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
