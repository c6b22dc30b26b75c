"""Which cells of an xls workbook are formatted as per cent, read from its BIFF8 records."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from epionset.readers.files.cell_formats import BUILT_IN_PERCENT, multiplies_by_100

_FORMAT, _STYLE, _SHEET, _DATE_MODE, _END = 0x041E, 0x00E0, 0x0085, 0x0022, 0x000A
_ONE_NUMBER, _SEVERAL_NUMBERS = (0x0203, 0x027E, 0x0006), 0x00BD


@dataclass
class Formats:
    """The row and column of each per cent cell by sheet, and whether days count from 1904."""

    percent: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    from_1904: bool = False


def read_formats(content: bytes) -> Formats | None:
    """None if the file is laid out in a way that is not known here."""
    try:
        return _formats(_workbook_stream(content))
    except (struct.error, IndexError, ValueError):
        return None


def _formats(stream: bytes) -> Formats:
    found, percent, styles, sheets = Formats(), set(BUILT_IN_PERCENT), [], {}
    for kind, body in _records(stream, 0):
        if kind == _FORMAT and multiplies_by_100(_text(body[4:], body[2]).encode()):
            percent.add(struct.unpack_from("<H", body)[0])
        elif kind == _STYLE:
            styles.append(struct.unpack_from("<H", body, 2)[0])
        elif kind == _SHEET:
            sheets[_text(body[7:], body[6])] = struct.unpack_from("<I", body)[0]
        elif kind == _DATE_MODE:
            found.from_1904 = bool(body[0])
    wanted = {number for number, style in enumerate(styles) if style in percent}
    for title, start in sheets.items() if wanted else ():
        cells = found.percent[title] = []
        for kind, body in _records(stream, start):
            if kind in _ONE_NUMBER or kind == _SEVERAL_NUMBERS:
                row, first = struct.unpack_from("<HH", body)
                offsets = range(4, len(body) - 2, 6) if kind == _SEVERAL_NUMBERS else [4]
                own = (struct.unpack_from("<H", body, offset)[0] for offset in offsets)
                cells += [(row, n) for n, style in enumerate(own, first) if style in wanted]
    return found


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    while (header := struct.unpack_from("<HH", stream, start))[0] != _END:
        yield header[0], stream[start + 4 : start + 4 + header[1]]
        start += 4 + header[1]


def _text(body: bytes, length: int) -> str:
    wide = body[0] & 1
    return body[1 : 1 + length * (1 + wide)].decode("utf-16-le" if wide else "latin-1")


def _workbook_stream(content: bytes) -> bytes:
    """An xls is a small file system, in which a table gives each sector the one after it."""
    size = 1 << min(struct.unpack_from("<H", content, 30)[0], 12)

    def sector(number: int) -> bytes:
        return content[(number + 1) * size : (number + 2) * size]

    # The header has room for the table of a file of 7 MB.
    listed = struct.unpack_from("<109i", content, 76)
    following = np.frombuffer(b"".join(sector(n) for n in listed if n >= 0), dtype="<i4")

    def chain(number: int) -> bytes:
        parts: list[bytes] = []
        while number >= 0 and len(parts) <= len(following):
            parts.append(sector(number))
            number = int(following[number])
        return b"".join(parts)

    directory = chain(struct.unpack_from("<i", content, 48)[0])
    entry = directory.index("Workbook".encode("utf-16-le"))
    start, length = struct.unpack_from("<iI", directory, entry + 116)
    if length < 4096:  # Such a stream is kept elsewhere, and no spreadsheet program writes one.
        raise ValueError
    return chain(start)
