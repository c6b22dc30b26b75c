"""The command's entry point: the list of subcommands, and how failures end."""

import inspect
import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from epionset.cli.output import notify
from epionset.errors import EpionsetError
from epionset.version import __version__

BAD_INPUT = 2
_COMMANDS = (
    "detect",
    "forecast",
    "inspect",
    "fetch",
    "fit",
    "describe",
    "evaluate",
    "variants",
    "models",
    "example",
    "serve",
    "worker",
    "account",
    "token",
    "backup",
    "restore",
)

app = typer.Typer(
    name="epionset", no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)
for _name in _COMMANDS:
    _command = getattr(import_module(f"epionset.cli.{_name}"), _name)
    # The example that ends a command's docstring also ends its help, below the flags.
    _help, _label, _example = inspect.cleandoc(_command.__doc__ or "").partition("Example: ")
    app.command(_name, help=_help, epilog=_label + _example)(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"epionset {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Has the influenza epidemic started, where, and has it peaked?

    Start with: epionset detect FILE
    """


def main(arguments: list[str] | None = None) -> None:
    """Run the command. Bad input exits 2 with a message and no traceback."""
    # The matrices here are tiny, and BLAS threads would only fight the chains for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(arguments)
    except EpionsetError as error:
        notify(f"Error: {error}")
        sys.exit(BAD_INPUT)
