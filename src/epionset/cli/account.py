"""`epionset account`."""

import sys
from typing import Annotated

import typer

from epionset.cli.output import notify
from epionset.cli.serve import DEFAULT_DATA_DIR, DataDir


def account(
    email: Annotated[str, typer.Argument(help="The address to sign in with and send alerts to.")],
    name: Annotated[str | None, typer.Option(help="By default the address up to the @.")] = None,
    staff: Annotated[bool, typer.Option("--staff", help="May manage accounts and jobs.")] = False,
    password_stdin: Annotated[
        bool,
        typer.Option(
            "--password-stdin",
            help="Read the password from standard input. Otherwise a link to choose it is printed.",
        ),
    ] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Make an account on the web application, and the site itself if there is none yet.

    Example: epionset account ana@example.org --staff
    """
    from epionset.web import startup

    password = sys.stdin.readline().rstrip("\r\n") if password_stdin else None
    startup.start(data_dir)
    startup.migrate()

    from epionset.web.accounts.passwords import password_link
    from epionset.web.accounts.scripted import make_account

    user = make_account(email, name or email.partition("@")[0], password, staff=staff)
    notify(f"Made {'a staff' if user.is_staff else 'an'} account for {user.email}.")
    if password is None:
        notify("This link sets its password. It works once, within three days.")
        print(password_link(user))
