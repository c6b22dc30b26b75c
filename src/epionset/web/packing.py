"""The form in which bulky data are stored: compressed JSON, which any later release can read.

A JSON column would not do, since PostgreSQL's reorders keys and refuses some text.
"""

import hashlib
import json
import zlib
from typing import Any

import polars as pl

from epionset.reporting.export import json_ready

_TYPES = {
    "text": pl.String,
    "number": pl.Float64,
    "integer": pl.Int64,
    "flag": pl.Boolean,
    "date": pl.Date,
}


def pack(plain: Any) -> bytes:
    """Arrays become lists, and numbers that are not finite become null."""
    try:  # Most results need no conversion, which would take longer than computing them.
        text = json.dumps(plain, separators=(",", ":"), allow_nan=False)
    except (TypeError, ValueError):
        text = json.dumps(json_ready(plain), separators=(",", ":"), default=str)
    return zlib.compress(text.encode())


def unpack(packed: bytes | memoryview) -> Any:
    return json.loads(zlib.decompress(packed))


def digest_of(packed: bytes) -> str:
    """A name for the content that does not depend on the compressor's version."""
    return hashlib.sha256(zlib.decompress(packed)).hexdigest()


def frame_to_plain(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """A table as a list of named, typed columns."""
    columns = []
    for column in frame:
        kind = _kind(column.dtype)
        values = column.cast(pl.String if kind == "date" else _TYPES[kind]).to_list()
        columns.append({"name": column.name, "type": kind, "values": values})
    return columns


def frame_from_plain(columns: list[dict[str, Any]]) -> pl.DataFrame:
    return pl.DataFrame(
        [
            pl.Series(column["name"], column["values"], dtype=pl.String).str.to_date("%Y-%m-%d")
            if column["type"] == "date"
            else pl.Series(column["name"], column["values"], dtype=_TYPES[column["type"]])
            for column in columns
        ]
    )


def _kind(dtype: pl.DataType) -> str:
    if dtype.is_integer():
        return "integer"
    if dtype.is_float():
        return "number"
    return "flag" if dtype == pl.Boolean else "date" if dtype == pl.Date else "text"
