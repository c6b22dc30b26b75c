"""`fetch` and its result."""

from collections.abc import Callable, Iterable
from datetime import date
from os import PathLike
from pathlib import Path

from epionset.errors import EpionsetError
from epionset.readers.settings import parse_names
from epionset.sources.client import TIMEOUT
from epionset.sources.folder import Fetched, fetch_into
from epionset.sources.registry import SOURCES, choose


def fetch(
    source: str,
    output: str | PathLike[str],
    *,
    series: str | None = None,
    countries: Iterable[str] | None = None,
    past_releases: bool = False,
    since: str | date | None = None,
    accept_shorter: bool = False,
    timeout: float = TIMEOUT,
    progress: Callable[[float], None] | None = None,
) -> Fetched:
    """Download an agency's data, and keep them in a folder as a dated release.

    An unchanged download adds nothing. The folder can be given wherever a file can:

        fetched = epionset.fetch("erviss", "europe")
        epionset.detect(fetched.folder)

    Args:
        source: erviss, fluview, flusight, flunet, sentinelles, rki or ukhsa.
        output: The folder, which is made if need be. It holds one series of one source.
        series: One of the source's series, which `epionset fetch` lists; by default the first.
        countries: For flunet, three-letter codes such as "FRA"; by default every country.
        past_releases: Also bring the earlier releases that the agency keeps.
        since: The day of the first past release to bring.
        accept_shorter: Keep a release that has lost rows or weeks since the last.
        timeout: The seconds of silence after which a request is given up.
        progress: Called with the share done, from 0 to 1.

    Raises:
        EpionsetError: No whole and readable reply came. The folder is as it was.
    """
    choice = choose(source, series, parse_names(countries))
    if past_releases and not choice.source.past:
        others = ", ".join(name for name, one in SOURCES.items() if one.past)
        raise EpionsetError(
            f"{choice.source.name} offers no past releases; {others} do. Leave out "
            "--past-releases, and fetch each week to gather your own."
        )
    if since is not None and not past_releases:
        raise EpionsetError("--since limits the past releases. Give --past-releases with it.")
    if not 0 < timeout <= 86_400:
        raise EpionsetError(f"--timeout takes a number of seconds above 0; got {timeout:g}.")
    try:
        first = None if since is None else date.fromisoformat(str(since)[:10])
    except ValueError:
        raise EpionsetError(f'--since takes a day, such as 2024-10-01; got "{since}".') from None
    return fetch_into(
        Path(output).expanduser(),
        choice,
        past_releases=past_releases,
        since=first,
        accept_shorter=accept_shorter,
        timeout=timeout,
        progress=progress,
    )
