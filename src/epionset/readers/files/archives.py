"""Zip, gzip, xz and bzip2 files, unpacked within limits."""

import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from epionset.errors import EpionsetError
from epionset.readers import limits

_COMPRESSED = {
    "gzip": rb"\x1f\x8b",
    "lzma": rb"\xfd7zXZ\x00",
    "bz2": rb"BZh[1-9](?:1AY&SY|\x17rE8P)",
}


def unzip(name: str, content: bytes) -> dict[str, bytes]:
    """Every file in a zip, by its path there. Nothing is written to disk."""
    import zipfile

    with _unpacking(name, zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        limits.enforce(name, len(members), limits.PARTS, "files inside")
        unpacked = sum(member.file_size for member in members)
        limits.enforce(name, unpacked, limits.UNPACKED_BYTES, "bytes once unpacked")
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise EpionsetError(f"{name} is packed in an unusual way. Unpack it first.")
        parts = {}
        for member in members:
            # Reading by the declared size bounds the memory even if that size is false.
            with archive.open(member) as stream:
                parts[member.filename] = stream.read(member.file_size + 1)
        return parts


def decompressed(name: str, content: bytes) -> bytes:
    """The content of a gzip, xz or bzip2 file. Any other file is returned as it is."""
    module = next(
        (one for one, start in _COMPRESSED.items() if re.match(start, content[:10])), None
    )
    if module is None:
        return content
    try:
        library = import_module(module)
    except ImportError:
        raise EpionsetError(
            f"This Python was built without {module}. Unpack {name} first."
        ) from None
    failures = (MemoryError, getattr(library, "LZMAError", OSError))
    with _unpacking(name, *failures), library.open(io.BytesIO(content)) as stream:
        # A first pass that keeps nothing, so that a bomb costs no memory.
        unpacked = 0
        while piece := stream.read(2**22):
            unpacked += len(piece)
            limits.enforce(name, unpacked, limits.UNPACKED_BYTES, "bytes once unpacked")
        stream.seek(0)
        return bytes(stream.read())


@contextmanager
def _unpacking(name: str, *failures: type[Exception]) -> Iterator[None]:
    failures += (OSError, EOFError, RuntimeError, ValueError, OverflowError, zlib.error)
    try:
        yield
    except EpionsetError:
        raise
    except failures:
        raise EpionsetError(
            f"{name} cannot be unpacked: it is truncated, damaged or locked by a password. "
            "Download or save it again."
        ) from None
