"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from epionset.errors import EpionsetError

if TYPE_CHECKING:
    from epionset.data.observations import Observations


def _flag(name: str, metavar: str, help: str, panel: str) -> Any:
    return typer.Option(name, metavar=metavar or None, help=help, rich_help_panel=panel)


_reading = functools.partial(_flag, panel="Reading the file")
_laboratory = functools.partial(_flag, panel="Reading the laboratory files")
_method = functools.partial(_flag, panel="Method")
_output = functools.partial(_flag, panel="Output")

ModelName = Annotated[str, _method("--model", "NAME", "The method; see 'epionset models'.")]
Settings = Annotated[
    list[str] | None, _method("--set", "KEY=VALUE", "An option of the method. Repeatable.")
]
Seed = Annotated[int, _method("--seed", "N", "The seed of the random numbers.")]
Laboratory = Annotated[
    list[Path] | None, _method("--lab", "FILE", "Laboratory results. Repeatable.")
]
AsPublished = Annotated[
    bool, _method("--as-published", "", "Replay each week from the release of its time.")
]
Geography = Annotated[
    str | None,
    _method("--geography", "NAME|FILE", "A built-in map, a GeoJSON file or a list of pairs."),
]
Format = Annotated[
    Literal["table", "csv", "json"] | None,
    _output("--format", "table|csv|json", "A table, unless --output ends in .csv or .json."),
]
Output = Annotated[
    Path | None, _output("--output", "FILE", "Write the result here, not to standard output.")
]
Report = Annotated[Path | None, _output("--report", "FILE", "Also write a .html or .pdf report.")]


@dataclass(frozen=True)
class Source:
    """A data file and how to read it."""

    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="The surveillance file, a folder or zip of releases, or - for standard input.",
        ),
    ]
    location: Annotated[
        list[str] | None, _reading("--location", "NAME", "Only this location. Repeatable.")
    ] = None
    since: Annotated[
        str | None, _reading("--since", "WEEK", "The first week to read: 2019-W07 or a date.")
    ] = None
    until: Annotated[str | None, _reading("--until", "WEEK", "The last week to read.")] = None
    season: Annotated[
        str | None,
        _reading("--season", "40-20", "First and last week of a season; others are left out."),
    ] = None
    exclude_season: Annotated[
        list[str] | None, _reading("--exclude-season", "2009/10", "Leave it out. Repeatable.")
    ] = None
    value: Annotated[str | None, _reading("--value", "COLUMN", "The column to analyse.")] = None
    where: Annotated[
        list[str] | None, _reading("--where", "COLUMN=VALUE", "Only these rows. Repeatable.")
    ] = None
    sheet: Annotated[str | None, _reading("--sheet", "NAME", "The workbook's sheet.")] = None
    calendar: Annotated[
        Literal["iso", "mmwr"] | None,
        _reading("--calendar", "iso|mmwr", "The calendar of the week numbers."),
    ] = None
    column: Annotated[
        list[str] | None,
        _reading(
            "--column",
            "ROLE=NAME",
            "Name the column of the location, date, year, week, cases, denominator, release or "
            "provisional mark. Repeatable.",
        ),
    ] = None
    summed: Annotated[
        list[str] | None, _reading("--sum", "COLUMN", "Add up its groups. Repeatable.")
    ] = None
    count_rows: Annotated[bool, _reading("--count-rows", "", "Each row is one case.")] = False
    cumulative: Annotated[bool, _reading("--cumulative", "", "The values are running totals.")] = (
        False
    )
    absent: Annotated[
        Literal["zero", "missing"] | None,
        _reading("--absent", "zero|missing", "What a week without a row means."),
    ] = None
    skip_bad_rows: Annotated[
        bool, _reading("--skip-bad-rows", "", "Read a bad cell as missing, and list it.")
    ] = False
    as_of: Annotated[
        str | None, _reading("--as-of", "DATE", "The data as they were known on that day.")
    ] = None

    def read(self) -> "Observations":
        from epionset.readers.reading import read

        arguments = _given(
            locations=self.location,
            since=self.since,
            until=self.until,
            season=self.season,
            exclude_seasons=self.exclude_season,
            value=self.value,
            where=pairs(self.where, "--where"),
            sheet=self.sheet,
            calendar=self.calendar,
            columns=pairs(self.column, "--column"),
            sum=self.summed,
            count_rows=self.count_rows,
            cumulative=self.cumulative,
            absent=self.absent,
            skip_bad_rows=self.skip_bad_rows,
            as_of=self.as_of,
        )
        return read(self.file, **arguments)


@dataclass(frozen=True)
class _LaboratoryReading:
    """How to read the files given to --lab."""

    lab_value: Annotated[
        str | None, _laboratory("--lab-value", "COLUMN", "The column of positivity.")
    ] = None
    lab_column: Annotated[
        list[str] | None,
        _laboratory(
            "--lab-column", "ROLE=NAME", "As --column: cases are positives, the denominator tests."
        ),
    ] = None
    lab_where: Annotated[
        list[str] | None, _laboratory("--lab-where", "COLUMN=VALUE", "As --where.")
    ] = None
    lab_sum: Annotated[list[str] | None, _laboratory("--lab-sum", "COLUMN", "As --sum.")] = None
    lab_sheet: Annotated[str | None, _laboratory("--lab-sheet", "NAME", "As --sheet.")] = None
    lab_calendar: Annotated[
        Literal["iso", "mmwr"] | None, _laboratory("--lab-calendar", "iso|mmwr", "As --calendar.")
    ] = None
    lab_skip_bad_rows: Annotated[
        bool, _laboratory("--lab-skip-bad-rows", "", "As --skip-bad-rows.")
    ] = False

    def applied_to(self, paths: list[Path] | None) -> object:
        arguments = _given(
            value=self.lab_value,
            columns=pairs(self.lab_column, "--lab-column"),
            where=pairs(self.lab_where, "--lab-where"),
            sum=self.lab_sum,
            sheet=self.lab_sheet,
            calendar=self.lab_calendar,
            skip_bad_rows=self.lab_skip_bad_rows,
        )
        if not arguments:
            return paths
        if not paths:
            raise EpionsetError("The flags that start with --lab- need a file: give --lab FILE.")
        from epionset.readers.laboratory import LaboratoryFile

        return [LaboratoryFile(path, arguments) for path in paths]


def _given(**arguments: Any) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value or value == ""}


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the FILE argument and the reading flags, gathered in its `source`.

    A command with a `lab` gets the laboratory's reading flags too, which travel with those paths.
    """
    _, *own = inspect.signature(command).parameters.values()
    has_laboratory = any(parameter.name == "lab" for parameter in own)
    main = inspect.signature(Source).parameters
    extra = inspect.signature(_LaboratoryReading).parameters

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        source = Source(**{name: arguments.pop(name) for name in main})
        if has_laboratory:
            reading = _LaboratoryReading(**{name: arguments.pop(name) for name in extra})
            arguments["lab"] = reading.applied_to(arguments["lab"])
        command(source, **arguments)

    parameters = [*main.values(), *own, *(extra.values() if has_laboratory else ())]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    """Repeated KEY=VALUE flags as a dictionary."""
    found: dict[str, str] = {}
    for item in items or []:
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals):
            raise EpionsetError(f'{flag} takes NAME=VALUE; got "{item}".')
        if found.setdefault(key, value) != value:
            raise EpionsetError(f'{flag} gives {key} twice, as "{found[key]}" and "{value}".')
    return found
