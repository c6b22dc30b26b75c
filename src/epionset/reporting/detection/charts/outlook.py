"""One location's season in context: earlier seasons, intensity, onset and the weeks ahead."""

import altair as alt
import polars as pl

from epionset.analysis.intensity import season_limits
from epionset.data.observations import Series
from epionset.data.weeks import parse_week, week_label
from epionset.errors import EpionsetError
from epionset.reporting.charts import style
from epionset.reporting.charts.style import WIDTH, Chart, inline, texts
from epionset.reporting.charts.weeks import week_axis
from epionset.reporting.detection.charts import season, verdicts
from epionset.reporting.detection.small_curves import last_week_shown
from epionset.reporting.detection.snapshot import Snapshot
from epionset.reporting.wording import number

_EARLIER_SEASONS = 5
_BANDS = {"Low": "#fcfbf4", "Medium": "#fdf7e7", "High": "#fcefe3", "Very high": "#f9e5e2"}
_EARLIER, _FORECAST = "Earlier seasons", "Forecast"


def outlook_chart(snapshot: Snapshot, location: str | None = None) -> Chart:
    """This season's stages against earlier seasons and MEM's bands, with the forecast's fan."""
    snapshot = snapshot.by_stage()
    series = snapshot.series(location)
    now, before = season.this_and_last_season(snapshot, snapshot.weeks_of(series), _EARLIER_SEASONS)
    before = _without_summer(now, before)
    ahead = _ahead(snapshot, now)
    curves, pens = season.observed(now)
    if before.height:
        curves.insert(0, season.curve(before, "value", _EARLIER))
        pens[_EARLIER] = ("#c3cad2", [1, 0])
    if ahead.height:
        curves.append(season.curve(ahead, "median", _FORECAST))
        pens[_FORECAST] = (style.BLUE, [5, 3])
    first, last = _span(now, before, ahead)
    heights = [*now["value"], *now["nowcast_high"], *before["value"], *ahead["high"]]
    top = 1.08 * max(filter(None, heights), default=1.0)
    x = week_axis(snapshot.calendar, first, last)
    y = alt.Y("y:Q", scale=alt.Scale(domain=[0, top], nice=False))
    y = y.axis(title=None, tickCount=5, minExtent=34, grid=False)
    return alt.layer(
        *_intensity_bands(snapshot, series, (first - 0.5, last + 0.5), top, x, y),
        *_fan(ahead, x, y),
        *_onset(snapshot, now, first, top, x, y),
        season.lines(pl.concat(curves), pens, 1.6).encode(x=x, y=y),
        verdicts.verdict_points(snapshot, now.with_columns(y="value"), 55).encode(x=x, y=y),
        *season.provisional_marks(now, x, y),
    ).properties(
        title=verdicts.heading(
            snapshot, f"{series.location}: {now['season'][0]}", snapshot.detection.data.measure
        ),
        width=WIDTH,
        height=250,
    )


def positivity_chart(snapshot: Snapshot, location: str | None = None) -> Chart:
    """The share of specimens that were positive, this season and earlier."""
    series = snapshot.series(location)
    results = snapshot.situation.laboratory_series(series.location)
    if results is None:
        raise EpionsetError(f"There are no laboratory results for {series.location}.")
    positivity = pl.DataFrame({"x": results.weeks, "value": results.values}).fill_nan(None)
    weeks = snapshot.weeks_of(series).select("x", "season", "week")
    weeks = weeks.join(positivity, on="x", how="left", maintain_order="left")
    now, before = season.this_and_last_season(snapshot, weeks, _EARLIER_SEASONS)
    before = _without_summer(now, before)
    pens = {now["season"][0]: ("#0f766e", [1, 0]), _EARLIER: ("#c3cad2", [1, 0])}
    curves = [season.curve(before, "value", _EARLIER), season.curve(now, "value", now["season"][0])]
    x = week_axis(snapshot.calendar, *_span(now, before))
    y = alt.Y("y:Q").axis(title=None, tickCount=4, minExtent=34, labelExpr="datum.label + '%'")
    points = [
        {"x": week["x"], "y": week["value"], "tip": f"{week['week']}: {number(week['value'])}%"}
        for week in now.drop_nulls("value").iter_rows(named=True)
    ]
    return alt.layer(
        season.lines(pl.concat(curves), pens).encode(x=x, y=y),
        alt.Chart(inline(points))
        .mark_circle(color="#0f766e", size=30, opacity=1)
        .encode(x=x, y=y, **verdicts.TIP),
    ).properties(
        title=verdicts.heading(snapshot, f"{series.location}: specimens positive for influenza"),
        width=WIDTH,
        height=120,
    )


def _without_summer(now: pl.DataFrame, before: pl.DataFrame) -> pl.DataFrame:
    peaks = before.filter(pl.col("value") == pl.col("value").max().over("season"))["x"]
    return before.filter(pl.col("x") <= last_week_shown(now["x"][-1], max(peaks, default=0)))


def _span(*parts: pl.DataFrame) -> tuple[float, float]:
    weeks = [week for part in parts for week in part["x"]]
    return min(weeks), max(weeks)


def _ahead(snapshot: Snapshot, now: pl.DataFrame) -> pl.DataFrame:
    """The fan's rows, from the last value on. Without a forecast, next week's range will do."""
    names = ("low", "lower_quartile", "median", "upper_quartile", "high")
    rows: list[dict[str, object]] = []
    for last in now.drop_nulls("value").tail(1).iter_rows(named=True):
        own = []
        if forecast := snapshot.situation.forecast:
            own = forecast.ranges.filter(location=last["location"], origin=last["week"]).to_dicts()
        if not own and last["next_low"] is not None:
            own = [{"horizon": 1, **{end: last[f"next_{end}"] for end in names[::2]}}]
        start = {"horizon": 0, **dict.fromkeys(names, last["nowcast"] or last["value"])}
        for week in [start, *own] if own else []:
            index = last["x"] + week["horizon"]
            ends = " to ".join(number(week[end]) for end in ("low", "high"))
            tip = f"Forecast for {week_label(index, snapshot.calendar)}: {ends}"
            rows.append({**week, "x": index, "tip": tip, "season": ""})
    schema = dict.fromkeys(("x", "horizon", *names), pl.Float64)
    return pl.DataFrame(rows, {**schema, "tip": pl.String, "season": pl.String})


def _fan(ahead: pl.DataFrame, x: alt.X, y: alt.Y) -> list[alt.Chart]:
    bands = [
        alt.Chart(inline(ahead.select("x", y=low, top=high)))
        .mark_area(color=style.BLUE, opacity=0.2, aria=False)
        .encode(x=x, y=y, y2=alt.Y2("top:Q"))
        for low, high in (("low", "high"), ("lower_quartile", "upper_quartile"))
        if ahead[low].count() > 1
    ]
    points = alt.Chart(inline(ahead.slice(1).select("x", "tip", y="median")))
    points = points.mark_circle(color=style.BLUE, size=22, opacity=1)
    return [*bands, points.encode(x=x, y=y, **verdicts.TIP)] if bands else []


def _intensity_bands(
    snapshot: Snapshot, series: Series, span: tuple[float, float], top: float, x: alt.X, y: alt.Y
) -> list[alt.Chart]:
    (limits,) = season_limits(snapshot.detection, [(series.location, series.seasons[-1].label)])
    floors = limits.clip(max=top).tolist()
    bands = [
        {"x": span[0], "end": span[1], "y": low, "top": high, "colour": colour, "text": name}
        for (name, colour), low, high in zip(
            _BANDS.items(), floors, [*floors[1:], top], strict=True
        )
        if high > low
    ]
    if not bands:
        return []
    named = [{**band, "x": span[1]} for band in bands if band["top"] - band["y"] > top / 18]
    base = alt.Chart(inline(bands)).encode(x=x, x2=alt.X2("end:Q"), y=y)
    return [
        base.mark_rect(aria=False).encode(
            y2=alt.Y2("top:Q"), color=alt.Color("colour:N", scale=None)
        ),
        base.mark_rule(color="#e2d6bf", aria=False),
        texts(named, align="right", baseline="bottom", dx=-4, dy=-2, fontSize=10, color="#6f5a33"),
    ]


def _onset(
    snapshot: Snapshot, now: pl.DataFrame, first: float, top: float, x: alt.X, y: alt.Y
) -> list[alt.Chart]:
    label = now.drop_nulls("stage")["onset_week"].last()
    if label is None or (week := parse_week(str(label), snapshot.calendar)) < first:
        return []
    rows = [{"x": week, "y": top, "floor": 0, "text": f"Started {str(label)[-3:]}"}]
    side = 1 if week - first < 8 else -1
    return [
        alt.Chart(inline(rows))
        .mark_rule(color=style.MUTED, strokeDash=[3, 3], aria=False)
        .encode(x=x, y=y, y2=alt.Y2("floor:Q")),
        texts(rows, align="left" if side > 0 else "right", baseline="top", dx=4 * side, dy=3),
    ]
