"""A folder of dated releases, which gains whole downloads or stays as it was.

    2025-01-10_erviss-ili.zip    a release, named for the day on which it was known
    CREDIT.txt                   the source's credit and terms
    .superseded/                 releases that a later download on the same day replaced

Downloads wait in a temporary folder until all of them have been read.
"""

import itertools
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from filelock import FileLock

from epionset.errors import EpionsetError
from epionset.sources import downloads
from epionset.sources.base import Choice, FetchError, Period
from epionset.sources.client import Client
from epionset.sources.downloads import Download, Shorter
from epionset.sources.registry import SOURCES

_RELEASE = re.compile(rf"(\d{{4}}-\d\d-\d\d)_((?:{'|'.join(SOURCES)})-[\w-]+\.\w+)")


@dataclass(frozen=True)
class Fetched:
    """What a fetch did. `added` are the new files, oldest first: none if nothing had changed.

    It stands for its `folder` wherever a path is taken.
    """

    source: str
    folder: Path
    added: tuple[Path, ...]
    last_week: str
    credit: str
    terms: str
    notices: tuple[str, ...] = ()

    def __fspath__(self) -> str:
        return str(self.folder)


def fetch_into(
    folder: Path,
    choice: Choice,
    *,
    timeout: float,
    past_releases: bool,
    since: date | None = None,
    accept_shorter: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Fetched:
    """Add today's release and, if asked, the agency's earlier ones."""
    source, today = choice.source, date.today()
    with _writing(folder), TemporaryDirectory() as waiting:
        held, new = _releases(folder, choice), dict[date, Path]()

        def newest(until: date) -> Download | None:
            known = held | new
            days = [day for day in known if day <= until]
            return Download(choice, known[max(days)].read_bytes()) if days else None

        def keep(day: date, download: Download) -> None:
            if not _same(newest(day), download):
                new[day] = Path(waiting, f"{day}_{choice.file_name}")
                new[day].write_bytes(download.content)

        with downloads.naming(choice), Client(source, timeout, progress) as client:
            client.begin_stage(0.02 if past_releases else 1.0)
            current = downloads.latest(client, choice)
            if not accept_shorter:
                _check_follows(current, newest(today))
            if past_releases:
                wanted = Period(since, today, current.tables, frozenset(held))
                for day, download in downloads.past(client, choice, wanted):
                    if day not in held and day < today:
                        keep(day, download)
                if not new:
                    client.notices.append("The source has no past release that the folder lacks.")
            keep(today, current)
        added = _add(folder, choice, [new[day] for day in sorted(new)]) if new else ()
    last_week, notices = current.extent.last_week, tuple(dict.fromkeys(client.notices))
    return Fetched(source.name, folder, added, last_week, source.credit, source.terms, notices)


def _same(held: Download | None, download: Download) -> bool:
    try:
        return held is not None and held.fingerprint == download.fingerprint
    except EpionsetError:  # The folder's copy is damaged.
        return False


def _check_follows(download: Download, earlier: Download | None) -> None:
    if earlier is None or _same(earlier, download):
        return
    try:
        before = earlier.extent
    except EpionsetError:  # The folder's copy is damaged.
        return
    try:
        download.extent.check_follows(before)
    except Shorter as error:
        raise FetchError(f"{error} If the agency meant that, give --accept-shorter.") from None


def _releases(folder: Path, choice: Choice) -> dict[date, Path]:
    """The folder's releases. Two series in one folder would be read as revisions of each other."""
    if folder.exists() and not folder.is_dir():
        raise EpionsetError(f"{folder} is a file. --output takes a folder.")
    releases = {}
    for path in sorted(folder.glob("*")):
        if found := _RELEASE.fullmatch(path.name):
            if found[2] != choice.file_name:
                raise EpionsetError(
                    f"{folder} holds releases of {Path(found[2]).stem}. "
                    f"Give {choice.name} a folder of its own."
                )
            releases[date.fromisoformat(found[1])] = path
    return releases


def _add(folder: Path, choice: Choice, files: list[Path]) -> tuple[Path, ...]:
    """Copy first and rename after, so that a full disk or a kill leaves no part of a release."""
    source, added = choice.source, []
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"), TemporaryDirectory(prefix=".new-", dir=folder) as hidden:
        _releases(folder, choice)
        copies = [Path(shutil.copy(file, hidden)) for file in files]
        credit = f"{choice}\nCredit: {source.credit}\nTerms: {source.terms}\n"
        if not (folder / "CREDIT.txt").exists():
            (folder / "CREDIT.txt").write_text(credit, encoding="utf-8")
        for copy in copies:
            target = folder / copy.name
            if target.exists():
                if target.read_bytes() == copy.read_bytes():  # Another fetch has just added it.
                    continue
                _set_aside(target)
            added.append(copy.replace(target))
    return tuple(added)


def _set_aside(release: Path) -> None:
    older = release.parent / ".superseded"
    older.mkdir(exist_ok=True)
    names = (older / f"{release.stem}_{n}{release.suffix}" for n in itertools.count(1))
    shutil.copy2(release, next(name for name in names if not name.exists()))


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise EpionsetError(f"Cannot keep releases in {folder}: {reason}.") from None
