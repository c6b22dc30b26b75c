"""A fit laid out for reading in a terminal."""

from collections.abc import Iterator

from rich.console import RenderableType

from epionset.analysis.results import Fitting
from epionset.cli.screens.grid import Grid, bold, side_table
from epionset.reporting.fitting.wording import details, parameter_rows
from epionset.reporting.wording import SIMULATED


def fitting_screen(result: Fitting) -> Iterator[RenderableType]:
    """Each fit's parameters, diagnostics and further results."""
    if result.data.origin.simulated:
        yield SIMULATED
    yield from (f"Caution: {caution}" for caution in result.data.origin.cautions)
    for fit in result.fits:
        yield bold(f"{fit.location or 'All locations'}: the {result.model} model")
        if fit.note or fit.warning:
            yield bold(f"Warning: {fit.note or fit.warning}.", "red")
        yield Grid(parameter_rows(fit))
        yield from (f"{label}: {text}" for label, text in details(fit))
        for table in fit.tables:
            yield from side_table(table)
        yield ""
