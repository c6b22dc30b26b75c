"""A description laid out for reading in a terminal."""

from collections.abc import Iterator

import polars as pl
from rich.console import RenderableType

from epionset.analysis.description import Description
from epionset.cli.screens.grid import Grid, bold
from epionset.reporting.description import wording as words
from epionset.reporting.wording import SIMULATED


def description_screen(result: Description) -> Iterator[RenderableType]:
    """Each location's seasons, outlook and residual checks."""
    if result.data.origin.simulated:
        yield SIMULATED
    yield from (f"Caution: {caution}" for caution in result.data.origin.cautions)
    for location in result.data.locations:
        here = pl.col("location") == location
        table = result.table.filter(here)
        latest = words.latest_season(table.row(-1, named=True))
        name = f"{location}: " if len(result.data.locations) > 1 else ""
        yield bold(name + latest)
        yield ""
        rows, notes = words.season_rows(table, "season")
        yield Grid([{_stacked(name): cell for name, cell in row.items()} for row in rows])
        yield from notes
        yield ""
        yield words.outlook(result.outlook.row(by_predicate=here, named=True))
        yield from filter(None, [words.covariation(result, location)])
        yield ""
        yield "Residuals about the exponential curves"
        yield from map(words.check, result.checks.filter(here).iter_rows(named=True))
        yield ""
    yield f"Value: {result.data.unit.label}. {words.method_line(result)} {words.R_SQUARED_KEY}"


def _stacked(heading: str) -> str:
    """On two lines, so that the table fits 80 columns."""
    return heading.replace(" ", "\n")
