"""`epionset token`."""

from typing import Annotated

import typer

from epionset.cli.serve import DEFAULT_DATA_DIR, DataDir


def token(
    email: Annotated[str, typer.Argument(help="The address of the account.")],
    name: Annotated[str, typer.Option(help="What the token is for.")] = "Command line",
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Print a new API token for an account on the web application.

    Example: epionset token ana@example.org --name "Weekly script"
    """
    from epionset.web import startup

    startup.join(data_dir)
    startup.migrate()

    from epionset.web.accounts.scripted import make_token

    print(make_token(email, name))
