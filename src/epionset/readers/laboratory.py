"""Laboratory results from one source or several, as positivity in per cent."""

from collections.abc import Sequence

import polars as pl

from epionset.data.observations import Observations
from epionset.readers.reading import POSITIVITY, build, read


def read_laboratory(sources: Sequence[object]) -> Observations:
    """Positivity in per cent, with positives as cases and specimens as denominators."""
    parts = [s if isinstance(s, Observations) else read(s) for s in sources]
    parts = [part.laboratory or part for part in parts]
    index = (pl.col("date").cast(pl.Int64) + 4) // 7
    rows = pl.concat([part.table for part in parts]).with_columns(index=index)
    return build(parts[0].origin.name, rows, parts[0].calendar, POSITIVITY, None, None, None, ())
