"""Every week of one location, marked by its status.

Forty seasons in a row would be unreadable, so they wrap like lines of text. All the lines share one
view and one scale: a line is the same curve lifted by a fixed amount.
"""

import math

import altair as alt
import polars as pl

from epionset.reporting.charts import style
from epionset.reporting.charts.style import WIDTH, Chart, inline, labelled_axis, texts
from epionset.reporting.detection.charts import verdicts
from epionset.reporting.detection.charts.season import curve, interval, lines, model_pens
from epionset.reporting.detection.snapshot import NOT_ANALYSED, Snapshot

_WEEKS_IN_A_LINE = 330
_WEEKS_BETWEEN_SEASONS = 2
_LINE_PITCH = 1.3  # In heights of the scale; the rest is room for the seasons' names.


def history_chart(snapshot: Snapshot, location: str | None = None, *, seasons: int = 0) -> Chart:
    """The last `seasons` seasons, or all of them."""
    series = snapshot.series(location)
    weeks = snapshot.weeks_of(series).slice(series.seasons[-seasons:][0].start)
    drawn = model_pens(snapshot)
    bands = [column.name for column in snapshot.columns("lower", "upper")]
    top = _round_up(max(weeks["value"].drop_nulls(), default=0.0))
    weeks, spans = _wrapped(weeks)
    count = spans["line"][0] + 1

    def lifted(name: str) -> pl.Expr:
        share = pl.col(name) / top
        return share.clip(0, 1) + pl.col("line") * _LINE_PITCH

    # A threshold far above the data would flatten them, so it is left out where it is off scale.
    on_scale = (pl.when(pl.col(name).is_between(0, top)).then(lifted(name)) for name in drawn)
    weeks = weeks.with_columns(*on_scale, *map(lifted, bands), y=lifted("value"))
    pens = {label: pen for name, (label, pen) in drawn.items() if weeks[name].is_not_null().any()}
    curves = [curve(weeks, name, label) for name, (label, _) in drawn.items() if label in pens]
    # A season that nobody asked about is a bare line, so that the verdicts stand out.
    bare = (pl.col("status") == NOT_ANALYSED).all().over("season")
    marked, unmarked = weeks.filter(~bare), weeks.filter(bare)
    curves += [curve(unmarked, "y", NOT_ANALYSED), curve(marked, "y", "")]
    pens |= {"": (style.MUTED, [1, 0])} | (
        {NOT_ANALYSED: (style.FAINT, [1, 0])} if unmarked.height else {}
    )
    ticks = {
        round(line * _LINE_PITCH + share, 2): f"{share * top:,.10g}"
        for line in range(count)
        for share in (0, 0.5, 1)
    }
    end = max(spans["x2"])
    x = alt.X("x:Q", scale=alt.Scale(domain=[0, end], nice=False), axis=None)
    y = alt.Y(
        "y:Q",
        scale=alt.Scale(domain=[1 - _LINE_PITCH + 0.1, max(ticks)], nice=False),
        axis=labelled_axis(ticks, None, grid=True, domain=False, minExtent=34),
    )
    spans = spans.with_columns(y=pl.col("line") * _LINE_PITCH, y2=pl.col("line") * _LINE_PITCH + 1)
    names = spans.select("y", x=(pl.col("x") + pl.col("x2")) / 2, text="season")
    title = f"{series.location}: every week since {spans['season'][0]}"
    return alt.layer(
        alt.Chart(inline(spans))
        .mark_rule(color=style.GRID, aria=False)
        .encode(x=x, y=y, y2=alt.Y2("y2:Q")),
        *interval(snapshot, weeks, x, y),
        lines(pl.concat(curves), pens, 1.1),
        verdicts.verdict_points(snapshot, marked, 26 if end > 120 else 45),
        texts(names, baseline="top", dy=5, fontSize=10),
    ).properties(
        title=verdicts.heading(snapshot, title, snapshot.detection.data.unit.label),
        width=WIDTH,
        height=150 if count == 1 else 105 * count,
    )


def _wrapped(weeks: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The weeks and the seasons with their `line`, counted from the bottom, and `x` along it."""
    lengths = weeks.group_by("season", maintain_order=True).len()
    slot = max(lengths["len"]) + _WEEKS_BETWEEN_SEASONS
    count = math.ceil(lengths.height / max(1, _WEEKS_IN_A_LINE // slot))
    in_a_line = math.ceil(lengths.height / count)
    number = pl.int_range(pl.len())
    spans = lengths.select(
        "season",
        line=(lengths.height - 1) // in_a_line - number // in_a_line,
        x=number % in_a_line * slot,
        x2=(number % in_a_line + 1) * slot,
    )
    placed = weeks.drop("x").join(spans.drop("x2"), on="season", maintain_order="left")
    return placed.with_columns(x=pl.col("x") + 1.5 + number.over("season")), spans


def _round_up(value: float) -> float:
    """A number a little above `value` whose half is also round."""
    if value <= 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return next(
        step * power for step in (1, 1.2, 1.6, 2, 3, 4, 5, 6, 8, 10) if step * power >= value
    )
