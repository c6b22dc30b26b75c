"""The charts of one location's description."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import altair as alt
import numpy as np
import polars as pl

from epionset.analysis.description import CURVES, Description, outlook
from epionset.models.monitoring import has_counts
from epionset.reporting.charts import style
from epionset.reporting.charts.style import WIDTH, Chart, chart_title, inline, labelled_axis
from epionset.reporting.description.wording import PHASE_NAMES
from epionset.reporting.provenance import stamp

_PANELS_ACROSS = 3
_HALF_WIDTH = WIDTH // 2 - 30
_CURVE_NAMES = [name.capitalize() for name in CURVES]


@dataclass(frozen=True)
class Place:
    """One location of a description."""

    description: Description
    location: str

    def rows(self, frame: str) -> pl.DataFrame:
        whole: pl.DataFrame = getattr(self.description, frame)
        return whole.filter(pl.col("location") == self.location)

    def title(self, subject: str) -> alt.Title:
        data = self.description.data
        return chart_title(self.location, subject, data.unit.label, stamp(data))


def curves_chart(place: Place, seasons: Sequence[str]) -> Chart:
    """The weekly values with the four fits, the onset and the peak: a panel for each season."""
    lone = len(seasons) == 1
    marked = place.rows("table").select("season", "onset_week", "peak_week", "waves")
    weeks = place.rows("curves").filter(pl.col("season").is_in(seasons)).join(marked, on="season")
    week = pl.col("week")
    rows = weeks.sort("week").select(
        "season",
        "week",
        "value",
        *(pl.col(name).round_sig_figs(5).alias(name.capitalize()) for name in CURVES),
        x="week_of_season",
        event=pl.when(week == pl.col("onset_week"))
        .then(pl.lit("Onset"))
        .when((week == pl.col("peak_week")) & (pl.col("waves") > 0))
        .then(pl.lit("Peak")),
    )
    base = alt.Chart().encode(x=season_axis(weeks, 4 if lone else 10))
    # The linear and trigonometric fits go below zero, where there is nothing to see.
    ticks = alt.Axis(tickCount=6 if lone else 4)
    y = alt.Y("value:Q", title=None, axis=ticks, scale=alt.Scale(domainMin=0))
    key = alt.Legend(title="Fit", symbolType="stroke", symbolSize=500)
    fits = (
        base.transform_fold(list[Any](_CURVE_NAMES), as_=["curve", "value"])
        .mark_line(strokeWidth=1.8 if lone else 1.3, invalid="filter", clip=True)
        .encode(
            y=y,
            color=alt.Color("curve:N", scale=_scale(_CURVE_NAMES, style.COLOURS), legend=key),
            strokeDash=alt.StrokeDash(
                "curve:N", scale=_scale(_CURVE_NAMES, style.DASHES), legend=key
            ),
        )
    )
    points = base.mark_circle(color=style.INK, size=28 if lone else 9, opacity=0.8).encode(
        y=y, tooltip=["week:N", "value:Q"]
    )
    events = (
        base.transform_filter(alt.FieldOneOfPredicate(field="event", oneOf=["Onset", "Peak"]))
        .mark_point(color=style.RED, size=130 if lone else 60, strokeWidth=1.6, opacity=1)
        .encode(
            y=y,
            shape=alt.Shape(
                "event:N", scale=_scale(["Onset", "Peak"], ["triangle-up", "diamond"]), title="Week"
            ),
        )
    )
    panel = alt.layer(fits, points, events, data=inline(rows))
    if lone:
        return panel.properties(width=WIDTH, height=250, title=place.title(seasons[0]))
    panels: Chart = (
        panel.properties(width=WIDTH // _PANELS_ACROSS - 32, height=115)
        .facet(alt.Facet("season:N", title=None), columns=_PANELS_ACROSS, spacing=10)
        .resolve_scale(y="independent")
        .resolve_axis(x="independent")
        .properties(title=place.title("Each season on its own scale"))
    )
    return panels


def variance_chart(place: Place) -> Chart:
    """The paper's Figures 7 and 6: squared residuals against the fit, level if the model holds."""
    data = place.description.data
    counted = has_counts(data.series[data.locations.index(place.location)], data.unit)
    heights = {
        "onset": ("Squared residual ÷ Poisson variance", pl.col("variance") / pl.col("fit")),
        "peak": ("Squared residual", pl.col("variance")),
    }
    if not counted:
        heights["onset"] = ("Squared residual ÷ fit", heights["onset"][1])
    panels = []
    for phase, (label, height) in heights.items():
        own = place.rows("residuals").filter(pl.col("phase") == phase, pl.col("variance") > 0)
        rows = own.select("week", x="fit", y=height)
        # A curve can pass through a point, and one such residual would flatten all the others.
        rows = rows.with_columns(pl.col("y").clip(pl.col("y").median() / 1e4))
        logarithmic: dict[str, Any] = {"scale": alt.Scale(type="log"), "axis": _log_axis()}
        y = alt.Y("y:Q", title=label, **logarithmic)
        points = alt.Chart().mark_circle(color=style.BLUE, size=22, opacity=0.55)
        layers = [
            points.encode(
                x=alt.X("x:Q", title="Exponential fit", **logarithmic), y=y, tooltip="week:N"
            ),
            alt.Chart().transform_aggregate(y="mean(y)").mark_rule(color=style.INK).encode(y=y),
        ]
        if phase == "onset" and counted:
            poisson = alt.Chart(inline([{"y": 1}])).mark_rule(color=style.RED, strokeDash=[5, 3])
            layers.append(poisson.encode(y=y))
        panels.append(_half(layers, rows, phase))
    return alt.hconcat(*panels, title=place.title("Variance against mean"))


def autocorrelation_chart(place: Place) -> Chart:
    """Residual autocorrelation by lag, with the band of two standard errors."""
    panels = []
    for phase in PHASE_NAMES:
        own = place.rows("autocorrelations").filter(pl.col("phase") == phase)
        rows = own.select("lag", "autocorrelation", "limit", below=-pl.col("limit"))
        y: dict[str, Any] = {"title": "Autocorrelation", "scale": alt.Scale(domain=[-1, 1])}
        band = alt.Chart(inline(rows.head(1))).mark_rect(color=style.FAINT, opacity=0.35)
        bars = alt.Chart().mark_bar(color=style.BLUE, size=10)
        lags = alt.X("lag:O", title="Lag in weeks", axis=alt.Axis(labelAngle=0))
        layers = [
            band.encode(y=alt.Y("limit:Q", **y), y2="below:Q"),
            bars.encode(x=lags, y=alt.Y("autocorrelation:Q", **y)),
        ]
        panels.append(_half(layers, rows, phase, height=130))
    return alt.hconcat(*panels, title=place.title("Residual autocorrelation"))


def outlook_chart(place: Place) -> Chart:
    """Earlier peaks against their onsets, with the line's prediction band and the latest season."""
    seasons = place.rows("table").to_dicts()
    used, latest = outlook.evidence(seasons), seasons[-1]
    points = [
        {
            "x": row["onset_week_of_season"],
            "y": row["peak_height"],
            "season": row["season"],
            "kind": f"{row['season']}, highest so far" if row is latest else "Earlier seasons",
        }
        for row in [*used, latest]
        if row["onset_week"]
    ]
    onsets = [point["x"] for point in points] or [1]
    span = (min(onsets) - 1, max(onsets) + 1)
    weeks = place.rows("curves").filter(pl.col("week_of_season").is_between(*span))
    x = season_axis(weeks, 1 + (span[1] - span[0]) // 16, title="Onset week")
    y = alt.Y("y:Q", title="Peak height")
    layers = []
    if line := outlook.peak_line(used):
        band = [{"x": at, **outlook.predicted(line, at)} for at in np.linspace(*span, 40).tolist()]
        ends: dict[str, Any] = {"x": x, "y": alt.Y("lower:Q", title="Peak height"), "y2": "upper:Q"}
        layers += [
            alt.Chart(inline(band)).mark_area(color=style.FAINT, opacity=0.3).encode(**ends),
            alt.Chart(inline(band)).mark_line(color=style.MUTED).encode(x=x, y="predicted_peak:Q"),
        ]
        if onset := latest["onset_week_of_season"]:
            now = inline([{"x": onset, **outlook.predicted(line, onset)}])
            layers.append(alt.Chart(now).mark_rule(color=style.RED, strokeWidth=2).encode(**ends))
    kinds = ["Earlier seasons", f"{latest['season']}, highest so far"]
    layers.append(
        alt.Chart(inline(points))
        .mark_point(filled=True, size=70, opacity=0.9)
        .encode(
            x=x,
            y=y,
            color=alt.Color("kind:N", scale=_scale(kinds, [style.BLUE, style.RED]), title=None),
            shape=alt.Shape("kind:N", scale=_scale(kinds, ["circle", "diamond"]), title=None),
            tooltip=["season:N", "y:Q"],
        )
    )
    title = place.title("Peak height against onset, with the 95% prediction band")
    return alt.LayerChart(layer=layers, width=WIDTH, height=220, title=title)


def season_axis(weeks: pl.DataFrame, step: int, title: str | None = None) -> alt.X:
    """Weeks of the season, labelled with the calendar week that they most often are."""
    numbered = weeks.group_by("week_of_season").agg(pl.col("week").str.tail(3).mode().max())
    labels = dict(numbered.sort("week_of_season").iter_rows())
    ends = [min(labels, default=0) - 0.5, max(labels, default=1) + 0.5]
    return alt.X(
        "x:Q",
        scale=alt.Scale(domain=ends, nice=False, zero=False),
        axis=labelled_axis(dict(list(labels.items())[::step]), title),
    )


def _log_axis() -> alt.Axis:
    return alt.Axis(tickCount=4, format="~g", grid=False, labelOverlap=True)


def _scale(names: Sequence[str], looks: Sequence[Any]) -> alt.Scale:
    return alt.Scale(domain=list(names), range=list(looks[: len(names)]))


def _half(layers: list[alt.Chart], rows: pl.DataFrame, phase: str, height: int = 170) -> Chart:
    words = PHASE_NAMES[phase] + (": too few weeks" if rows.is_empty() else "")
    title = alt.Title(words, fontSize=11, frame="group")
    return alt.LayerChart(
        layer=layers, data=inline(rows), width=_HALF_WIDTH, height=height, title=title
    )
