"""The spatial model's variants laid out for reading in a terminal."""

from collections.abc import Iterator

from rich.console import RenderableType

from epionset.cli.screens.grid import Grid, bold
from epionset.evaluation.variants import Variants
from epionset.reporting.variants import wording
from epionset.reporting.wording import SIMULATED


def variants_screen(result: Variants) -> Iterator[RenderableType]:
    if result.data.origin.simulated:
        yield SIMULATED
    yield bold(f"{result.data.measure}: {wording.headline(result)}")
    yield from (f"Caution: {caution}" for caution in result.cautions)
    yield from ("", Grid(wording.score_rows(result)), wording.SCORES)
    yield from ("", Grid(wording.parameter_rows(result)), wording.PARAMETERS)
    yield "For the charts and maps, add --report FILE.pdf."
