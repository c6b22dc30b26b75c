"""Verdicts laid out for reading in a terminal."""

from collections.abc import Iterator

import polars as pl
from rich.console import RenderableType

from epionset.analysis.results import Detection
from epionset.cli.screens.grid import Grid, bold, side_table
from epionset.reporting.detection import wording
from epionset.reporting.detection.tables import Row, last_weeks, verdict_rows
from epionset.reporting.wording import SIMULATED, footnotes

_MARKS = {True: "#", False: ".", None: " "}


def detection_screen(result: Detection) -> Iterator[RenderableType]:
    """The verdict in words, then one location's weeks or all locations' latest."""
    places = wording.standings(result.table)
    if result.data.origin.simulated:
        yield SIMULATED
    yield bold(wording.headline(places, result.signal))
    yield ""
    if len(places) == 1:
        yield from _verdicts(result, result.table.reverse().to_dicts(), 1)
    else:
        yield from _verdicts(result, last_weeks(result, places), len(places))
        yield ""
        yield "Week by week, earliest on the left (# alarm, . no alarm, blank no verdict):"
        yield from _strips(result.table)
        yield "For each week's figures, add --format csv or --report FILE."
    for table in result.tables:
        yield from side_table(table)
    yield ""
    if result.data.unit.label != "value":
        yield f"Value: {result.data.unit.label}."
    yield wording.method_line(result)


def _verdicts(result: Detection, weeks: list[Row], explained: int) -> Iterator[RenderableType]:
    """Rows of verdicts, with the notes and the first `explained` rows' reasons beneath."""
    rows, notes = verdict_rows(result, weeks), footnotes(week["note"] for week in weeks)
    remarks = [(next(iter(row.values())), row.pop("Remarks")) for row in rows]
    for row, week in zip(rows, weeks, strict=True):
        row["Verdict"] = f"# {row['Verdict'].upper()}" if week["alarm"] else row["Verdict"]
        row["Note"] = notes.get(week["note"])
    yield Grid(rows, ["bold red" if week["alarm"] else "" for week in weeks])
    yield from (f"{mark} {note}" for note, mark in notes.items())
    if reasons := [f"{label}: {text}" for label, text in remarks[:explained] if text]:
        yield from ("", *reasons)


def _strips(table: pl.DataFrame) -> Iterator[RenderableType]:
    """A line of marks per location and season, aligned on the season's earliest week."""
    width = max(len(name) for name in table["location"].unique())
    for (season,), weeks in sorted(table.partition_by("season", as_dict=True).items())[::-1]:
        labels = weeks["week"].unique().sort()
        yield f"{season}, {labels[0]} to {labels[-1]}"
        for (location,), own in weeks.partition_by("location", as_dict=True).items():
            alarms = dict(own.select("week", "alarm").iter_rows())
            marks = "".join(_MARKS[alarms.get(label)] for label in labels)
            yield f"  {location:<{width}}  {marks}"
