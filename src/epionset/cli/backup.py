"""`epionset backup`."""

from pathlib import Path
from typing import Annotated

import typer

from epionset.cli.output import notify
from epionset.cli.serve import DEFAULT_DATA_DIR, DataDir
from epionset.errors import EpionsetError


def backup(
    file: Annotated[Path, typer.Argument(help="The new file, such as backup.zip.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Save the web application's accounts, data sets and results to one file.

    Example: epionset backup site.zip
    """
    from epionset.web import startup

    if file.is_file():
        raise EpionsetError(f"{file} exists. Name a new file.")
    startup.join(data_dir)

    from epionset.web.backup import back_up

    back_up(file)
    notify(f"Wrote {file}.")
