"""`epionset restore`."""

from pathlib import Path
from typing import Annotated

import typer

from epionset.cli.output import notify
from epionset.cli.serve import DEFAULT_DATA_DIR, DataDir


def restore(
    file: Annotated[Path, typer.Argument(help="What `epionset backup` wrote.")],
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Fill a new data folder, or an empty database, from a backup.

    Example: epionset restore site.zip --data-dir new-site
    """
    from epionset.web import startup

    startup.start(data_dir)

    from epionset.web import backup

    backup.restore(file)
    notify(f"Restored {file}.")
