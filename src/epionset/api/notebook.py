"""How results show in a notebook: a table, and a chart below it."""

from html import escape
from typing import Any

import polars as pl

from epionset.errors import EpionsetError

_MOST_ROWS = 60


class NotebookDisplay:
    """A mix-in for a result that has `table`, `notices` and `chart()`.

    Override `_notebook_table` to show other rows than the table's own. The chart is a picture, so
    it needs no network and stays in the saved notebook.
    """

    def _notebook_table(self) -> pl.DataFrame:
        table: pl.DataFrame = self.table  # type: ignore[attr-defined]
        return table

    def _notebook_caption(self) -> list[str]:
        result: Any = self
        origin = result.data.origin
        simulated = ["These data are simulated."] if origin.simulated else []
        return [result.data.measure, *simulated, *origin.cautions, *getattr(result, "notices", ())]

    def _repr_html_(self) -> str:
        lines = "".join(f"<br>{escape(line)}" for line in self._notebook_caption())
        heading = f"<p><b>{escape(repr(self).strip('<>'))}</b>{lines}</p>"
        return f"<div>{heading}{_table(self._notebook_table())}{_chart(self)}</div>"


def _table(table: pl.DataFrame) -> str:
    filled = table.select(column for column in table if column.null_count() < len(column))
    rows = [f"<tr>{''.join(f'<th>{escape(name)}</th>' for name in filled.columns)}</tr>"]
    rows += [f"<tr>{''.join(map(_cell, row))}</tr>" for row in filled.head(_MOST_ROWS).iter_rows()]
    more = len(filled) - _MOST_ROWS
    rest = f"<p>{more:,} more rows are in <code>.table</code>.</p>" if more > 0 else ""
    return f"<table>{''.join(rows)}</table>{rest}"


def _cell(value: object) -> str:
    if isinstance(value, float):
        value = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    text = "" if value is None else escape(str(value))
    return f"<td>{text}</td>" if " " in text else f'<td style="white-space:nowrap">{text}</td>'


def _chart(result: Any) -> str:
    import base64

    from epionset.reporting.pictures import chart_svg

    try:
        picture = base64.b64encode(chart_svg(result.chart()).encode()).decode()
    except EpionsetError:  # Some results, such as a fit with no posterior, have nothing to draw.
        return ""
    return f'<img alt="Chart" style="max-width:100%" src="data:image/svg+xml;base64,{picture}">'
