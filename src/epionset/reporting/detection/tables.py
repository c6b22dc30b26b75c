"""Verdicts and a model's side results as a report's tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import polars as pl

from epionset.models.outputs import Column, Table
from epionset.reporting import wording
from epionset.reporting.detection.snapshot import Snapshot
from epionset.reporting.document import Block, Figure, Section, TextTable, cell_text
from epionset.reporting.fitting.charts import optimisation_chart

MOST_ROWS = 200
OPTIMISATION = "optimisation"
_NUMERALS = "<>%-+.,e0123456789"
_LONGEST_WORDS = 24  # Longer texts are sentences, which share one column with the note.


def locations_table(snapshot: Snapshot, *, reasons: bool) -> TextTable:
    """Each location's last week, ranked. `reasons` adds the model's own sentences."""
    places = snapshot.standings[:MOST_ROWS]
    last = snapshot.table.unique("location", keep="last")
    weeks = last.rows_by_key("location", named=True, unique=True)
    labels = [
        {"Location": place.location, "Last week": place.week if place.stale else ""}
        for place in places
    ]
    caption = "Alarms first, then by the strength of the evidence."
    if len(snapshot.standings) > MOST_ROWS:
        caption += f" The first {MOST_ROWS} of {len(snapshot.standings):,}; the CSV output has all."
    rows = [weeks[place.location] for place in places]
    return _verdict_table(
        snapshot, rows, labels, [place.since for place in places], caption, reasons
    )


def weeks_table(snapshot: Snapshot) -> TextTable:
    """A lone location's season, latest week first."""
    weeks = snapshot.recent.reverse().to_dicts()
    labels = [{"Week": week["week"], "From": wording.day(week["date"])} for week in weeks]
    return _verdict_table(snapshot, weeks, labels, [None] * len(weeks), "Latest week first.")


def shown_columns(snapshot: Snapshot) -> list[Column]:
    return [column for column in snapshot.detection.method.columns if column.show]


def _verdict_table(
    snapshot: Snapshot,
    weeks: Sequence[Mapping[str, Any]],
    labels: Sequence[Mapping[str, str]],
    since: Sequence[str | None],
    caption: str,
    reasons: bool = True,
) -> TextTable:
    own = shown_columns(snapshot)
    wordy = [c for c in own if any(len(cell_text(w[c.name])) > _LONGEST_WORDS for w in weeks)]
    signal = snapshot.detection.signal
    mark = "▼ " if signal == "decline" else "▲ "
    rows: list[dict[str, Any]] = []
    marked = []
    for week, label, start in zip(weeks, labels, since, strict=True):
        remarks = [*(week[column.name] for column in wordy if reasons), week["note"]]
        verdict = wording.status(week["alarm"], signal)
        if label.get("Last week"):  # An old verdict must not pass for this week's.
            verdict = f"then: {verdict}"
        elif week["alarm"]:
            verdict = mark + verdict
            marked.append(len(rows))
        rows.append(
            {
                **label,
                "Value": week["value"],
                "Verdict": verdict,
                "Since": start,
                "Chance of epidemic": wording.percent(week["p_epidemic"]),
                "Chance of a rise": wording.percent(week["p_increase"]),
                "Score": None if snapshot.has_probabilities else week["score"],
                **{column.label: week[column.name] for column in own if column not in wordy},
                "Remarks": " · ".join(remark for remark in remarks if remark),
            }
        )
    columns = {name: [cell_text(row[name]) for row in rows] for name in rows[0]}
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    numeric = [not "".join(cells).strip(_NUMERALS) for cells in columns.values()]
    caption += f" Value: {snapshot.detection.data.unit.label}."
    if "Chance of a rise" in columns:
        caption += " A rise means that next week is higher."
    if "Score" in columns:
        caption += " The score grows with the evidence; it is not a probability."
    return TextTable(
        list(columns),
        list(zip(*columns.values(), strict=True)),
        caption,
        [position for position, figures in enumerate(numeric) if figures and position],
        marked,
    )


def is_optimisation(table: Table) -> bool:
    return table.name == OPTIMISATION and not table.rows.is_empty()


def side_blocks(table: Table) -> list[Block]:
    """A model's table, or its picture where there is one."""
    if is_optimisation(table):
        caption = table.caption or "The dot is the pair that decided best on past seasons."
        return [Figure(optimisation_chart(table.rows, alt.Title("")), caption)]
    if table.rows.is_empty():
        return []
    return [TextTable.from_frame(table.rows, table.caption, most=MOST_ROWS)]


def side_sections(tables: Sequence[Table]) -> list[Section]:
    return [Section(table.title, side_blocks(table)) for table in tables]


def of_location(table: Table, location: str) -> Table:
    """A table without other locations' rows."""
    if "location" not in table.rows.columns:
        return table
    rows = table.rows.filter(pl.col("location") == location).drop("location")
    return Table(table.name, table.title, rows, table.caption)
