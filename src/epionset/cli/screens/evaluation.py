"""An evaluation laid out for reading in a terminal."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from epionset.cli.output import printable
from epionset.cli.screens.grid import Grid
from epionset.evaluation.results import Evaluation
from epionset.reporting import wording
from epionset.reporting.evaluation.wording import extent, recommendation, score_tables


def evaluation_screen(result: Evaluation) -> Iterator[RenderableType]:
    if result.data.origin.simulated:
        yield wording.SIMULATED
    yield Text(printable(f"{result.data.measure}: {recommendation(result)}"), style="bold")
    yield from (f"Caution: {caution}" for caution in result.cautions)
    for table in score_tables(result, brief=True):
        yield from ("", Text(table.title, style="bold"), Grid(table.rows), table.caption)
    yield ""
    yield extent(result)
    yield "For every score with its interval, add --format csv or --report FILE.pdf."
