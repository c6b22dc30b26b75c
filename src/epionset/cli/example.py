"""`epionset example`."""

from pathlib import Path
from typing import Annotated

import typer

from epionset.cli import flags
from epionset.cli.output import Destination
from epionset.errors import EpionsetError
from epionset.models.registry import DEFAULT_SEED


def example(
    file: Annotated[
        Path | None, typer.Argument(help="The new file; standard output by default.")
    ] = None,
    seed: flags.Seed = DEFAULT_SEED,
    output: flags.Output = None,
) -> None:
    """Write simulated surveillance data, with laboratory results, to try the commands on.

    Example: epionset example example.csv
    """
    from epionset.data.simulation import example_csv

    if file and file.exists():
        raise EpionsetError(f"{file} exists. Name a new file, or replace it with --output {file}.")
    Destination(output=file or output).check().write(example_csv(seed))
