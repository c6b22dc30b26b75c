"""Results laid out for reading in a terminal."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import polars as pl
from rich.console import RenderableType
from rich.text import Text

from epionset.analysis.results import Detection, Fitting
from epionset.cli.output import printable
from epionset.cli.screens.grid import LONGEST_CELL_KEPT_WHOLE, Grid, cell_text
from epionset.models.outputs import Table
from epionset.reporting import wording

_MARKS = {True: "#", False: ".", None: " "}
_MOST_ROWS_OF_A_SIDE_TABLE = 40


def side_table(table: Table) -> Iterator[RenderableType]:
    yield ""
    yield Text(printable(table.title), style="bold")
    if table.rows.height > _MOST_ROWS_OF_A_SIDE_TABLE:
        yield f"{table.rows.height:,} rows: see --format json or --report."
        return
    yield Grid(table.rows.rename(lambda name: name.replace("_", " ")).to_dicts())
    if table.caption:
        yield table.caption


def detection_screen(result: Detection) -> Iterator[RenderableType]:
    """The verdict in words, then one location's weeks or all locations' latest."""
    places = wording.standings(result.table)
    if result.data.origin.simulated:
        yield wording.SIMULATED
    yield Text(printable(wording.headline(places, result.signal)), style="bold")
    yield ""
    yield from _weeks(result) if len(places) == 1 else _locations(result, places)
    for table in result.tables:
        yield from side_table(table)
    yield ""
    if result.data.unit.label != "value":
        yield f"Value: {result.data.unit.label}."
    yield wording.method_line(result)


def _weeks(result: Detection) -> Iterator[RenderableType]:
    weeks = result.table.reverse().to_dicts()
    yield from _verdicts(result, weeks, [{"Week": week["week"]} for week in weeks])


def _locations(result: Detection, places: list[wording.Standing]) -> Iterator[RenderableType]:
    last = result.table.unique("location", keep="last").rows_by_key("location", named=True)
    labels = [
        {"Location": place.location, "Last week": place.week if place.stale else None}
        for place in places
    ]
    dates_its_onset = "onset_week" in result.table.columns
    since = [None if dates_its_onset else place.since for place in places]
    yield from _verdicts(result, [last[place.location][0] for place in places], labels, since)
    yield ""
    yield "Week by week, earliest on the left (# alarm, . no alarm, blank no verdict):"
    yield from _strips(result.table)
    yield "For each week's figures, add --format csv or --report FILE."


def _verdicts(
    result: Detection,
    weeks: list[dict[str, Any]],
    labels: Iterable[Mapping[str, Any]],
    since: Sequence[str | None] = (),
) -> Iterator[RenderableType]:
    """Rows of verdicts. Long texts would crowd out the figures, so they become footnotes."""
    own = [column for column in result.method.columns if column.show]
    wordy = [
        column.name
        for column in own
        if any(len(cell_text(week[column.name])) > LONGEST_CELL_KEPT_WHOLE for week in weeks)
    ]
    notes: dict[str, int] = {}
    rows = []
    for position, (week, label) in enumerate(zip(weeks, labels, strict=True)):
        verdict = wording.status(week["alarm"], result.signal)
        rows.append(
            {
                **label,
                "Value": week["value"],
                "Verdict": f"# {verdict.upper()}" if week["alarm"] else verdict,
                "Since": since[position] if since else None,
                "Chance\nepidemic": wording.percent(week["p_epidemic"]),
                "Chance\nof a rise": wording.percent(week["p_increase"]),
                "Score": week["score"] if week["p_epidemic"] is None else None,
                **{c.label: week[c.name] for c in own if c.name not in wordy},
                "Note": week["note"] and f"[{notes.setdefault(week['note'], len(notes) + 1)}]",
            }
        )
    yield Grid(rows, ["bold red" if week["alarm"] else "" for week in weeks])
    yield from (f"[{mark}] {note}" for note, mark in notes.items())
    explained = zip(weeks if since else weeks[:1], rows, strict=False)
    reasons = [
        f"{next(iter(row.values()))}: {week[name]}"
        for week, row in explained
        for name in wordy
        if week[name]
    ]
    if reasons:
        yield ""
        yield from reasons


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


def fitting_screen(result: Fitting) -> Iterator[RenderableType]:
    """Each fit's parameters, diagnostics and further results."""
    if result.data.origin.simulated:
        yield wording.SIMULATED
    for fit in result.fits:
        title = f"{fit.location or 'All locations'}: the {result.model} model"
        yield Text(printable(title), style="bold")
        if fit.note or fit.warning:
            yield Text(printable(f"Warning: {fit.note or fit.warning}."), style="bold red")
        if fit.parameters:
            yield Grid(
                [
                    {
                        "Parameter": name,
                        "Estimate": estimate.mean,
                        "SD": estimate.sd,
                        "2.5%": estimate.q025,
                        "97.5%": estimate.q975,
                        "MC error": estimate.mcse,
                        "ESS": estimate.ess,
                        "R-hat": estimate.rhat and f"{estimate.rhat:.3f}",
                    }
                    for name, estimate in fit.parameters.items()
                ]
            )
        for name, detail in fit.details.items():
            if detail != {key: estimate.mean for key, estimate in fit.parameters.items()}:
                yield f"{name.replace('_', ' ').capitalize()}: {_detail(detail)}"
        for table in fit.tables:
            yield from side_table(table)
        yield ""


def _detail(detail: Any) -> str:
    if isinstance(detail, Mapping):
        return ", ".join(f"{name} {_detail(value)}" for name, value in detail.items())
    if isinstance(detail, list | tuple):
        return ", ".join(_detail(value) for value in detail)
    return cell_text(detail)
