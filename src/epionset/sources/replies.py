"""Telling a whole table from what else a server may send, and writing rows as one."""

import codecs
import csv
import io
import json
from collections.abc import Iterable, Sequence

from epionset.readers.problems import quoted
from epionset.sources.base import FetchError


def is_web_page(content: bytes) -> bool:
    return _opening(content) == b"<"


def quoted_message(content: bytes) -> str:
    """What an API says of a bad request, as a further sentence."""
    try:
        return f" It says {quoted(json.loads(content)['message'])}."
    except (ValueError, LookupError, TypeError, RecursionError):
        return ""


def check_rows(content: bytes) -> bool:
    """Whether a table has rows. It is an error if the last is unfinished."""
    if _opening(content) in (b"{", b"["):
        raise FetchError(f"The reply is not a table.{quoted_message(content)}")
    lines = data_lines(content)
    if not lines:
        raise FetchError("The reply is empty.")
    texts = [line.decode("latin-1") for line in lines[-2:]]
    separator = max(",\t;", key=texts[0].count)
    if separator not in texts[0]:
        raise FetchError(f"The reply is not a table. It has {quoted(texts[0])}.")
    try:
        rows = list(csv.reader(texts, delimiter=separator, strict=True))
    except csv.Error:
        rows = []
    if not rows or len(rows[-1]) < len(rows[0]):
        raise FetchError("The reply is truncated: it ends in the middle of a row.")
    return len(lines) > 1


def data_lines(content: bytes) -> list[bytes]:
    """The lines without comments, in which Sentinelles stamps the time of the download."""
    lines = content.removeprefix(codecs.BOM_UTF8).splitlines()
    return [line for line in lines if line.strip() and not line.startswith(b"#")]


def as_csv(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([headings, *rows])
    return text.getvalue().encode(errors="replace")


def _opening(content: bytes) -> bytes:
    return content[:1000].removeprefix(codecs.BOM_UTF8).lstrip()[:1]
