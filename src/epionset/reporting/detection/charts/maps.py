"""The verdicts on a map: one week, any week by a slider, or several weeks side by side."""

import json
import math
from collections.abc import Sequence
from datetime import date
from typing import Any

import altair as alt
import numpy as np
import polars as pl

from epionset.data.geography.atlas import BUILT_IN_MAPS
from epionset.errors import EpionsetError
from epionset.reporting import wording
from epionset.reporting.charts.outlines import Outlines, feature
from epionset.reporting.charts.style import INK, WIDTH, Chart, inline, placed, scale
from epionset.reporting.detection.charts import verdicts
from epionset.reporting.detection.snapshot import NO_VERDICT, Snapshot, week_of

Rows = list[dict[str, Any]]

_WIDTH = WIDTH + 30  # A map has no axis to leave room for.
_ELSEWHERE = "#ececec"
_OUTLINE = "#9aa3ad"
_MOST_ALL_NAMED = 20
_MOST_WITH_DETAILS = 400
_GAP, _CAPTION = 12, 20


def map_chart(snapshot: Snapshot, *, slider: bool = False) -> Chart:
    """One week's map or, with `slider`, that of any week of the season."""
    outlines = _outlines(snapshot, _WIDTH, 370)
    weeks = sorted(set(snapshot.recent["x"])) if slider else [snapshot.week]
    states = _states(snapshot, outlines.locations, weeks)
    shown = "week - 1" if slider else "0"
    rows, picked = _all_weeks(outlines, states, shown)
    layers = [
        _background([feature(outlines.background)]),
        *_verdict_layers(
            snapshot,
            states,
            alt.Chart(inline(rows)).transform_calculate(**picked),
            placed(rows).transform_calculate(**picked),
        ),
        *_names(snapshot, outlines, rows, picked),
        # The view fits itself to its marks. This blank one keeps Malta's name off the key.
        placed([{"x": 0, "y": -_CAPTION}]).mark_text(text="", aria=False),
    ]
    if slider:
        slide = alt.binding_range(min=1, max=len(weeks), step=1, name="Week of the season ")
        labels = [snapshot.label(week) for week in weeks]
        layers.append(
            placed([{"x": outlines.width / 2, "y": outlines.height, "labels": labels}])
            .transform_calculate(text=f"datum.labels[{shown}]")
            .mark_text(dy=-10, fontSize=14, fontWeight="bold")
            .encode(text=alt.Text("text:N"))
            .add_params(alt.param(name="week", value=len(weeks), bind=slide))
        )
    when = ", week by week" if slider else f" in {snapshot.when}"
    return _finished(
        snapshot, layers, when, outlines.height + _CAPTION, _unmapped(snapshot, outlines, weeks)
    )


def maps_chart(snapshot: Snapshot, *, weeks: Sequence[str | date] | None = None) -> Chart:
    """Small maps of the given weeks, or of up to twelve that show the spread."""
    many = snapshot.layout is not None and len(snapshot.layout.shapes) > _MOST_WITH_DETAILS
    if weeks is None:
        chosen = telling_weeks(snapshot, 4 if many else 12)
    else:
        given = [weeks] if isinstance(weeks, str | date) else weeks
        chosen = [week_of(snapshot.detection.data, week) or 0 for week in given] or [snapshot.week]
        snapshot = snapshot.at(max(chosen))
    few = snapshot.layout is not None and len(snapshot.layout.shapes) <= _MOST_ALL_NAMED
    columns = min(len(chosen), 2 if many else 4 if few else 3)
    pitch = (_WIDTH + _GAP) / columns
    outlines = _outlines(snapshot, pitch - _GAP, 0.85 * min(pitch, 400))
    states = _states(snapshot, outlines.locations, chosen)
    lines = math.ceil(len(chosen) / columns)
    line_pitch = outlines.height + _CAPTION + _GAP
    background, areas, spots, captions = [], [], [], []
    for number, week in enumerate(chosen):
        left, bottom = number % columns * pitch, (lines - 1 - number // columns) * line_pitch
        background.append(feature(outlines.background, left, bottom))
        for shape, spot, own in zip(outlines.shapes, _spots(outlines, 0.5), states, strict=True):
            areas.append(feature(shape, left, bottom, **own[number]))
            spots.append({**spot, **own[number], "x": spot["x"] + left, "y": spot["y"] + bottom})
        count = (
            snapshot.rows_in([week])
            .filter(pl.col("location").is_in(outlines.locations))["alarm"]
            .sum()
        )
        judged = sum(own[number]["status"] != NO_VERDICT for own in states)
        text = f"{snapshot.label(week)}: {count:,} of {judged:,}"
        captions.append(
            {"x": left + outlines.width / 2, "y": bottom + outlines.height, "text": text}
        )
    layers = [
        _background(background),
        # On small maps of a thousand shapes marks would hide the fills, whose lightness suffices.
        *_verdict_layers(snapshot, states, alt.Chart(inline(areas)), placed(spots))[: 2 - many],
        placed(captions).mark_text(dy=-10).encode(text=alt.Text("text:N")),
    ]
    height = lines * line_pitch - _CAPTION - _GAP
    remark = _unmapped(snapshot, outlines, chosen)
    return _finished(snapshot, layers, ", week by week", height, remark)


def telling_weeks(snapshot: Snapshot, most: int) -> list[int]:
    """Evenly spaced weeks up to the present, from just before the season's first alarm."""
    weeks = sorted(set(snapshot.recent["x"]))
    alarms = snapshot.recent.filter("alarm")["x"]
    start = max(0, weeks.index(alarms[0]) - 1) if len(alarms) else len(weeks)
    weeks = weeks[max(0, min(start, len(weeks) - most)) :]
    picks = np.linspace(0, len(weeks) - 1, min(most, len(weeks))).round().astype(int)
    return [weeks[pick] for pick in picks]


def _states(snapshot: Snapshot, locations: Sequence[str], weeks: Sequence[int]) -> list[Rows]:
    """For each location, what it looks like in each of the weeks."""
    rows = snapshot.rows_in(weeks)
    brief = len(locations) > _MOST_WITH_DETAILS and len(weeks) > 1
    tip = pl.col("location") if brief else verdicts.tips(rows, named=True)
    rows = rows.select("location", "x", "status", shade=verdicts.shade(snapshot), tip=tip)
    known = rows.rows_by_key(["location", "x"], named=True, unique=True)

    def absent(name: str) -> dict[str, Any]:
        tip = name if brief else f"{name}: no verdict"
        return {"status": NO_VERDICT, "shade": NO_VERDICT, "tip": tip}

    return [[known.get((name, week)) or absent(name) for week in weeks] for name in locations]


def _all_weeks(outlines: Outlines, states: list[Rows], shown: str) -> tuple[Rows, dict[str, Any]]:
    """A row per location that holds all its weeks, and the expressions that pick one week out.

    A week's look is stored as a number, or the slider over 3,000 counties would weigh 20 MB.
    """
    looks: dict[tuple[str, str], int] = {}
    rows = []
    for shape, spot, own in zip(outlines.shapes, _spots(outlines), states, strict=True):
        codes = [looks.setdefault((week["status"], week["shade"]), len(looks)) for week in own]
        tips = [week["tip"] for week in own]
        tips = tips[:1] if len(set(tips)) == 1 else tips
        rows.append(feature(shape) | spot | {"codes": codes, "tips": tips})
    look = f"{json.dumps(list(looks))}[datum.codes[{shown}]]"
    tip = f"datum.tips[min({shown}, length(datum.tips) - 1)]"
    return rows, {"status": f"{look}[0]", "shade": f"{look}[1]", "tip": tip}


def _outlines(snapshot: Snapshot, width: float, height: float) -> Outlines:
    if snapshot.layout is None:
        raise EpionsetError(
            "There is no map of these locations. Run the analysis with a geography that has "
            f"shapes: a GeoJSON file, or one of {', '.join(BUILT_IN_MAPS)}."
        )
    return Outlines.of(snapshot.layout, width, height)


def _unmapped(snapshot: Snapshot, outlines: Outlines, weeks: Sequence[int]) -> str:
    """A calm map must not hide alarms in places that it cannot show."""
    alarms = snapshot.rows_in(weeks).filter("alarm")["location"]
    hidden = set(alarms) - {*outlines.locations, *snapshot.detection.data.origin.aggregates}
    places = wording.plural(len(hidden), "location")
    return f"Not on the map: {places} marked “{snapshot.alarm_word.lower()}”" if hidden else ""


def _spots(outlines: Outlines, zoom: float = 1) -> Rows:
    """Where marks go. A mark fits its shape, but stays visible on one as small as Malta."""
    crowded = len(outlines.locations) > _MOST_WITH_DETAILS
    filling, smallest = (1, 3) if crowded else (4, 30)
    sizes = zoom * np.clip(filling * zoom * outlines.room**2, smallest, 90)
    places = zip(outlines.spots.round(1).tolist(), sizes.round().tolist(), strict=True)
    return [{"x": x, "y": y, "size": size} for (x, y), size in places]


def _names(
    snapshot: Snapshot, outlines: Outlines, areas: Rows, picked: dict[str, Any]
) -> list[alt.Chart]:
    """Names under the marks. A halo in the area's own colour keeps one legible if it overhangs."""
    if len(areas) > _MOST_WITH_DETAILS:
        return []
    labels = outlines.labels(overhang=len(areas) <= _MOST_ALL_NAMED)
    rows = [areas[position] | {"geometry": None, "text": text} for position, text in labels.items()]
    names = placed(rows).transform_calculate(**picked)
    names = names.encode(text=alt.Text("text:N"), tooltip=alt.Tooltip("tip:N"))
    looks: dict[str, Any] = {"dy": 13, "fontSize": 10, "lineHeight": 11, "aria": False}
    colours = {**verdicts.shades(snapshot), NO_VERDICT: "white"}
    inks = {name: "white" if colour in verdicts.DARK else INK for name, colour in colours.items()}
    halo = alt.Stroke("shade:N", scale=scale(colours), legend=None)
    ink = alt.Color("shade:N", scale=scale(inks), legend=None)
    return [
        names.mark_text(**looks, strokeWidth=4, strokeJoin="round").encode(stroke=halo),
        names.mark_text(**looks).encode(color=ink),
    ] * bool(rows)


def _background(shapes: Rows) -> alt.Chart:
    return alt.Chart(inline(shapes)).mark_geoshape(fill=_ELSEWHERE, stroke="white", aria=False)


def _verdict_layers(
    snapshot: Snapshot, states: list[Rows], areas: alt.Chart, spots: alt.Chart
) -> list[alt.Chart]:
    thin = len(states) > _MOST_WITH_DETAILS
    present = {state["status"] for own in states for state in own}
    return [
        areas.mark_geoshape(
            stroke=_OUTLINE, strokeWidth=0.2 if thin else 0.6, strokeJoin="round"
        ).encode(fill=verdicts.fill(snapshot, "square"), **verdicts.TIP),
        spots.transform_filter(
            alt.FieldOneOfPredicate(
                field="status", oneOf=sorted({*present, NO_VERDICT} - {snapshot.quiet_word})
            )
        )
        .mark_point(
            fill="white", stroke=INK, strokeWidth=0.1 if thin else 0.7, opacity=1, aria=False
        )
        .encode(
            shape=verdicts.symbols(snapshot, present),
            size=alt.Size("size:Q", scale=None),
            tooltip=alt.Tooltip("tip:N"),
        ),
    ]


def _finished(
    snapshot: Snapshot, layers: list[alt.Chart], when: str, height: float, remark: str
) -> Chart:
    subject = "Chance of epidemic" if snapshot.has_probabilities else "Verdicts"
    subject = "Where the epidemic stands" if snapshot.staged else subject
    title = verdicts.heading(
        snapshot, (snapshot.flag.label if snapshot.flag else subject) + when, remark
    )
    chart = alt.layer(*layers).project(type="identity", reflectY=True)
    return chart.properties(title=title, width=_WIDTH, height=max(40, round(height)))
