"""The look that all charts share, and safe ways to put data and labels into one."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import altair as alt
import polars as pl

Chart: TypeAlias = (
    alt.Chart
    | alt.LayerChart
    | alt.FacetChart
    | alt.ConcatChart
    | alt.HConcatChart
    | alt.VConcatChart
)

WIDTH = 600  # Of the plotting area. With its axis, a chart then fills an A4 page's text width.

INK = "#1d2733"
MUTED = "#5b6673"
FAINT = "#aab2bc"
GRID = "#e6e9ed"
BLUE = "#2a6aa8"
RED = "#a11d2b"

# Okabe and Ito's colours, which people with colour blindness can tell apart. Pair each with its
# dash, so that lines also differ in grey.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", INK, MUTED)
DASHES = ([1, 0], [7, 3], [2, 2], [9, 3, 2, 3], [4, 4], [12, 3], [1, 4], [6, 2, 1, 2, 1, 2])

_LABELS = {"labelFontSize": 11, "labelColor": INK, "titleFontSize": 11, "titleColor": MUTED}
CONFIG: dict[str, Any] = {
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    "background": "white",
    "view": {"stroke": None, "continuousWidth": WIDTH, "continuousHeight": 220},
    "title": {
        "anchor": "start",
        "color": INK,
        "fontSize": 13,
        "subtitleColor": MUTED,
        "subtitleFontSize": 11,
        "limit": WIDTH + 40,
    },
    "axis": {
        **_LABELS,
        "titleFontWeight": "normal",
        "gridColor": GRID,
        "domainColor": FAINT,
        "tickColor": FAINT,
    },
    "legend": {
        **_LABELS,
        "titleFontWeight": "normal",
        "titleOrient": "left",
        "orient": "bottom",
        "labelLimit": 260,
        "layout": {"expr": "{bottom: {direction: 'vertical', margin: 3, offset: 8}}"},
    },
    "header": {**_LABELS, "labelFontWeight": "bold"},
    "text": {"color": INK, "fontSize": 11},
    "range": {"category": list(COLOURS)},
}


def styled(chart: Chart) -> Chart:
    """A finished chart in the house style. Reports apply it themselves."""
    chart = chart.copy(deep=False)
    chart["config"] = CONFIG
    return chart


def inline(rows: pl.DataFrame | Sequence[Mapping[str, Any]]) -> Any:
    """Rows as a chart's data, free of Altair's limit on their number. NaN becomes null."""
    if isinstance(rows, pl.DataFrame):
        rows = rows.with_columns(pl.col(pl.Date).cast(pl.String)).fill_nan(None).to_dicts()
    return {"values": tuple(rows)}  # Altair would copy a list, row by row, at every step.


def labelled_axis(labels: Mapping[Any, Any], title: str | None, **settings: Any) -> alt.Axis:
    """An axis for a numeric field, with the given text (or list of lines) at the given values.

    The text enters an expression, as JSON, so it cannot end its own string.
    """
    values = json.dumps(list(labels))
    expression = f"{json.dumps(list(labels.values()))}[indexof({values}, datum.value)]"
    settings = {"grid": False, "labelFlush": False, "tickCount": len(labels), **settings}
    return alt.Axis(values=list(labels), labelExpr=expression, title=title, **settings)


def scale(mapping: dict[str, Any]) -> alt.Scale:
    return alt.Scale(domain=list(mapping), range=list(mapping.values()))


def texts(rows: pl.DataFrame | list[dict[str, Any]], **looks: Any) -> alt.Chart:
    """The field `text` at (`x`, `y`). As data, a name is safe whatever it holds."""
    return (
        alt.Chart(inline(rows))
        .mark_text(**looks)
        .encode(x=alt.X("x:Q"), y=alt.Y("y:Q"), text=alt.Text("text:N"))
    )


def placed(rows: list[dict[str, Any]]) -> alt.Chart:
    """Rows at (`x`, `y`) on a map."""
    return alt.Chart(inline(rows)).encode(
        longitude=alt.Longitude("x:Q"), latitude=alt.Latitude("y:Q")
    )


def chart_title(text: str, *remarks: str) -> alt.Title:
    """A chart travels without its report, so its subtitle repeats the unit and any caution."""
    subtitle = " · ".join(filter(None, remarks))
    # Vega fails on a title that is exactly a JavaScript built-in, such as "constructor".
    return alt.Title(text, subtitle=f"{subtitle} " if subtitle else alt.Undefined, frame="bounds")
