"""`epionset worker`."""

from typing import Annotated

import typer

from epionset.cli.serve import DEFAULT_DATA_DIR, DataDir


def worker(
    data_dir: DataDir = DEFAULT_DATA_DIR,
    attached: Annotated[bool, typer.Option("--attached", hidden=True)] = False,
) -> None:
    """Run the web application's queued analyses. On another machine, set DATABASE_URL."""
    from epionset.web import startup

    startup.join(data_dir)

    from epionset.web.queue.worker import work

    work(attached=attached)
