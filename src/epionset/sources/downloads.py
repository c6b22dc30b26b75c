"""A download counts only once it is whole and reads."""

import hashlib
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from epionset.data.observations import Observations
from epionset.data.weeks import week_label
from epionset.errors import EpionsetError
from epionset.readers.files.archives import unzip
from epionset.readers.reading import read
from epionset.sources.base import Choice, FetchError, Period, Tables
from epionset.sources.client import Client
from epionset.sources.replies import data_lines

# The share of a table's rows that may go, in a release that brings a newer week and takes
# away no location's last.
_MOST_LOST = 0.05


class Shorter(FetchError):
    """A release has lost so much since the last that it is probably truncated."""


@dataclass(frozen=True)
class Extent:
    """Enough of a release to tell whether the next is the same, or has been cut short.

    `last_weeks` has the index of each location's last week.
    """

    fingerprint: str
    rows: dict[str, int]
    last_week: str
    ends_lines: bool
    last_weeks: dict[str, int] = field(default_factory=dict)

    def check_follows(self, earlier: "Extent") -> None:
        """A file cut in or after a row's last cell looks whole, except beside the one before."""
        if earlier.ends_lines and not self.ends_lines:
            raise Shorter("The reply looks truncated: its last line is unfinished.")
        if self.last_week < earlier.last_week:
            raise Shorter(
                f"The reply looks truncated: it ends in {self.last_week}, and the last release "
                f"went up to {earlier.last_week}."
            )
        # A publisher may drop old rows, but a cut takes some location's newest.
        shortened = any(self.last_weeks.get(n, 0) < week for n, week in earlier.last_weeks.items())
        kept = 1 - _MOST_LOST * (self.last_week > earlier.last_week and not shortened)
        for name, before in earlier.rows.items():
            if (now := self.rows.get(name, 0)) < kept * before:
                raise Shorter(
                    f"The reply looks truncated: {name} has {now:,} lines, and had {before:,} in "
                    "the last release."
                )


@dataclass(frozen=True, eq=False)
class Download:
    """One release, as the file that is kept of it."""

    choice: Choice
    content: bytes

    @classmethod
    def of(cls, choice: Choice, tables: Tables) -> "Download":
        if choice.source.suffix != ".zip":
            return cls(choice, *tables.values())
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in tables.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return cls(choice, packed.getvalue())

    @cached_property
    def data(self) -> Observations:
        file = io.BytesIO(self.content)
        file.name = self.choice.file_name
        try:
            data = read(file)
        except EpionsetError as error:
            raise FetchError(f"The reply does not read. {error}") from None
        if len(self._lines) > 1 and data.laboratory is None:
            notes = " ".join(note for note in data.origin.assumptions if "laborator" in note)
            raise FetchError(f"The reply's laboratory results do not read. {notes}".strip())
        return data

    @cached_property
    def fingerprint(self) -> str:
        """It does not change with the order of the rows, or with the time of the download."""
        lines = sorted(line for table in self._lines.values() for line in table)
        return hashlib.sha256(b"\n".join(lines)).hexdigest()

    @property
    def extent(self) -> Extent:
        rows = {name: len(lines) for name, lines in self._lines.items()}
        last_week = week_label(self.data.weeks[-1], self.data.calendar)
        ends_lines = all(table.endswith((b"\n", b"\r")) for table in self.tables.values())
        last_weeks = {series.location: int(series.weeks[-1]) for series in self.data.series}
        return Extent(self.fingerprint, rows, last_week, ends_lines, last_weeks)

    @cached_property
    def tables(self) -> Tables:
        name = self.choice.file_name
        return unzip(name, self.content) if name.endswith(".zip") else {name: self.content}

    @cached_property
    def _lines(self) -> dict[str, list[bytes]]:
        return {name: data_lines(content) for name, content in self.tables.items()}


def latest(client: Client, choice: Choice) -> Download:
    download = Download.of(choice, choice.source.latest(client, choice))
    _ = download.data
    return download


def past(client: Client, choice: Choice, period: Period) -> Iterator[tuple[date, Download]]:
    """The agency's earlier releases, oldest first."""
    assert choice.source.past
    client.begin_stage(1.0)
    for day, tables in choice.source.past(client, choice, period):
        download = Download.of(choice, tables)
        try:
            _ = download.data
        except FetchError as error:
            raise FetchError(f"The release of {day}: {error}") from None
        yield day, download


@contextmanager
def naming(choice: Choice) -> Iterator[None]:
    """Open the message of any failure with the source's name."""
    try:
        yield
    except FetchError as error:
        source = choice.source
        raise type(error)(f"{source.name} ({source.title}): {error}", error.wait) from None
