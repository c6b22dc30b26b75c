"""One location's season: its curve against the last one's, and the evidence week by week."""

import math
from collections.abc import Mapping
from typing import Any

import altair as alt
import polars as pl

from epionset.data.weeks import Calendar, week_index, year_and_week
from epionset.errors import EpionsetError
from epionset.reporting import wording
from epionset.reporting.charts import style
from epionset.reporting.charts.style import WIDTH, Chart, inline, scale, texts
from epionset.reporting.charts.weeks import week_axis
from epionset.reporting.detection.charts import verdicts
from epionset.reporting.detection.small_curves import years_between
from epionset.reporting.detection.snapshot import Snapshot

Pen = tuple[str, list[int]]

PROVISIONAL, NOWCAST = "Provisional", "#7a4fa3"

_FIT_PENS: list[Pen] = [(style.BLUE, [1, 0]), ("#009e73", [5, 2])]
_THRESHOLD_COLOURS = ("#c2410c", "#0f766e", "#a16207", "#9d4b8c", "#3f3f9e", style.MUTED)
_PLAIN_RANGE_OF_SCORES = 100


def season_chart(snapshot: Snapshot, location: str | None = None) -> Chart:
    """This season against the last, with the model's fit and thresholds."""
    series = snapshot.series(location)
    now, before = this_and_last_season(snapshot, snapshot.weeks_of(series))
    curves, pens = observed(now)
    if before.height:
        pens[before["season"][0]] = (style.FAINT, [4, 2])
        curves.insert(0, curve(before, "value", before["season"][0]))
    for name, (label, pen) in model_pens(snapshot).items():
        if now[name].is_not_null().any():
            pens[label] = pen
            curves.insert(0, curve(now, name, label))
    against = f" against {before['season'][0]}" if before.height else ""
    title = f"{series.location}: {now['season'][0]}{against}"
    x = week_axis(snapshot.calendar, *_span(now, before))
    y = alt.Y("y:Q", axis=alt.Axis(title=None, tickCount=5, minExtent=34))
    return alt.layer(
        *interval(snapshot, now, x, y),
        lines(pl.concat(curves), pens).encode(x=x, y=y),
        verdicts.verdict_points(snapshot, now.with_columns(y="value")).encode(x=x, y=y),
        *provisional_marks(now, x, y),
        last_value(now).encode(x=x, y=y),
    ).properties(
        title=verdicts.heading(snapshot, title, snapshot.detection.data.unit.label),
        width=WIDTH,
        height=220,
    )


def evidence_chart(snapshot: Snapshot, location: str | None = None) -> Chart:
    """The season's probabilities against 25, 50 and 75%, or its scores against the alarm limit."""
    series = snapshot.series(location)
    now, before = this_and_last_season(snapshot, snapshot.weeks_of(series))
    axis: dict[str, Any] = {"title": None, "minExtent": 34}
    pens: dict[str, Pen] = {}
    if snapshot.has_probabilities:
        name, title = "p_epidemic", "chance that the week is epidemic"
        axis |= {"values": [0, *verdicts.CUTS, 1], "format": "%", "gridColor": style.FAINT}
        y = alt.Y("y:Q", scale=alt.Scale(domain=[0, 1]), axis=alt.Axis(**axis, gridDash=[2, 3]))
        curves = [curve(now, name, "")]
    else:
        name, title = "score", "strength of the evidence"
        limits = snapshot.columns("score_limit")
        curves = [curve(now, name, ""), *(curve(now, c.name, c.label) for c in limits)]
        pens = {c.label: _threshold_pen(n) for n, c in enumerate(limits)}
        y = _score_axis(pl.concat(curves)["y"], axis)
    x = week_axis(snapshot.calendar, *_span(now, before))
    return alt.layer(
        lines(pl.concat(curves), {"": (style.INK, [1, 0]), **pens}).encode(x=x, y=y),
        verdicts.verdict_points(snapshot, now.with_columns(y=name), 50, bands=False).encode(
            x=x, y=y
        ),
    ).properties(
        title=verdicts.heading(snapshot, f"{series.location}: {title}"), width=WIDTH, height=90
    )


def _score_axis(scores: pl.Series, axis: dict[str, Any]) -> alt.Y:
    """Log likelihood ratios soon dwarf their limit, so a wide range is drawn by powers of ten."""
    low, high = min([0, *scores.drop_nulls()]), max([0, *scores.drop_nulls()])
    if high - low <= _PLAIN_RANGE_OF_SCORES:
        return alt.Y("y:Q", axis=alt.Axis(**axis, tickCount=4))
    largest = math.ceil(math.log10(max(high, -low)))
    powers = [10.0**power for power in range(1, largest + 1, 1 + largest // 6)]
    ticks = [0, *(tick for power in powers for tick in (-power, power) if low <= tick <= high)]
    by_powers = alt.Scale(type="symlog", domain=[low, high], nice=False)
    labels = "format(datum.value, '~s')"  # An axis's own format would write 100 as 0k.
    return alt.Y("y:Q", scale=by_powers, axis=alt.Axis(**axis, values=ticks, labelExpr=labels))


def this_and_last_season(
    snapshot: Snapshot, weeks: pl.DataFrame, earlier: int = 1
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The last season, and the `earlier` before it with `x` moved to the same weeks of the year."""
    *others, now = weeks.partition_by("season", maintain_order=True)
    moved = [now.clear().with_columns(pl.col("x").cast(pl.Float64))]
    for before in others[-earlier:]:
        years = years_between(before["season"][0], now["season"][0])
        places = [_years_later(week, years, snapshot.calendar) for week in before["x"]]
        moved.append(before.with_columns(x=pl.Series(places, dtype=pl.Float64)))
    return now, pl.concat(moved)


def observed(now: pl.DataFrame) -> tuple[list[pl.DataFrame], dict[str, Pen]]:
    """A season's values as curves for `lines`, with their pens: dotted to a provisional week."""
    provisional, season = pl.col("provisional").fill_null(False), now["season"][0]
    beside = provisional | provisional.shift(-1) | provisional.shift(1)
    parts = {season: (~provisional, [1, 0]), PROVISIONAL: (beside, [2, 2])}
    curves, pens = [], {}
    for name, (kept, dash) in list(parts.items())[: 1 + now["provisional"].any()]:
        curves.append(curve(now.with_columns(y=pl.when(kept).then("value")), "y", name))
        pens[name] = (style.INK, dash)
    return curves, pens


def provisional_marks(now: pl.DataFrame, x: alt.X, y: alt.Y) -> list[alt.Chart]:
    """A dotted ring on each provisional week, and the range in which it should settle."""
    weeks = now.filter("provisional", pl.col("value").is_not_null())
    if weeks.is_empty():
        return []
    rings = alt.Chart(inline(weeks.select("x", y="value"))).mark_point(
        size=260, stroke=style.INK, strokeWidth=1, strokeDash=[2, 2], opacity=1, aria=False
    )
    ranges = [
        {
            "x": week["x"],
            "y": week["nowcast_low"],
            "top": week["nowcast_high"],
            "tip": f"Should settle at {wording.number(week['nowcast'])} in {week['week']} (90%: "
            f"{wording.number(week['nowcast_low'])} to {wording.number(week['nowcast_high'])})",
        }
        for week in weeks.drop_nulls("nowcast_low").iter_rows(named=True)
    ]
    bars = alt.Chart(inline(ranges)).mark_rule(color=NOWCAST, strokeWidth=5, opacity=0.55)
    bars = bars.encode(x=x, y=y, y2=alt.Y2("top:Q"), **verdicts.TIP)
    return [bars] * bool(ranges) + [rings.encode(x=x, y=y)]


def _years_later(week: int, years: int, calendar: Calendar) -> float:
    year, number = year_and_week(week, calendar)
    try:
        return week_index(year + years, number, calendar)
    except EpionsetError:  # That year has no week 53.
        return week_index(year + years, 52, calendar) + 0.5


def _span(now: pl.DataFrame, before: pl.DataFrame) -> tuple[float, float]:
    weeks = [*now["x"], *before["x"]]
    return min(weeks), max(weeks)


def last_value(now: pl.DataFrame) -> alt.Chart:
    """The last value, written beside its mark."""
    last = now.tail(1).filter(pl.col("value").is_not_null()).to_dicts()
    rows = [{"x": w["x"], "y": w["value"], "text": wording.number(w["value"])} for w in last]
    return texts(rows, align="left", dx=6, dy=-10, fontWeight="bold")


def model_pens(snapshot: Snapshot) -> dict[str, tuple[str, Pen]]:
    """The label and pen of each column that is drawn as a line in the data's unit."""
    fits = enumerate(snapshot.columns("fit"))
    thresholds = enumerate(snapshot.columns("threshold"))
    return {
        **{column.name: (column.label, _FIT_PENS[n % len(_FIT_PENS)]) for n, column in fits},
        **{column.name: (column.label, _threshold_pen(n)) for n, column in thresholds},
    }


def _threshold_pen(number: int) -> Pen:
    number %= len(_THRESHOLD_COLOURS)
    return _THRESHOLD_COLOURS[number], list(style.DASHES[1 + number])


def curve(weeks: pl.DataFrame, column: str, line: str) -> pl.DataFrame:
    """A column as rows for `lines`. Each season is drawn apart."""
    return weeks.select(pl.col("x").cast(pl.Float64), y=column, line=pl.lit(line), part="season")


def lines(curves: pl.DataFrame, pens: Mapping[str, Pen], width: float = 1.5) -> alt.Chart:
    """Curves that break at missing weeks, with a key to those that have a name."""
    named = [name for name in pens if name]
    key = alt.Legend(title="Lines", values=named, symbolType="stroke", symbolSize=500, columns=4)
    colours, dashes = ({name: pen[part] for name, pen in pens.items()} for part in (0, 1))
    return (
        alt.Chart(inline(curves))
        .mark_line(strokeWidth=width, aria=False, strokeJoin="round")
        .encode(
            x=alt.X("x:Q"),
            y=alt.Y("y:Q"),
            detail=alt.Detail("part:N"),
            stroke=alt.Stroke("line:N", scale=scale(colours)).legend(key if named else None),
            strokeDash=alt.StrokeDash("line:N", scale=scale(dashes)).legend(key if named else None),
        )
    )


def interval(snapshot: Snapshot, weeks: pl.DataFrame, x: alt.X, y: alt.Y) -> list[alt.Chart]:
    """The band around the fit, if the model gives one."""
    return [
        alt.Chart(inline(weeks.select("x", y=lower.name, top=upper.name, part="season")))
        .mark_area(color=style.BLUE, opacity=0.2, aria=False)
        .encode(x=x, y=y, y2=alt.Y2("top:Q"), detail=alt.Detail("part:N"))
        for lower, upper in zip(snapshot.columns("lower"), snapshot.columns("upper"), strict=False)
    ]
