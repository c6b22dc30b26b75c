"""Many locations at once: a heat map, the count of alarms, and every location's curve."""

import math
from itertools import accumulate

import altair as alt
import polars as pl

from epionset.reporting import wording
from epionset.reporting.charts import style
from epionset.reporting.charts.style import WIDTH, Chart, inline, scale, texts
from epionset.reporting.charts.weeks import week_axis
from epionset.reporting.detection.charts import verdicts
from epionset.reporting.detection.charts.season import curve, lines, this_and_last_season
from epionset.reporting.detection.snapshot import NO_VERDICT, Snapshot

MOST_LOCATIONS = 60
_NAME_WIDTH = 150


def heatmap_chart(snapshot: Snapshot, *, most: int = MOST_LOCATIONS) -> Chart:
    """A row per location and a cell per week, in order of first alarm."""
    kept, remark = _highest_ranked(snapshot, most)
    rows = snapshot.recent.filter(pl.col("location").is_in(kept))
    first_alarm = dict(rows.filter("alarm").group_by("location").agg(pl.col("x").min()).iter_rows())
    kept.sort(key=lambda name: first_alarm.get(name, math.inf))
    weeks = snapshot.recent.select("x", "week").unique(maintain_order=True)
    cells = (
        pl.DataFrame({"location": kept})
        .with_row_index("y")
        .join(weeks, how="cross")
        .join(rows.drop("week"), on=["location", "x"], how="left", maintain_order="left")
        .with_columns(pl.col("status").fill_null(NO_VERDICT))
    )
    tips = verdicts.tips(cells, named=True)
    cells = cells.select("x", "y", "status", tips, shade=verdicts.shade(snapshot))
    first, last = weeks["x"][0], weeks["x"][-1]
    name_width = min(_NAME_WIDTH, 6 * max(map(len, kept)) + 6)
    width, pitch = WIDTH + 30 - name_width, 20 if len(kept) <= 20 else 12.5
    x = week_axis(snapshot.calendar, first, last, domain=False)
    y = alt.Y("y:Q", scale=alt.Scale(domain=[len(kept) - 0.5, -0.5], nice=False), axis=None)
    sides = {"left": "datum.x - 0.5", "right": "datum.x + 0.5"}
    sides |= {"top": "datum.y - 0.5", "bottom": "datum.y + 0.5"}
    marked = cells.filter(pl.col("status") != snapshot.quiet_word).drop("shade")
    names = [{"x": first - 0.5, "y": row, "text": name} for row, name in enumerate(kept)]
    return alt.layer(
        texts(names, align="right", dx=-5, fontSize=10, limit=name_width).encode(x=x, y=y),
        alt.Chart(inline(cells))
        .transform_calculate(**sides)
        .mark_rect(stroke="white", strokeWidth=0.7)
        .encode(
            x=alt.X("left:Q"),
            x2=alt.X2("right:Q"),
            y=alt.Y("top:Q"),
            y2=alt.Y2("bottom:Q"),
            fill=verdicts.fill(snapshot, "square"),
            **verdicts.TIP,
        ),
        alt.Chart(inline(marked))
        .mark_point(fill="white", stroke=style.INK, strokeWidth=0.5, size=30, opacity=1, aria=False)
        .encode(
            x=alt.X("x:Q"),
            y=alt.Y("y:Q"),
            shape=verdicts.symbols(snapshot, set(marked["status"])),
            tooltip=alt.Tooltip("tip:N"),
        ),
    ).properties(
        title=verdicts.heading(snapshot, "Every week, earliest locations first", remark),
        width=width,
        height=pitch * len(kept),
    )


def spread_chart(snapshot: Snapshot) -> Chart:
    """How many locations had each verdict in each week, stacked with the alarms at the bottom."""
    colours = {snapshot.alarm_word: verdicts.alarm_colour(snapshot)}
    if snapshot.staged:
        colours = dict(list(verdicts.shades(snapshot).items())[1:])
    quiet = verdicts.shades(snapshot).get(snapshot.quiet_word, verdicts.QUIET)
    colours |= {snapshot.quiet_word: quiet, NO_VERDICT: "white"}
    total, bars = len(snapshot.standings), []
    for (week,), rows in snapshot.recent.partition_by("x", as_dict=True).items():
        counts = dict(rows["status"].value_counts().iter_rows())
        edges = [0, *accumulate(counts.get(status, 0) for status in list(colours)[:-1]), total]
        for status, low, high in zip(colours, edges, edges[1:], strict=False):
            tip = f"{rows['week'][0]}: {status.lower()} in {high - low:,} of {total:,}"
            bar = {"x": week - 0.4, "x2": week + 0.4, "y": low, "y2": high}
            bars += [{**bar, "status": status, "tip": tip}] if high > low else []
    return (
        alt.Chart(inline(bars))
        .mark_rect(stroke=style.FAINT, strokeWidth=0.5)
        .encode(
            x=week_axis(snapshot.calendar, snapshot.recent["x"][0], snapshot.week),
            x2=alt.X2("x2:Q"),
            y=alt.Y("y:Q", axis=alt.Axis(title=None, tickMinStep=1, tickCount=5, format=",d")),
            y2=alt.Y2("y2:Q"),
            fill=alt.Fill("status:N", scale=scale(colours)).legend(
                verdicts.legend("From the bottom", symbolType="square", columns=6)
            ),
            **verdicts.TIP,
        )
        .properties(
            title=verdicts.heading(snapshot, "Number of locations with each verdict"),
            width=WIDTH,
            height=130,
        )
    )


def curves_chart(snapshot: Snapshot, *, most: int = MOST_LOCATIONS) -> Chart:
    """Each location's season against its last, in a panel with its own scale."""
    kept, remark = _highest_ranked(snapshot, most)
    columns = min(len(kept), 3 if len(kept) <= 12 else 5)
    count = math.ceil(len(kept) / columns)
    curves, alarms, names, peaks, floors = [], [], [], [], []
    for number, name in enumerate(kept):
        now, before = this_and_last_season(snapshot, snapshot.weeks_of(snapshot.series(name)))
        both = pl.concat([now, before], how="vertical_relaxed")
        first, last = min(both["x"]), max(both["x"])
        peak = max(both["value"].drop_nulls(), default=None)
        left, bottom = number % columns, count - 1 - number // columns
        place = {
            "x": left + 0.92 * (pl.col("x") - first) / max(1, last - first),
            "y": bottom + 0.1 + 0.64 * pl.col("value") / (peak or 1),
            "season": pl.lit(str(number)),
        }
        now, before = now.with_columns(**place), before.with_columns(**place)
        curves += [curve(before, "y", "Last season"), curve(now, "y", "This season")]
        alarms.append(now.filter("alarm").select("x", "y", "status"))
        late = "" if now["week"][-1] == snapshot.label() else "* "
        names.append({"x": left, "y": bottom + 0.88, "text": late + name})
        peaks.append({"x": left + 0.92, "y": bottom + 0.88, "text": wording.number(peak)})
        floors.append({"x": left, "x2": left + 0.92, "y": bottom + 0.1})
    x = alt.X("x:Q", scale=alt.Scale(domain=[0, columns], nice=False), axis=None)
    y = alt.Y("y:Q", scale=alt.Scale(domain=[0, count], nice=False), axis=None)
    width, unit = WIDTH + 40, snapshot.detection.data.unit.label
    subtitle = f"{unit}; the grey figure is the top of each panel" + (remark and f" · {remark}")
    subtitle += " · * late" * any(p.late for p in snapshot.standings[:most])
    return alt.layer(
        alt.Chart(inline(floors))
        .mark_rule(color=style.GRID, aria=False)
        .encode(x=x, x2=alt.X2("x2:Q"), y=y),
        lines(
            pl.concat(curves),
            {"This season": (style.INK, [1, 0]), "Last season": (style.FAINT, [3, 2])},
            1,
        ),
        alt.Chart(inline(pl.concat(alarms)))
        .mark_point(color=verdicts.alarm_colour(snapshot), filled=True, opacity=1, aria=False)
        .encode(
            x=alt.X("x:Q"), y=alt.Y("y:Q"), shape=verdicts.symbols(snapshot, ()), size=alt.value(22)
        ),
        texts(
            names, align="left", fontSize=10, fontWeight="bold", limit=0.92 * width / columns - 28
        ),
        texts(peaks, align="right", fontSize=9, color=style.MUTED),
    ).properties(
        title=verdicts.heading(snapshot, "This season against the last", subtitle),
        width=width,
        height=count * (110 if len(kept) <= 12 else 64),
    )


def _highest_ranked(snapshot: Snapshot, most: int) -> tuple[list[str], str]:
    """The first `most` locations, and a remark if that is not all of them."""
    ranked = [place.location for place in snapshot.standings]
    remark = f"The {most:,} highest ranked of {len(ranked):,} locations"
    return ranked[:most], remark if len(ranked) > most else ""
