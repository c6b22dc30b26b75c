"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from epionset.errors import EpionsetError

if TYPE_CHECKING:
    from epionset.data.observations import Observations


def _flag(name: str, metavar: str, help: str, panel: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel=panel)


_reading = functools.partial(_flag, panel="Reading the file")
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
        str, typer.Argument(metavar="FILE", help="The surveillance file, or - for standard input.")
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

    def read(self) -> "Observations":
        from epionset.readers.reading import read

        return read(
            self.file,
            locations=self.location or None,
            since=self.since,
            until=self.until,
            season=self.season,
            exclude_seasons=self.exclude_season or None,
            value=self.value,
            where=pairs(self.where, "--where") or None,
            sheet=self.sheet,
            calendar=self.calendar,
        )


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the FILE argument and the reading flags, gathered in its `source`."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        source = Source(**{entry.name: arguments.pop(entry.name) for entry in fields(Source)})
        command(source, **arguments)

    _, *own = inspect.signature(command).parameters.values()
    parameters = [*inspect.signature(Source).parameters.values(), *own]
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
