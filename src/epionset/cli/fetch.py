"""`epionset fetch`."""

from pathlib import Path
from typing import Annotated

import typer

from epionset.cli.output import Destination, notify, progress_bar
from epionset.errors import EpionsetError


def fetch(
    source: Annotated[str | None, typer.Argument(help="Leave it out to list the sources.")] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="The folder of releases.")
    ] = None,
    series: Annotated[
        str | None, typer.Option(metavar="NAME", help="One of the source's; by default the first.")
    ] = None,
    country: Annotated[
        list[str] | None, typer.Option(metavar="FRA", help="For flunet, only this one. Repeatable.")
    ] = None,
    past_releases: Annotated[
        bool, typer.Option("--past-releases", help="Also bring the agency's earlier releases.")
    ] = False,
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first past release to bring.")
    ] = None,
    accept_shorter: Annotated[
        bool, typer.Option("--accept-shorter", help="Keep a release that has lost rows or weeks.")
    ] = False,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long a silent source is waited for.")
    ] = 60,
) -> None:
    """Download an agency's data, and keep them in a folder as a dated release.

    Example: epionset fetch erviss --output europe
    """
    if source is None:
        Destination().write(_listing())
        return
    from epionset.api import fetching
    from epionset.sources.registry import choose

    name = choose(source, series, country or ()).name
    if output is None:
        raise EpionsetError(f"Name a folder for the releases, as with --output {name}.")
    with progress_bar(f"Fetching {name}") as progress:
        fetched = fetching.fetch(
            source,
            output,
            series=series,
            countries=country,
            past_releases=past_releases,
            since=since,
            accept_shorter=accept_shorter,
            timeout=timeout,
            progress=progress,
        )
    added = fetched.added
    if len(added) > 1:
        outcome = f"Added {len(added):,} releases to {output}"
    else:
        outcome = f"Added {added[0]}" if added else f"Unchanged, so nothing was added to {output}"
    notify(*fetched.notices, f"Credit: {fetched.credit}", f"Terms: {fetched.terms}")
    Destination().write(f"{outcome}. The data go up to {fetched.last_week}.\n")


def _listing() -> str:
    from epionset.sources.registry import SOURCES

    lines = []
    for source in SOURCES.values():
        lines.append(
            f"{source.name}: {source.title}{', with past releases' * source.past_releases}"
        )
        lines += [f"  --series {name:<12} {text}" for name, text in source.series.items()]
        lines += [f"  Credit: {source.credit}", f"  Terms: {source.terms}", ""]
    return "\n".join([*lines, "Example: epionset fetch erviss --output europe\n"])
