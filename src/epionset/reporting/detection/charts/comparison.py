"""Two analyses of the same data, such as real time against hindsight."""

import altair as alt
import polars as pl

from epionset.analysis.results import Detection
from epionset.analysis.situation import Situation
from epionset.errors import EpionsetError
from epionset.reporting.charts.style import BLUE, FAINT, WIDTH, Chart, inline
from epionset.reporting.charts.weeks import week_axis
from epionset.reporting.detection.charts import verdicts
from epionset.reporting.detection.charts.season import Pen, curve, lines
from epionset.reporting.detection.snapshot import Snapshot


def comparison_chart(
    snapshot: Snapshot, location: str | None = None, *, other: Detection | None = None
) -> Chart:
    """One location's probabilities in both analyses, or its alarms if either has none."""
    if not isinstance(other, Detection):
        raise EpionsetError(
            "The comparison chart needs a second result, as in "
            'chart("comparison", other=detect(data, retrospective=True)).'
        )
    series = snapshot.series(location)
    second = Snapshot(Situation(other, snapshot.week))
    weeks = snapshot.weeks_of(series).filter(pl.col("season") == pl.col("season").last())
    theirs = second.weeks_of(second.series(series.location)).filter(pl.col("x") >= weeks["x"][0])
    if not theirs["analysed"].any():
        raise EpionsetError(
            f"The other result has no weeks of {series.location} in {weeks['season'][0]}. "
            "Analyse the same season in both."
        )
    probabilities = snapshot.has_probabilities and second.has_probabilities
    height = pl.col("p_epidemic") if probabilities else pl.col("alarm").cast(pl.Float64)
    ours_name, their_name = _names(snapshot.detection, other)
    pens: dict[str, Pen] = {ours_name: (BLUE, [1, 0]), their_name: ("#d55e00", [6, 3])}
    curves = [
        curve(rows.with_columns(y=height), "y", name)
        for rows, name in ((weeks, ours_name), (theirs, their_name))
    ]
    x = week_axis(snapshot.calendar, weeks["x"][0], weeks["x"][-1])
    if probabilities:
        axis = alt.Axis(title=None, values=[0, *verdicts.CUTS, 1], format="%", gridColor=FAINT)
    else:
        axis = alt.Axis(title=None, values=[0, 1], labelExpr="datum.value ? 'Alarm' : 'None'")
    y = alt.Y("y:Q", scale=alt.Scale(domain=[0, 1]), axis=axis)
    backdrop = weeks.select("x", y=pl.col("value") / pl.col("value").max())
    subject = "chance that the week is epidemic" if probabilities else "alarms"
    subtitle = f"Grey: {snapshot.detection.data.unit.label}, scaled to its peak"
    return alt.layer(
        alt.Chart(inline(backdrop))
        .mark_area(color=FAINT, opacity=0.3, aria=False)
        .encode(x=x, y=y),
        lines(pl.concat(curves), pens, 2),
    ).properties(
        title=verdicts.heading(snapshot, f"{series.location}: {subject}", subtitle),
        width=WIDTH,
        height=170,
    )


def _names(first: Detection, second: Detection) -> tuple[str, str]:
    one, other = (
        f"{result.model}, {'with hindsight' if result.retrospective else 'in real time'}"
        for result in (first, second)
    )
    return (one, other) if one != other else (f"{one} (this result)", f"{other} (the other)")
