"""`epionset inspect`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from epionset.cli import flags
from epionset.cli.output import Destination, announce, printable

if TYPE_CHECKING:
    import polars as pl
    from rich.console import RenderableType

    from epionset.data.observations import Observations

_MOST_LOCATIONS = 200
_MOST_GAPS = 3
_CALENDARS = {"iso": "ISO weeks, Monday to Sunday", "mmwr": "MMWR weeks, Sunday to Saturday"}


@flags.reads_data
def inspect(
    source: flags.Source, format_: flags.Format = None, output: flags.Output = None
) -> None:
    """How the file was read. With --format csv, the tidy table.

    Example: epionset inspect ILINet.csv
    """
    destination = Destination(format_, output).check(source.file)
    inspection = _Inspection(source.read())
    if format_ == "csv" or (output and not format_):
        announce(inspection.data)
    destination.show(inspection, lambda: _screen(inspection.to_dict()))


@dataclass(frozen=True)
class _Inspection:
    data: "Observations"

    @property
    def table(self) -> "pl.DataFrame":
        return self.data.table

    def to_dict(self) -> dict[str, Any]:
        from epionset.readers.summary import summarise

        return summarise(self.data)


def _screen(summary: dict[str, Any]) -> Iterator["RenderableType"]:
    from rich.table import Table
    from rich.text import Text

    from epionset.cli.screens.grid import Grid
    from epionset.reporting import wording

    if summary["simulated"]:
        yield wording.SIMULATED
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="bold")
    facts.add_column(overflow="fold")
    for label, text in _facts(summary):
        facts.add_row(label, Text(printable(text)))
    yield facts
    yield ""
    locations = summary["locations"]
    yield Grid([_location_row(location) for location in locations[:_MOST_LOCATIONS]])
    if len(locations) > _MOST_LOCATIONS:
        yield f"And {len(locations) - _MOST_LOCATIONS:,} more: see --format json."


def _facts(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    unit, seasons, laboratory = summary["unit"], summary["seasons"], summary["laboratory"]
    yield "File", summary["name"]
    yield "Format", summary["format"]
    if summary["credit"]:
        yield "Credit", summary["credit"]
    yield "Columns", "\n".join(f"{role}: {name}" for role, name in summary["columns"].items())
    kind = "rate of unstated scale" if unit["kind"] == "rate" and not unit["per"] else unit["kind"]
    yield "Unit", f"{unit['label']} [{kind}]"
    yield "Calendar", _CALENDARS[summary["calendar"]]
    yield "Weeks", f"{summary['first_week']} to {summary['last_week']}"
    yield "Seasons", f"{len(seasons)}: {', '.join(seasons)}"
    yield "Locations", f"{len(summary['locations']):,}"
    assumptions = summary["assumptions"]
    if laboratory:
        weeks = f"{laboratory['first_week']} to {laboratory['last_week']}"
        yield (
            "Laboratory",
            f"{laboratory['unit']['label']}, {weeks}; to use it, pass the file to --lab",
        )
        extra = [note for note in laboratory["assumptions"] if note not in assumptions]
        assumptions = [*assumptions, *(f"Laboratory: {note}" for note in extra)]
    for number, caution in enumerate(summary["cautions"]):
        yield "" if number else "Cautions", caution
    for number, assumption in enumerate(assumptions or ["None."]):
        yield "" if number else "Assumptions", assumption


def _location_row(location: dict[str, Any]) -> dict[str, Any]:
    def first_few(items: list[str]) -> str:
        more = f" and {len(items) - _MOST_GAPS} more" if len(items) > _MOST_GAPS else ""
        return ", ".join(items[:_MOST_GAPS]) + more

    def reasons(weeks: dict[str, str]) -> str:
        return first_few([f"{week} ({why})" for week, why in reversed(weeks.items())])

    return {
        "Location": location["name"] + (" (total)" if location["aggregate"] else ""),
        "From": location["first_week"],
        "To": location["last_week"],
        "Seasons": location["seasons"],
        "Weeks": location["weeks"],
        "Missing": location["missing"],
        "Gaps": first_few(location["gaps"]),
        "Set aside": reasons(location["flags"]),
        "Provisional": reasons(location["provisional"]),
    }
