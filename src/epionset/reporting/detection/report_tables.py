"""The tables of a detection's report."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from epionset.analysis.situation import Situation
from epionset.analysis.standing import Standing
from epionset.reporting.detection import tables
from epionset.reporting.detection.snapshot import Snapshot
from epionset.reporting.detection.stages import LOOKS
from epionset.reporting.document import Block, TextTable
from epionset.reporting.wording import listed

MOST_ROWS = 200
_MOST_NOTES = 12


def locations_table(situation: Situation) -> TextTable:
    """Each location's standing, ranked, with its small curve and any note beneath."""
    places = situation.standings[:MOST_ROWS]
    rows = tables.location_rows(situation.detection, places)
    for row, place in zip(rows, places, strict=True):
        stage = row[tables.STAGE]  # An old verdict must not pass for this week's.
        late = place.late and place.stage
        row[tables.STAGE] = (
            f"then: {stage.lower()}" if late else f"{LOOKS[place.stage].mark} {stage}"
        )
        row[tables.CURVE], row[tables.REMARKS] = "curve", None
    caption = "Each curve is this season so far, over last season in grey."
    if len(places) < len(situation.standings):
        caption += (
            f" The first {MOST_ROWS} of {len(situation.standings):,}; the CSV output has all."
        )
    table = _table(situation, rows, places, caption)
    curves = [curve.svg() for curve in tables.small_curves(situation, places)]
    return replace(table, curves=curves, curve_column=table.header.index(tables.CURVE))


def weeks_table(situation: Situation) -> TextTable:
    """A lone location's season, latest week first."""
    weeks = situation.each_week()
    weeks = [week for week in weeks if week.season == weeks[0].season]
    rows = tables.week_rows(situation.detection, weeks)
    marked = [position for position, week in enumerate(weeks) if week.alarm]
    return replace(_table(situation, rows, weeks, "Latest week first."), marked=marked)


def _table(
    situation: Situation, rows: list[tables.Row], places: Sequence[Standing], caption: str
) -> TextTable:
    remarks = [
        " · ".join(filter(None, (row.pop(tables.REMARKS), place.note)))
        for row, place in zip(rows, places, strict=True)
    ]
    table = TextTable.from_rows(rows, f"{caption} {tables.key(situation.detection, rows)}")
    return replace(table, remarks=remarks)


def notes_table(snapshot: Snapshot) -> list[Block]:
    """Every reason that an analysed week has no verdict or a doubtful one, if there is any."""
    notes = (
        snapshot.table.filter(pl.col("note").is_not_null())
        .group_by("note", judged=pl.col("alarm").is_not_null(), maintain_order=True)
        .agg(
            pl.len(),
            pl.col("location").unique(maintain_order=True),
            first=pl.col("week").min(),
            last=pl.col("week").max(),
        )
        .sort("len", descending=True, maintain_order=True)
    )
    rows = [
        [
            note,
            "caution" if judged else "no verdict",
            f"{count:,}",
            first if first == last else f"{first} to {last}",
            listed(names, 4),
        ]
        for note, judged, count, names, first, last in notes.head(_MOST_NOTES).iter_rows()
    ]
    caption = "A week without a verdict is not a week without an epidemic."
    if notes.height > _MOST_NOTES:
        caption += f" These are the commonest {_MOST_NOTES} of {notes.height:,} notes."
    return [TextTable(["Note", "Effect", "Weeks", "When", "Where"], rows, caption, [2])] * bool(
        rows
    )
