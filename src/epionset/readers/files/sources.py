"""Whatever `read` is given, as tables. A file's kind is told by its content, not its name."""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from epionset.errors import EpionsetError, did_you_mean
from epionset.readers import limits
from epionset.readers.files.archives import decompressed, unzip
from epionset.readers.files.delimited import UnevenRows, read_delimited
from epionset.readers.files.frames import as_polars, frame_table, read_parquet
from epionset.readers.files.header import is_time
from epionset.readers.files.json_records import is_json, read_json
from epionset.readers.problems import NoTable, Unsettled, listed, quoted
from epionset.readers.table import Table, find_name

Loaders = dict[str, Callable[[], Table]]

_ZIP, _PARQUET, _XLS = (b"PK\x03\x04", b"PK\x05\x06"), b"PAR1", b"\xd0\xcf\x11"
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet")


def open_tables(
    source: object, sheet: str | None, skip_bad_rows: bool = False
) -> tuple[str, dict[str, Table]]:
    """The source's name, and its weekly tables by the name of their sheet or file."""
    if isinstance(source, Table):
        return source.name, {"": source}
    name, loaders = _loaders(source, hidden=sheet is not None)
    if sheet is not None:
        if list(loaders) == [""]:
            raise EpionsetError(f"{name} has no sheets, so leave out --sheet.")
        found = find_name(sheet, loaders)
        if found is None:
            problem = f"{name} has no sheet {quoted(sheet)}. {did_you_mean(sheet, loaders)}"
            raise Unsettled(problem, "sheet", loaders)
        loaders = {found: loaders[found]}
    tables, refusals = {}, []
    for title, load in loaders.items():
        try:
            tables[title] = load()
        except NoTable as refusal:
            refusals.append(refusal)
        except EpionsetError as error:
            if skip_bad_rows and isinstance(error, UnevenRows):
                tables[title] = error.skipped()
                continue
            if len(loaders) == 1:
                raise
            raise Unsettled(f"{error} Or choose another with --sheet.", "sheet", loaders) from None
    if not tables:
        raise refusals[0] if refusals else NoTable(f"{name} holds no files or sheets.")
    if passed := [title for title in loaders if title not in tables]:
        for table in tables.values():
            table.note(f"No table of weeks was found in {listed(passed, 4)}.")
    return name, tables


def content_of(source: Any) -> tuple[str, bytes] | None:
    """The name and bytes of a path, an open file or bytes. None for any other source."""
    if isinstance(source, bytes | bytearray | memoryview):
        return "data", bytes(source)
    if isinstance(source, str | os.PathLike):
        return _from_path(os.fsdecode(source))
    if callable(getattr(source, "read", None)):
        name = _base_name(getattr(source, "name", None))
        return name, _from_stream(name, source)
    return None


def _loaders(source: Any, *, hidden: bool) -> tuple[str, Loaders]:
    if found := content_of(source):
        name, content = found
    elif (frame := as_polars(source)) is not None:
        return "data", {"": partial(frame_table, "data", frame)}
    else:
        raise EpionsetError(
            f"Cannot read a {type(source).__name__}. Give a path, an open file, bytes, "
            "or a pandas or Polars frame."
        )
    limits.enforce(name, len(content), limits.FILE_BYTES, "bytes")
    return name, _contents(name, decompressed(name, content), hidden=hidden)


def _contents(name: str, content: bytes, *, hidden: bool, nested: bool = False) -> Loaders:
    if content.startswith(_PARQUET):
        return {"": partial(read_parquet, name, content)}
    if not content.startswith((*_ZIP, _XLS)):
        return {"": partial(_json_table if is_json(content) else read_delimited, name, content)}
    parts = unzip(name, content) if content.startswith(_ZIP) else {}
    if content.startswith(_XLS) or {"content.xml", "[Content_Types].xml"} & parts.keys():
        from epionset.readers.files.workbooks import sheets

        return sheets(name, content, parts, hidden=hidden)
    if nested:
        return {}
    files = {path: part for path, part in parts.items() if not _is_hidden(path)}
    if not hidden and any(path.lower().endswith(_TABLES) for path in files):
        # Beside a table, JSON is its description or its copy.
        files = {path: part for path, part in files.items() if not is_json(part)}
    if sum(part.startswith((*_ZIP, _XLS)) for part in files.values()) > 1:
        # The limits hold for one workbook at a time.
        raise EpionsetError(f"{name} holds several workbooks or zips. Unpack it, and name one.")
    return {
        f"{path} {title}".strip(): load
        for path, part in files.items()
        for title, load in _contents(f"{name}, {path}", part, hidden=hidden, nested=True).items()
    }


def _json_table(name: str, content: bytes) -> Table:
    table = read_json(name, content)
    if not any(is_time(cell) for column in table.columns for cell in table.sample(column, 3)):
        raise NoTable(f"{name} has no weeks or dates. Its fields are {listed(table.columns)}.")
    return table


def _is_hidden(path: str) -> bool:
    return any(part.startswith((".", "__MACOSX", "~$")) for part in PurePosixPath(path).parts)


def _base_name(path: object) -> str:
    name = Path(path).name if isinstance(path, str | Path) else ""
    return name.encode(errors="replace").decode() or "data"


def _from_path(path: str) -> tuple[str, bytes]:
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise EpionsetError("Nothing was sent to standard input. Pipe a file in, or name it.")
        return "standard input", _from_stream(
            "standard input", getattr(sys.stdin, "buffer", sys.stdin)
        )
    if "://" in path:
        raise EpionsetError(f"{quoted(path)} is a web address. Download the file, and name that.")
    name = _base_name(path)
    try:
        file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises for an unknown user)
        if file.is_dir():
            raise EpionsetError(f"{path} is a folder. Name a file in it.")
        limits.enforce(name, file.stat().st_size, limits.FILE_BYTES, "bytes")
        with file.open("rb") as stream:
            return name, _from_stream(name, stream)
    except FileNotFoundError:
        raise EpionsetError(f"There is no file {path}. Check the name and the folder.") from None
    except EpionsetError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise EpionsetError(f"Cannot read {quoted(path)}: {reason}.") from None


def _from_stream(name: str, stream: Any) -> bytes:
    pieces, size = [], 0
    try:
        while piece := stream.read(2**26):
            pieces.append(piece.encode(errors="replace") if isinstance(piece, str) else piece)
            size += len(pieces[-1])
            limits.enforce(name, size, limits.FILE_BYTES, "bytes")
    except UnicodeError:
        raise EpionsetError(f'{name} was opened as text in the wrong encoding. Use "rb".') from None
    return b"".join(pieces)
