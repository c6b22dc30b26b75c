"""Bytes to UTF-8 text with plain line ends."""

import codecs
import re

from epionset.errors import EpionsetError
from epionset.readers.files.code_pages import code_page
from epionset.readers.problems import NoTable

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    rb"%PDF": "a PDF",
    rb"\s*```json": "JSON inside a Markdown fence",
    rb"\s*<[!?a-zA-Z]": "a web page or XML",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE = 2**16
REMEDY = "Save the table as CSV, JSON, xlsx, xls, ods or Parquet."


def as_utf8(name: str, content: bytes, notes: list[str]) -> bytes:
    """The text of a file, or an error if it is not text."""
    if encoding := _wide_encoding(content):
        try:
            content = content.decode(encoding).encode()
        except UnicodeError:
            raise EpionsetError(
                f"{name} is cut short or damaged: it is not whole {encoding.upper()} text. "
                "Download or save it again."
            ) from None
    is_ascii = content.isascii()
    content = (content if is_ascii else content.replace(codecs.BOM_UTF8, b"")).removesuffix(b"\x1a")
    if not content or content.isspace():
        raise NoTable(f"{name} is empty. Download or save it again.")
    for start, kind in _OTHER_FORMATS.items():
        if re.match(start, content[:200]):
            raise NoTable(f"{name} is {kind}, not a table. {REMEDY}")
    if b"\0" in content or _CONTROL.search(content, 0, _SAMPLE):
        raise NoTable(f"{name} is a binary or damaged file, not a table. {REMEDY}")
    if not is_ascii:
        content = _recoded(content, notes)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return None


def _recoded(content: bytes, notes: list[str]) -> bytes:
    try:
        content.decode()
    except UnicodeError:
        pass
    else:
        return content
    if len(re.findall(rb"[\x20-\x7e][\xc3-\xc5][\x80-\xbf][\x20-\x7e]", content)) > 1:
        notes.append("The text mixes UTF-8 with Windows-1252; check accented names.")
        stray = {
            0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
        }
        return content.decode(errors="surrogateescape").translate(stray).encode()
    encoding = code_page(content)
    advice = "" if encoding == "cp1252" else " If names look wrong, save the file as UTF-8."
    notes.append(f"The text is not UTF-8 and was read as {encoding}.{advice}")
    return content.decode(encoding, "replace").encode()


def cell_text(cell: object) -> str:
    """A cell as text. A number is spelled so that its point cannot be taken to group thousands."""
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e15:
            return str(int(cell))
        text = repr(cell)
        return text + "e0" if text[-4:-3] == "." and "e" not in text else text
    return str(cell).strip()
