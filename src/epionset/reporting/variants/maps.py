"""The neighbour graph and the weekly maps: Figures 1 and 5 of Amorós and others (2020)."""

import math
from typing import Any

import altair as alt
import numpy as np
import polars as pl
import shapely
from contourpy import contour_generator
from scipy.spatial.distance import cdist

from epionset.arrays import Floats
from epionset.errors import EpionsetError
from epionset.evaluation.variants import REFERENCE, Variants
from epionset.reporting.charts.outlines import Outlines, feature
from epionset.reporting.charts.style import (
    BLUE,
    FAINT,
    INK,
    WIDTH,
    Chart,
    chart_title,
    inline,
    placed,
)
from epionset.reporting.provenance import stamp

_GRID = 70
_GAP, _CAPTION = 14, 20
_PURPLES = ["#9e8fd0", "#7a5fbd", "#54309c", "#25004d"]


def has_shapes(variants: Variants) -> bool:
    return bool(variants.layout and variants.layout.shapes)


def neighbours_chart(variants: Variants) -> Chart:
    """The locations, joined where they share a border."""
    outlines = _outlines(variants, WIDTH, 340)
    assert variants.layout
    spots = dict(zip(outlines.locations, outlines.spots.round(1).tolist(), strict=True))
    names = variants.layout.locations
    pairs = [(names[a], names[b]) for a, b in variants.layout.borders]
    links = [[spots[a], spots[b]] for a, b in pairs if a in spots and b in spots]
    points = [{"x": x, "y": y, "location": name} for name, (x, y) in spots.items()]
    layers = [
        _shapes([feature(shape) for shape in outlines.shapes], fill="#f3f4f6", stroke=FAINT),
        _shapes([_lines(links)], filled=False, stroke=BLUE, strokeWidth=1),
        placed(points)
        .mark_circle(color=INK, opacity=1, size=min(30, 2000 / len(points)))
        .encode(tooltip=alt.Tooltip("location:N")),
    ]
    subtitle = f"{len(names):,} locations, {len(pairs):,} borders"
    return _map(layers, chart_title("Neighbours", subtitle), outlines.width, outlines.height)


def contours_chart(variants: Variants) -> Chart:
    """Up to six weeks' real-time probabilities, under contours of the values."""
    season = variants.weeks.filter(variant=REFERENCE).drop_nulls("real_time")
    weeks = _weeks_to_draw(season)
    season = season.filter(pl.col("week").is_in(weeks))
    pitch = (WIDTH + 30 + _GAP) / 2
    outlines = _outlines(variants, pitch - _GAP, 190)
    levels = _levels(season["value"].to_numpy())
    line_pitch, lines = outlines.height + _CAPTION + _GAP, math.ceil(len(weeks) / 2)
    areas, contours, captions = [], [], []
    for number, week in enumerate(weeks):
        left, bottom = number % 2 * pitch, (lines - 1 - number // 2) * line_pitch
        known = season.filter(week=week).rows_by_key("location", named=True, unique=True)
        rows = [known.get(name, {}) for name in outlines.locations]
        areas += [
            feature(shape, left, bottom, p=row.get("real_time"), location=name)
            for name, shape, row in zip(outlines.locations, outlines.shapes, rows, strict=True)
        ]
        values = np.array([row.get("value", np.nan) for row in rows])
        for level, parts in zip(levels, contour_lines(outlines, values, levels), strict=True):
            moved = [(part + np.array([left, bottom])).round(1).tolist() for part in parts]
            contours += [_lines(moved) | {"level": level}] if parts else []
        captions.append(
            {"x": left + outlines.width / 2, "y": bottom + outlines.height, "text": week}
        )
    shades = alt.Scale(domain=[0, 1], range=["#fffbe8", "#f08a4b"], interpolate="rgb")
    pens = alt.Scale(domain=levels, range=_PURPLES[-len(levels) :])
    layers = [
        _shapes(areas, stroke=FAINT, strokeWidth=0.4).encode(
            fill=alt.Fill("p:Q", scale=shades).legend(
                title="Chance of epidemic", format="%", values=[0, 0.5, 1]
            ),
            tooltip=[alt.Tooltip("location:N"), alt.Tooltip("p:Q", format=".0%", title="Chance")],
        ),
        _shapes(contours, filled=False, strokeWidth=1.4).encode(
            stroke=alt.Stroke("level:O", scale=pens).legend(title="Contours", symbolType="stroke")
        ),
        placed(captions).mark_text(dy=-10).encode(text=alt.Text("text:N")),
    ]
    title = chart_title(
        "The epidemic week by week, in real time", variants.data.measure, stamp(variants.data)
    )
    return _map(layers, title, WIDTH + 30, lines * line_pitch - _CAPTION - _GAP)


def contour_lines(outlines: Outlines, values: Floats, levels: list[float]) -> list[list[Floats]]:
    """For each level, the lines on land of a surface through the locations' values.

    The surface is a mean weighted by inverse distance, so it never leaves the values' range.
    """
    known = np.isfinite(values)
    if known.sum() < 3:
        return [[] for _ in levels]
    x, y = np.meshgrid(
        np.linspace(0, outlines.width, _GRID), np.linspace(0, outlines.height, _GRID)
    )
    weights = (cdist(np.column_stack([x.ravel(), y.ravel()]), outlines.spots[known]) ** 2 + 1) ** -2
    tracer = contour_generator(
        x, y, (weights @ values[known] / weights.sum(axis=1)).reshape(x.shape)
    )
    land = shapely.union_all(shapely.buffer(outlines.shapes[known], 1))
    found = []
    for level in levels:
        lines: Any = tracer.lines(level)
        on_land = shapely.get_parts([shapely.LineString(line) & land for line in lines])
        found.append([shapely.get_coordinates(part) for part in on_land if part.length > 0])
    return found


def _weeks_to_draw(season: pl.DataFrame) -> list[str]:
    """Every other week, up to that with the highest values, as in the paper."""
    means = season.group_by("week").agg(pl.col("value").mean()).sort("week")
    last = max(means["value"].arg_max() or 0, min(10, means.height - 1))
    return means["week"].to_list()[last::-2][:6][::-1]


def _levels(values: Floats) -> list[float]:
    """Round values at four quantiles, so that early weeks have contours too."""
    return sorted({float(f"{level:.2g}") for level in np.quantile(values, [0.3, 0.55, 0.75, 0.92])})


def _outlines(variants: Variants, width: float, height: float) -> Outlines:
    if not (variants.layout and variants.layout.shapes):
        raise EpionsetError("There is no map to draw: give a geography that has shapes.")
    return Outlines.of(variants.layout, width, height)


def _lines(parts: list[Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": "MultiLineString", "coordinates": parts}}


def _shapes(rows: list[dict[str, Any]], **looks: Any) -> alt.Chart:
    chart: alt.Chart = alt.Chart(inline(rows)).mark_geoshape(aria=False, invalid=None, **looks)
    return chart


def _map(layers: list[alt.Chart], title: alt.Title, width: float, height: float) -> Chart:
    chart: Chart = alt.layer(*layers).project(type="identity", reflectY=True)
    return chart.properties(title=title, width=round(width), height=max(40, round(height)))
