"""How a verdict looks, the same in every chart.

Shape gives the verdict, so that colour is never needed to read it. Fill gives the probability in
the four bands of Amorós and others (2015), each darker than the last, or else repeats the verdict.
A staged snapshot takes both shape and fill from the stage.
"""

import json
from collections.abc import Collection
from typing import Any

import altair as alt
import polars as pl

from epionset.reporting import wording
from epionset.reporting.charts.style import INK, RED, chart_title, inline, scale
from epionset.reporting.detection.snapshot import NO_VERDICT, NOT_ANALYSED, Snapshot
from epionset.reporting.detection.stages import LOOKS
from epionset.reporting.provenance import stamp

CUTS = (0.25, 0.5, 0.75)
BANDS = {"up to 25%": "#d3e5f5", "over 25%": "#f7cd5c", "over 50%": "#e87b2f", "over 75%": RED}
QUIET = BANDS["up to 25%"]
CROSS = LOOKS[None].shape
_DECLINE = "#17695c"
DARK = (RED, _DECLINE, *(look.colour for look in LOOKS.values() if look.dark))


def shade(snapshot: Snapshot) -> pl.Expr:
    """The key of `shades` for each row that has a `status`."""
    if snapshot.staged or not snapshot.has_probabilities:
        return pl.col("status")
    passed = pl.sum_horizontal((pl.col("p_epidemic") > cut for cut in CUTS), ignore_nulls=False)
    band = passed.replace_strict(dict(enumerate(BANDS)), default=None, return_dtype=pl.String)
    return band.fill_null(pl.col("status"))


def shades(snapshot: Snapshot) -> dict[str, str]:
    """The fills of weeks with a verdict, by name."""
    if snapshot.staged:
        return {label: look.colour for label, look in snapshot.looks.items()}
    if snapshot.has_probabilities:
        return dict(BANDS)
    return {snapshot.alarm_word: alarm_colour(snapshot), snapshot.quiet_word: QUIET}


def alarm_colour(snapshot: Snapshot) -> str:
    return _DECLINE if snapshot.detection.signal == "decline" else RED


def alarm_shape(snapshot: Snapshot) -> str:
    return "triangle-down" if snapshot.detection.signal == "decline" else "triangle-up"


def legend(title: str | None, **settings: Any) -> alt.Legend:
    return alt.Legend(title=title, symbolStrokeWidth=0.8, **settings)


def fill(snapshot: Snapshot, symbol: str) -> Any:
    """The fill channel for a `shade` field. What has no verdict is white."""
    colours = shades(snapshot)
    title = "Chance of epidemic" if snapshot.has_probabilities else "Colours"
    key = legend(title, symbolType=symbol, values=list(colours))
    if snapshot.staged:  # One key serves for the fills and the marks on them.
        marked = {label: f"{look.mark} {label}" for label, look in snapshot.looks.items()}
        marked |= {snapshot.quiet_word: snapshot.quiet_word, NO_VERDICT: f"× {NO_VERDICT}"}
        labels = f"{json.dumps(marked)}[datum.value]"
        key = legend(None, symbolType=symbol, values=list(marked), labelExpr=labels, columns=6)
    return alt.Fill(
        "shade:N",
        scale=scale({**colours, NO_VERDICT: "white", NOT_ANALYSED: "white"}),
        legend=key,
    )


def tips(rows: pl.DataFrame, *, named: bool = False) -> pl.Series:
    """Each row in a line, for the pointer and for screen readers."""

    def line(row: dict[str, Any]) -> str:
        chance = wording.percent(row["p_epidemic"])
        parts = (
            row["status"].lower(),
            chance and f"chance of epidemic {chance}",
            row["value"] is not None and f"value {wording.number(row['value'])}",
            row["provisional"] and "provisional",
            row["note"],
        )
        place = f"{row['location']}, " if named else ""
        return f"{place}{row['week']}: " + "; ".join(part for part in parts if part)

    return pl.Series("tip", [line(row) for row in rows.iter_rows(named=True)], dtype=pl.String)


TIP: dict[str, Any] = {"tooltip": alt.Tooltip("tip:N"), "description": alt.Description("tip:N")}


def verdict_points(
    snapshot: Snapshot, weeks: pl.DataFrame, size: float = 70, *, bands: bool = True
) -> alt.Chart:
    """A mark at (`x`, `y`) for each week that has a `y`, with a key to the shapes and `bands`."""
    weeks = weeks.filter(pl.col("y").is_not_null())
    looks = {
        snapshot.alarm_word: (alarm_shape(snapshot), 1.5, alarm_colour(snapshot)),
        snapshot.quiet_word: ("circle", 0.7, QUIET),
    }
    if snapshot.staged:
        looks = {
            name: (look.shape, 0.7 if look.shape in ("circle", "square") else 1.4, look.colour)
            for name, look in snapshot.looks.items()
        }
    looks |= {NO_VERDICT: (CROSS, 0.6, "white"), NOT_ANALYSED: ("square", 0.45, "white")}
    present = {snapshot.alarm_word, snapshot.quiet_word, *weeks["status"].unique()}
    shapes, sizes, colours = (
        {status: look[part] for status, look in looks.items() if status in present}
        for part in range(3)
    )
    if snapshot.has_probabilities and not snapshot.staged:
        key, filling = legend("Verdict", symbolFillColor="white"), fill(snapshot, "circle")
        filling = filling if bands else filling.legend(None)
    else:  # Two channels on one field share one key.
        key = legend("Verdict", columns=6)
        filling = alt.Fill("status:N", scale=scale(colours), legend=key)
    area = size * pl.col("status").replace_strict(sizes, return_dtype=pl.Float64)
    rows = weeks.select("x", "y", "status", tips(weeks), shade=shade(snapshot), size=area.round())
    rows = rows.with_columns(solid=1 - 0.6 * weeks["provisional"].fill_null(False))
    return (
        alt.Chart(inline(rows))
        .mark_point(stroke=INK, strokeWidth=0.8 if size > 40 else 0.4, opacity=1)
        .encode(
            x=alt.X("x:Q"),
            y=alt.Y("y:Q"),
            shape=alt.Shape("status:N", scale=scale(shapes), legend=key),
            size=alt.Size("size:Q", scale=None),
            fill=filling,
            fillOpacity=alt.FillOpacity("solid:Q", scale=None),
            **TIP,
        )
    )


def symbols(snapshot: Snapshot, present: Collection[str]) -> Any:
    """The shape channel for marks laid over filled areas, where a quiet week has no mark."""
    if snapshot.staged:
        staged = {label: look.shape for label, look in snapshot.looks.items()}
        return alt.Shape("status:N", scale=scale(staged | {NO_VERDICT: CROSS}), legend=None)
    shapes = {snapshot.alarm_word: alarm_shape(snapshot)}
    shapes |= {NO_VERDICT: CROSS} if NO_VERDICT in present else {}
    return alt.Shape("status:N", scale=scale(shapes), legend=legend("Marks"))


def heading(snapshot: Snapshot, text: str, subtitle: str = "") -> alt.Title:
    hindsight = "Judged with hindsight" * snapshot.detection.retrospective
    return chart_title(text, subtitle, stamp(snapshot.detection.data), hindsight)
