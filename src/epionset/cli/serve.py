"""`epionset serve`."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_DATA_DIR = Path("epionset-data")

DataDir = Annotated[
    Path,
    typer.Option(
        envvar="EPIONSET_DATA_DIR",
        metavar="DIR",
        help="The folder for the secret key, mail and, without DATABASE_URL, the database.",
    ),
]


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    workers: Annotated[int, typer.Option(min=0, max=64, help="Workers to run here.")] = 1,
) -> None:
    """Start the web application, with a worker for its analyses.

    Example: epionset serve --port 8000
    """
    from epionset.web import server

    def ready(address: str) -> None:
        print(f"epionset is running at {address}", flush=True)
        typer.echo(f"Its files are in {data_dir.resolve()}. Press Ctrl+C to stop.", err=True)

    server.serve(data_dir, host, port, workers, ready)
