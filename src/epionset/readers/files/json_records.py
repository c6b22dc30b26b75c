"""JSON, as web services answer: a list of records, alone or inside an envelope, or one a line."""

import json
import re
from typing import Any

import numpy as np
import polars as pl

from epionset.errors import EpionsetError
from epionset.readers import limits
from epionset.readers.files import header as headers
from epionset.readers.files.json_shapes import flat, records_in
from epionset.readers.files.text import as_utf8, cell_text
from epionset.readers.problems import NoTable, quoted
from epionset.readers.table import Table

_START = re.compile(rb'(?:\xef\xbb\xbf|\xff\xfe)?\s*(?:\[\s*)?(?:\{\s*["}]|\[\s*"|\]\s*$)')
_NEXT_PAGE = ("next", "@odata.nextLink", "exceededTransferLimit")
_DELPHI_TRUNCATED = 2


def is_json(content: bytes) -> bool:
    return bool(_START.match(content[:400].replace(b"\0", b"")))


def read_json(name: str, content: bytes) -> Table:
    limits.enforce(name, len(content), limits.JSON_BYTES, "bytes of JSON")
    notes: list[str] = []
    document = _parsed(name, as_utf8(name, content, notes))
    envelope = document if isinstance(document, dict) else {}
    records = records_in(document)
    if not records:
        said = envelope.get("message") or envelope.get("error") or envelope.get("detail")
        reply = f" It says {quoted(said)}." if said else ""
        raise NoTable(f"{name} is JSON with no list of records.{reply} Download it again.")
    rows = [flat(record) for record in records]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    limits.enforce_shape(name, len(rows), len(keys))
    names = headers.distinct_names([_text(key) or "" for key in keys], len(keys))
    columns = {n: [_text(row.get(key)) for row in rows] for n, key in zip(names, keys, strict=True)}
    cells = pl.DataFrame(columns, schema=dict.fromkeys(names, pl.String))
    cells = cells.with_columns(map(_as_dates, cells))
    table = Table(name, cells, np.arange(1, len(rows) + 1), notes=notes)
    if any(map(envelope.get, _NEXT_PAGE)) or envelope.get("result") == _DELPHI_TRUNCATED:
        table.caution(
            f"{name} is only the first part of the service's answer, so the newest weeks may be "
            "missing. Download every page, as 'epionset fetch' does."
        )
    return table


def _parsed(name: str, content: bytes) -> Any:
    try:
        try:
            return json.loads(content)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in content.splitlines() if line.strip()]
    except (ValueError, RecursionError):
        raise EpionsetError(f"{name} is truncated or damaged JSON. Download it again.") from None


def _text(cell: object) -> str | None:
    text = "" if cell is None else cell_text(cell)
    return (text if text.isascii() else text.encode(errors="replace").decode()) or None


def _as_dates(column: pl.Series) -> pl.Series:
    """Milliseconds since 1970, in which pandas and map services write dates, as dates."""
    if not headers.names_time(column.name) or not column.str.contains(r"^\d{12,13}$").all():
        return column
    times = column.cast(pl.Int64).cast(pl.Datetime("ms"))
    return times.dt.to_string("%Y-%m-%dT%H:%M:%SZ")
