"""Polars and pandas frames, and Parquet files."""

import io
from typing import Any

import numpy as np
import polars as pl

from epionset.errors import EpionsetError
from epionset.readers import limits
from epionset.readers.cells.vocabulary import time_word
from epionset.readers.files import header as headers
from epionset.readers.problems import NoTable
from epionset.readers.table import Table


def read_parquet(name: str, content: bytes) -> Table:
    from epionset.readers.files.subprocess_check import can_decode

    if not content.endswith(b"PAR1") or not can_decode("parquet", content):
        raise EpionsetError(
            f"{name} is a truncated or damaged Parquet file. Download or save it again."
        )
    scan = pl.scan_parquet(io.BytesIO(content))
    limits.enforce_shape(name, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
    # Lists and records are never data here, and their size is not bounded by the shape.
    return frame_table(name, scan.select(~pl.selectors.nested()).collect())


def as_polars(source: Any) -> pl.DataFrame | None:
    """Any library's frame as a Polars one. None if it is not a frame."""
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return source.lazy().collect()
    import narwhals as nw

    if nw.dependencies.is_pandas_series(source):
        source = source.to_frame("value" if source.name is None else source.name)
    if nw.dependencies.is_pandas_dataframe(source):
        return _from_pandas(source)
    frame = nw.from_native(source, eager_only=True, pass_through=True)
    return frame.to_polars() if isinstance(frame, nw.DataFrame) else None


def _from_pandas(frame: Any) -> pl.DataFrame:
    """Column by column, which needs no PyArrow and lets a column mix numbers with text."""
    numbered = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    # An unnamed integer index is row numbers, unless nothing else could be the weeks.
    timed = any(time_word(str(heading)) for heading in frame.columns)
    if not (numbered and (timed or 0 in frame.index)):
        repeated = set(frame.index.names) <= set(frame.columns)
        frame = frame.reset_index(drop=repeated, allow_duplicates=True)
    headings = [
        " ".join(map(str, heading)) if isinstance(heading, tuple) else str(heading)
        for heading in frame.columns
    ]
    columns = []
    for position, name in enumerate(headers.distinct_names(headings, len(headings))):
        column = frame.iloc[:, position]
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
            columns.append(pl.Series(name, column.to_numpy(), nan_to_null=True))
            continue
        if str(column.dtype).startswith("period"):
            column = column.dt.start_time
        cells = zip(column.astype(object), column.isna(), strict=True)
        columns.append(
            pl.Series(name, [None if na else str(cell) for cell, na in cells], pl.String)
        )
    return pl.DataFrame(columns)


def frame_table(name: str, frame: pl.DataFrame) -> Table:
    limits.enforce_shape(name, frame.height, frame.width)
    names = headers.distinct_names(frame.columns, frame.width)
    columns = [_simple(column).alias(new) for column, new in zip(frame, names, strict=True)]
    if not frame.height or not columns:
        raise NoTable(f"{name} has no rows of data.")
    cells = pl.DataFrame(columns)
    table = Table(name, cells, np.arange(1, cells.height + 1))
    return table.keep(~cells.select(pl.all_horizontal(pl.all().is_null())).to_series().to_numpy())


def _simple(column: pl.Series) -> pl.Series:
    """A column as numbers or as text."""
    if column.dtype == pl.Float32:  # By way of text, 0.1 stays 0.1.
        column = column.cast(pl.String).cast(pl.Float64)
    if column.dtype.is_numeric():
        return column.cast(pl.Float64).fill_nan(None) if not column.dtype.is_integer() else column
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.Series([None] * len(column), dtype=pl.String)
    return column.cast(pl.String)
