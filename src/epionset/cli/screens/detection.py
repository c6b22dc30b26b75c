"""Verdicts laid out for reading in a terminal."""

import sys
from collections.abc import Iterator, Sequence

import polars as pl
from rich.console import RenderableType

from epionset.analysis.results import Detection
from epionset.analysis.situation import Situation
from epionset.analysis.standing import Standing
from epionset.cli.screens.grid import Grid, bold, side_table
from epionset.reporting.detection import tables, wording
from epionset.reporting.detection.stages import LOOKS, stages_of
from epionset.reporting.wording import footnotes

_MOST_LOCATIONS = 100
_MOST_EXPLAINED = 3
_CURVE_WIDTH = 13
_STYLES = {
    "rising": "bold red",
    "near_peak": "yellow",
    "past_peak": "cyan",
    "decline": "cyan",
    "over": "green",
}


def detection_screen(result: Detection) -> Iterator[RenderableType]:
    """The verdict in words, then one location's weeks or all locations' latest."""
    situation = Situation(result).with_forecast(_MOST_LOCATIONS)
    headline, *rest = wording.summary(situation)
    yield bold(headline)
    yield from [*rest, ""]
    yield from _weeks(situation) if len(situation.standings) == 1 else _locations(situation)
    for table in result.tables:
        yield from side_table(table)
    yield ""
    yield wording.method_line(result)


def _weeks(situation: Situation) -> Iterator[RenderableType]:
    weeks = situation.each_week()
    rows = tables.week_rows(situation.detection, weeks)
    for row, week in zip(rows, weeks, strict=True):
        row["Verdict"] = f"# {row['Verdict'].upper()}" if week.alarm else row["Verdict"]
        del row["From"]
    yield from _grid(situation, rows, weeks, 1)


def _locations(situation: Situation) -> Iterator[RenderableType]:
    places = situation.standings[:_MOST_LOCATIONS]
    rows = tables.location_rows(situation.detection, places)
    plain = sys.stdout.isatty() and not sys.stdout.encoding.lower().startswith("utf")
    for row, curve in zip(rows, tables.small_curves(situation, places), strict=True):
        row[tables.CURVE] = curve.text("_.-=#" if plain else "▁▂▃▄▅▆▇█", _CURVE_WIDTH)
    yield from _grid(situation, rows, places, _MOST_EXPLAINED)
    if len(places) < len(situation.standings):
        yield f"These are the first {len(places)} of {len(situation.standings):,} locations."
    looks = (LOOKS[stage] for stage in stages_of(situation.detection.signal))
    key = ", ".join(f"{look.letter} {look.label.lower()}" for look in looks)
    yield ""
    yield f"Week by week, earliest on the left ({key}, blank no verdict):"
    shown = pl.col("location").is_in([place.location for place in places])
    yield from _strips(situation.weeks.filter(shown))
    yield "For each week's figures, add --format csv or --report FILE."


def _grid(
    situation: Situation, rows: list[tables.Row], places: Sequence[Standing], explained: int
) -> Iterator[RenderableType]:
    """The rows, with their notes and the first `explained` rows' reasons beneath."""
    notes = footnotes(place.note for place in places)
    remarks = [(next(iter(row.values())), row.pop(tables.REMARKS)) for row in rows]
    noted = [row | {"Note": notes.get(p.note)} for row, p in zip(rows, places, strict=True)]
    yield Grid(noted, ["" if p.late else _STYLES.get(p.stage or "", "") for p in places])
    yield from (f"{mark} {note}" for note, mark in notes.items())
    yield tables.key(situation.detection, rows)
    if reasons := [f"{label}: {text}" for label, text in remarks[:explained] if text]:
        yield from ("", *reasons)


def _strips(table: pl.DataFrame) -> Iterator[RenderableType]:
    """A line of marks per location and season, aligned on the season's earliest week."""
    width = max(len(name) for name in table["location"].unique())
    for (season,), weeks in sorted(table.partition_by("season", as_dict=True).items())[::-1]:
        labels = weeks["week"].unique().sort().to_list()
        lines = [f"{season}, {labels[0]} to {labels[-1]}"]
        for (location,), own in weeks.partition_by("location", as_dict=True).items():
            stages = dict(own.select("week", "stage").iter_rows())
            marks = "".join(LOOKS[stages.get(label)].letter for label in labels)
            lines.append(f"  {location:<{width}}  {marks}")
        yield "\n".join(lines)
