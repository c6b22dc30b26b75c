"""Bytes to UTF-8 text with plain line ends."""

import codecs
import re

from epionset.errors import EpionsetError
from epionset.readers.problems import NoTable

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    rb"%PDF": "a PDF",
    rb"\s*<[!?a-zA-Z]": "a web page or XML",
    rb'\s*(?:\[\s*)?\{\s*"': "JSON",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE = 2**16
REMEDY = "Save the table as CSV, xlsx, xls, ods or Parquet."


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
    content = content.replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a")
    if not content or content.isspace():
        raise NoTable(f"{name} is empty. Download or save it again.")
    for start, kind in _OTHER_FORMATS.items():
        if re.match(start, content[:200]):
            raise NoTable(f"{name} is {kind}, not a table. {REMEDY}")
    if b"\0" in content or _CONTROL.search(content, 0, _SAMPLE):
        raise NoTable(f"{name} is a binary or damaged file, not a table. {REMEDY}")
    if not content.isascii():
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
    encoding = _code_page(content)
    advice = "" if encoding == "cp1252" else " If names look wrong, save the file as UTF-8."
    notes.append(f"The text is not UTF-8 and was read as {encoding}.{advice}")
    return content.decode(encoding, "replace").encode()


def _code_page(content: bytes) -> str:
    """Windows-1252 wherever it gives plausible words: detectors misjudge a few accented names."""
    found = re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}", content[: 2**22])
    accented = b" ".join(dict.fromkeys(found))[:_SAMPLE]
    letters = accented.replace(b" ", b"")
    if re.search(rb"(?:\x82[\x9f-\xf1]|\x83[\x40-\x96]){3}", content[: 2**22]):  # Japanese kana.
        return "cp932"
    if len(letters) < 5 or sum(byte > 127 for byte in letters) < 0.55 * len(letters):
        for encoding in ("cp1252", "cp1250", "cp850"):
            if _plausible(accented.decode(encoding, "replace"), encoding):
                return encoding
        return "cp1252"
    if re.fullmatch(r"(?:[А-Я]?[а-яёії]+(?: |$))+", accented.decode("cp1251", "replace")):
        return "cp1251"
    if not re.search(rb"[\x80-\xff]{3}", accented):  # Signs such as a dash, not words.
        return "cp1252"
    from charset_normalizer import from_bytes

    likely = ["cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gb18030", "big5", "cp949"]
    best = from_bytes(accented, cp_isolation=likely).best()
    return best.encoding if best else "cp1252"


def _plausible(text: str, encoding: str) -> bool:
    """Latin words have no symbols inside, no capitals after small letters, few accents in a row."""
    letters = "a-zA-Zà-öø-ÿÀ-ÖØ-ÝßœŒ" + ("Ā-ž" if encoding == "cp1250" else "")
    odd = rf"[^{letters} \xa0’‘“”«»–—…°ºª€£©®§·•±µ²³¹‰†]|[a-z][À-ÖØ-Ý]|[À-ž]{{4}}"
    inside = r"[a-zA-Z][‘“”…°€£©®§•±µ²³¹‰†][a-z]"
    return not re.search(f"{odd}|{inside}", text)
