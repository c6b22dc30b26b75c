"""What every source declares, and what is asked of it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TYPE_CHECKING

from epionset.errors import EpionsetError

if TYPE_CHECKING:
    from epionset.sources.client import Client

GITHUB = "raw.githubusercontent.com"

# The files of one release by name, the main table first.
Tables = dict[str, bytes]


class FetchError(EpionsetError):
    """A source gave no whole and readable reply. `wait` is the seconds it asked to be left for."""

    def __init__(self, message: str, wait: float = 0) -> None:
        super().__init__(message)
        self.wait = wait


@dataclass(frozen=True)
class Period:
    """The days whose releases are wanted. Those `held` need not be asked for again.

    `current` is today's release.
    """

    since: date | None
    today: date
    current: Tables
    held: frozenset[date] = frozenset()

    def weekly(self, first: date) -> list[date]:
        """The wanted days among `first` and every seventh after it."""
        days = (first + timedelta(weeks=n) for n in range((self.today - first).days // 7 + 1))
        return [day for day in days if day >= (self.since or first) and day not in self.held]


@dataclass(frozen=True)
class Source:
    """An agency's download.

    `series` describes what can be chosen, the default first. `latest` gets today's release and
    `past` the earlier ones, oldest first. A release is kept as a file that ends in `suffix`.
    Requests go to `hosts` alone. `pause` is the seconds before a first retry.
    """

    name: str
    title: str
    series: Mapping[str, str]
    hosts: tuple[str, ...]
    credit: str
    terms: str
    latest: Callable[["Client", "Choice"], Tables]
    past: Callable[["Client", "Choice", Period], Iterator[tuple[date, Tables]]] | None = None
    suffix: str = ".zip"
    by_country: bool = False
    pause: float = 1

    @property
    def past_releases(self) -> bool:
        return self.past is not None


@dataclass(frozen=True)
class Choice:
    """One series of a source. `registry.choose` makes it, from names that it has checked."""

    source: Source
    series: str
    countries: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return "-".join([self.source.name, self.series, *self.countries])

    @property
    def file_name(self) -> str:
        return self.name + self.source.suffix

    def __str__(self) -> str:
        where = f" ({', '.join(self.countries)})" if self.countries else ""
        return f"{self.source.title}: {self.source.series[self.series]}{where}"


def present(tables: Mapping[str, bytes | None]) -> Tables:
    """The tables that the agency has."""
    return {name: content for name, content in tables.items() if content is not None}
