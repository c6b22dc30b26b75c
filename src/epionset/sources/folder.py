"""A folder of dated releases, which gains whole downloads or stays as it was.

    2025-01-10_erviss-ili.zip          a release, named for the day on which it was known
    2025-01-10T163000_erviss-ili.zip   a later download on that day, which is read in its place
    CREDIT.txt                         the source's credit and terms

Downloads wait in a temporary folder until all of them have been read.
"""

import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from filelock import FileLock

from epionset.errors import EpionsetError
from epionset.sources import downloads
from epionset.sources.base import Choice, FetchError, Period
from epionset.sources.client import Client
from epionset.sources.downloads import Download, Shorter
from epionset.sources.registry import SOURCES

_RELEASE = re.compile(rf"(\d{{4}}-\d\d-\d\d(?:T\d{{6}})?)_((?:{'|'.join(SOURCES)})-[\w-]+\.\w+)")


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
        added = _add(folder, choice, new) if new else ()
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
    """Each day's last file. Two series in one folder would be read as revisions of each other."""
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
            releases[datetime.fromisoformat(found[1])] = path
    return {moment.date(): path for moment, path in sorted(releases.items())}


def _add(folder: Path, choice: Choice, files: dict[date, Path]) -> tuple[Path, ...]:
    """Copy first and rename after, so that a full disk or a kill leaves no part of a release."""
    source, added = choice.source, []
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"), TemporaryDirectory(prefix=".new-", dir=folder) as hidden:
        held = _releases(folder, choice)
        copies = {day: Path(shutil.copy(files[day], hidden)) for day in sorted(files)}
        credit = f"{choice}\nCredit: {source.credit}\nTerms: {source.terms}\n"
        if not (folder / "CREDIT.txt").exists():
            (folder / "CREDIT.txt").write_text(credit, encoding="utf-8")
        for day, copy in copies.items():
            if day not in held:
                added.append(copy.replace(folder / copy.name))
            # Another fetch may have just added the same.
            elif day == date.today() and held[day].read_bytes() != copy.read_bytes():
                added.append(copy.replace(_after(held[day])))
    return tuple(added)


def _after(release: Path) -> Path:
    """The name for another download on a release's day. It is the later, even within a second."""
    stamp, _, name = release.name.partition("_")
    moment = max(datetime.now(), datetime.fromisoformat(stamp) + timedelta(seconds=1))
    return release.with_name(f"{moment:%Y-%m-%dT%H%M%S}_{name}")


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise EpionsetError(f"Cannot keep releases in {folder}: {reason}.") from None
