"""ROC, delay against false alarms, and calibration."""

from typing import Any

import altair as alt
import polars as pl

from epionset.errors import EpionsetError, did_you_mean
from epionset.evaluation.results import Evaluation
from epionset.evaluation.scores import LONGEST_DELAY
from epionset.reporting.charts.style import COLOURS, DASHES, FAINT, MUTED, Chart, inline, styled
from epionset.reporting.provenance import stamp

_SIZE = {"width": 440, "height": 290}
_FEWEST_WEEKS_IN_A_TENTH = 10


def evaluation_chart(evaluation: Evaluation, kind: str = "delay") -> Chart:
    """One of the three charts, in the house style."""
    charts = {"delay": delay_chart, "roc": roc_chart, "calibration": calibration_chart}
    if kind not in charts:
        raise EpionsetError(f'There is no chart "{kind}". {did_you_mean(str(kind), charts)}')
    if kind == "calibration" and evaluation.calibration.is_empty():
        raise EpionsetError("None of these methods gives a probability, so none has a calibration.")
    return styled(charts[kind](evaluation))


def delay_chart(evaluation: Evaluation) -> Chart:
    widest = max(0.25, 1.5 * evaluation.false_alarms)
    x = _share("false_alarms", "Weeks before onset with an alarm", widest)
    y = alt.Y("delay:Q", title="Mean delay, weeks", scale=alt.Scale(domain=[0, LONGEST_DELAY]))
    chosen = alt.Chart(inline([{"false_alarms": evaluation.false_alarms}]))
    layers = (
        chosen.mark_rule(color=MUTED, strokeDash=[3, 3]).encode(x=x),
        _lines(evaluation, evaluation.curves, interpolate="step-after").encode(x=x, y=y),
    )
    return _titled(evaluation, "Delay against false alarms", *layers)


def roc_chart(evaluation: Evaluation) -> Chart:
    x = _share("false_positives", "Other weeks with an alarm (1 − specificity)")
    y = _share("sensitivity", "Epidemic weeks with an alarm (sensitivity)", channel=alt.Y)
    # Weeks without a verdict are flagged last, which completes each curve.
    corners = evaluation.table.select("method", false_positives=1.0, sensitivity=1.0)
    points = pl.concat([evaluation.curves.select(corners.columns), corners])
    lines = _lines(evaluation, points).encode(x=x, y=y)
    return _titled(
        evaluation, "ROC curves", _diagonal("false_positives", "sensitivity", x, y), lines
    )


def calibration_chart(evaluation: Evaluation) -> Chart:
    x = _share("predicted", "Probability given")
    y = _share("observed", "Share of those weeks that were epidemic", channel=alt.Y)
    fewest = min(_FEWEST_WEEKS_IN_A_TENTH, evaluation.calibration.select(pl.max("weeks")).item())
    points = evaluation.calibration.filter(pl.col("weeks") >= fewest)
    lines = _lines(evaluation, points).encode(x=x, y=y)
    dots = lines.mark_circle(size=30, opacity=1).encode(strokeDash=alt.value([1, 0]))
    return _titled(evaluation, "Calibration", _diagonal("predicted", "observed", x, y), lines, dots)


def _lines(evaluation: Evaluation, points: pl.DataFrame, **looks: Any) -> alt.Chart:
    """A line per method. Each keeps its colour and dash in all charts; the best is thickest."""
    ranked, drawn = evaluation.table["method"].to_list(), set(points["method"])
    places = [place for place, method in enumerate(ranked) if method in drawn]
    methods = [ranked[place] for place in places]
    colours = [COLOURS[place % len(COLOURS)] for place in places]
    dashes = [DASHES[(place + place // len(COLOURS)) % len(DASHES)] for place in places]
    legend = alt.Legend(title=None, orient="right", offset=20, symbolType="stroke", symbolSize=700)
    chart: alt.Chart = (
        alt.Chart(inline(points.with_row_index("step")))
        .mark_line(clip=True, **looks)
        .encode(
            color=alt.Color(
                "method:N", scale=alt.Scale(domain=methods, range=colours), legend=legend
            ),
            strokeDash=alt.StrokeDash(
                "method:N", scale=alt.Scale(domain=methods, range=dashes), legend=legend
            ),
            strokeWidth=alt.condition(alt.datum.method == ranked[0], alt.value(3), alt.value(1.5)),
            order="step:Q",
            tooltip=["method:N"],
        )
    )
    return chart


def _share(field: str, title: str, widest: float = 1.0, channel: Any = alt.X) -> Any:
    axis = alt.Axis(format=".0%", tickCount=6)
    return channel(f"{field}:Q", title=title, axis=axis, scale=alt.Scale(domain=[0, widest]))


def _diagonal(across: str, up: str, x: Any, y: Any) -> alt.Chart:
    ends = inline([{across: end, up: end} for end in (0, 1)])
    chart: alt.Chart = alt.Chart(ends).mark_line(color=FAINT, strokeWidth=1).encode(x=x, y=y)
    return chart


def _titled(evaluation: Evaluation, text: str, *layers: alt.Chart) -> Chart:
    title = alt.Title(text, subtitle=stamp(evaluation.data) or alt.Undefined)
    chart: Chart = alt.layer(*layers).properties(title=title, **_SIZE)
    return chart
