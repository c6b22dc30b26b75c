"""A folder or zip of dated files. The files of one day are one release."""

import io
import os
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path, PurePosixPath

from epionset.errors import EpionsetError
from epionset.readers import limits
from epionset.readers.files.archives import unzip
from epionset.readers.files.sources import content_of
from epionset.readers.problems import listed
from epionset.readers.releases.dating import days_in_names, time_in_name, undated
from epionset.readers.settings import Settings
from epionset.readers.table import find_name

Files = Mapping[str, Callable[[], bytes]]

_ZIP = b"PK\x03\x04"
_WORKBOOK_PARTS = {"content.xml", "[Content_Types].xml"}
_NO_DATA = (".md", ".pdf", ".png", ".html", ".log", ".lock", ".part", ".tmp", ".sha256", ".md5")
_CREDITS = ("readme", "credit", "licen", "source", "terms", "notice", "citation")


@dataclass(frozen=True)
class DatedFiles:
    """Each day's files by path, oldest first. `sheet` is what is left of `--sheet` to apply."""

    name: str
    days: Mapping[date, Files]
    sheet: str | None
    passed_over: list[str]

    def source(self, day: date) -> io.BytesIO:
        """One release as an open file. Several files are zipped, as agencies bundle them."""
        files = self.days[day]
        if len(files) == 1:
            ((path, load),) = files.items()
            name = PurePosixPath(path).name
            return _named(name if undated(name) != name else f"{name} of {day}", load())
        bundle = _named(f"the release of {day}", b"")
        with zipfile.ZipFile(bundle, "w") as archive:
            for path, load in files.items():
                title = _title(path)
                archive.writestr(path if title in archive.namelist() else title, load())
        bundle.seek(0)
        return bundle

    def titles(self, day: date) -> frozenset[str]:
        """What a day's files are called, but for their dates and endings."""
        return frozenset(_title(path).split(".")[0].casefold() for path in self.days[day])


def in_memory(source: object) -> object:
    """A source that can be read twice, as standard input and other streams cannot."""
    is_stream = (
        source == "-" if isinstance(source, str) else callable(getattr(source, "read", None))
    )
    found = content_of(source) if is_stream else None
    return _named(*found) if found else source


def dated_files(source: object, settings: Settings) -> DatedFiles | None:
    """The releases in a folder or zip. None for any other source, which is left unread."""
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(os.fsdecode(source)))  # noqa: PTH111
        if os.path.isdir(path) and str(source):  # noqa: PTH112 (Path's raises for a long name)
            return _in_folder(path, settings)
    name, names, content = _zip(source)
    paths = [path for path in names if _may_hold_data(path)]
    days = _days(paths, settings)
    if not days or (len(set(days.values())) == 1 and len(days) < len(paths)):
        return None
    if (
        settings.sheet
        and find_name(settings.sheet, days)
        and any(map(str.isdecimal, settings.sheet))
    ):
        return None  # One release, named with its date.
    parts = unzip(name, content())
    return _by_day(name, {path: partial(parts.__getitem__, path) for path in paths}, days, settings)


def _in_folder(folder: Path, settings: Settings) -> DatedFiles:
    name = folder.resolve().name or str(folder)
    files: dict[str, Callable[[], bytes]] = {}
    for pattern in ("*", "*/*"):
        for file in sorted(folder.glob(pattern)):
            path = file.relative_to(folder).as_posix()
            if _may_hold_data(path) and file.is_file():
                files[path] = partial(_content, file)
        # Subfolders beside dated files are the user's own, such as one for results.
        if days := _days(list(files), settings):
            limits.enforce(name, len(days), 10 * limits.PARTS, "dated files")
            return _by_day(name, files, days, settings)
    raise EpionsetError(
        f"{folder} is a folder, and no file in it has a date in its name. Name a file in it, or "
        "give each release the day of its publication, as in ili_2024-01-31.csv."
    )


def _by_day(name: str, files: Files, days: Mapping[str, date], settings: Settings) -> DatedFiles:
    passed_over, sheet = [path for path in files if path not in days], settings.sheet
    if sheet and (title := find_name(sheet, dict.fromkeys(map(_title, days)))):
        days, sheet = {path: day for path, day in days.items() if _title(path) == title}, None
    grouped: dict[date, dict[str, Callable[[], bytes]]] = {}
    # Of one file's copies on a day, the last stands.
    copies = {path: (day, undated(path)) for path, day in days.items()}
    last = {copies[path]: time_in_name(path) for path in sorted(days, key=time_in_name)}
    for path in sorted(days, key=lambda path: (days[path], path)):
        if time_in_name(path) == last[copies[path]]:
            grouped.setdefault(days[path], {})[path] = files[path]
    notes = [f"Passed over {listed(passed_over, 4)}, with no date in the name."]
    return DatedFiles(name, grouped, sheet, notes if passed_over else [])


def _days(paths: list[str], settings: Settings) -> dict[str, date]:
    """From the files' names or from their folders', whichever tell more releases apart."""
    parts = [PurePosixPath(path) for path in paths]
    calendar = settings.calendar or "iso"
    options = (
        days_in_names([part.name for part in parts], calendar),
        days_in_names([part.parent.name for part in parts], calendar),
    )
    days = max(options, key=lambda days: len(set(days) - {None}))
    return {path: day for path, day in zip(paths, days, strict=True) if day}


def _zip(source: object) -> tuple[str, list[str], Callable[[], bytes]]:
    """A zip's name, the paths in it and its content. There are no paths in any other source."""
    if isinstance(source, str | os.PathLike):
        file = Path(os.path.expanduser(os.fsdecode(source)))  # noqa: PTH111
        paths = _members(file) if os.path.isfile(file) else []  # noqa: PTH113
        return file.name, paths, partial(_content, file)
    content = source.getvalue() if isinstance(source, io.BytesIO) else source
    if isinstance(content, bytes | bytearray | memoryview) and content[: len(_ZIP)] == _ZIP:
        return (
            getattr(source, "name", "data"),
            _members(io.BytesIO(content)),
            partial(bytes, content),
        )
    return "", [], bytes


def _members(archive: Path | io.BytesIO) -> list[str]:
    try:
        with zipfile.ZipFile(archive) as opened:
            names = [member.filename for member in opened.infolist() if not member.is_dir()]
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError, OverflowError):
        return []  # Whatever is wrong is said when it is read as a single file.
    return [] if _WORKBOOK_PARTS & set(names) else names


def _content(file: Path) -> bytes:
    try:
        limits.enforce(file.name, file.stat().st_size, limits.FILE_BYTES, "bytes")
        return file.read_bytes()
    except OSError as error:
        raise EpionsetError(f"Cannot read {file}: {error.strerror}.") from None


def _may_hold_data(path: str) -> bool:
    parts = PurePosixPath(path).parts
    if not parts or any(part.startswith((".", "__MACOSX", "~$")) for part in parts):
        return False
    title = _title(path).lower()
    credit = title.startswith(_CREDITS) and (title.endswith(".txt") or "." not in title)
    return not credit and not title.endswith(_NO_DATA)


def _title(path: str) -> str:
    return undated(PurePosixPath(path).name)


def _named(name: str, content: bytes) -> io.BytesIO:
    stream = io.BytesIO(content)
    stream.name = name
    return stream
