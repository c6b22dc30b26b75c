"""What differs between two states of a data set."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from epionset.data.observations import Observations, Series
from epionset.data.seasons import season_labels


def first_difference(old: Series | None, new: Series | None) -> float:
    """The earliest week whose season, numbers or mark differ, or that only one has, or infinity."""
    if old is new:
        return math.inf
    if old is None or new is None:
        return min(int(series.weeks[0]) for series in (old, new) if series is not None)
    shared = min(len(old), len(new))
    same = old.weeks[:shared] == new.weeks[:shared]
    same &= season_labels(old)[:shared] == season_labels(new)[:shared]
    for name in ("values", "cases", "denominators"):
        before, after = getattr(old, name), getattr(new, name)
        if before is not None and after is not None:
            same &= np.isclose(before[:shared], after[:shared], rtol=0, atol=0, equal_nan=True)
        elif before is not after:
            same[:] = False
    marks = old.provisional.keys() ^ new.provisional.keys()
    same &= ~np.isin(old.weeks[:shared], list(marks))
    row = shared if same.all() else int(np.argmin(same))
    return min((int(one.weeks[row]) for one in (old, new) if row < len(one)), default=math.inf)


@dataclass(frozen=True, eq=False)
class Changes:
    """`cells` has location, week, before and after, for each week in which a number differs."""

    cells: pl.DataFrame

    @classmethod
    def between(cls, old: Observations, new: Observations) -> "Changes":
        both = old.table.join(
            new.table, on=["location", "week"], how="full", coalesce=True, suffix="_new"
        )
        differs = (
            pl.col(name).ne_missing(pl.col(f"{name}_new"))
            for name in ("value", "cases", "denominator")
        )
        cells = both.filter(pl.any_horizontal(differs)).sort("week", "location")
        return cls(cells.select("location", "week", before="value", after="value_new"))

    @property
    def added(self) -> int:
        return self.cells.filter(pl.col("before").is_null() & pl.col("after").is_not_null()).height

    @property
    def removed(self) -> int:
        return self.cells.filter(pl.col("before").is_not_null() & pl.col("after").is_null()).height

    def __str__(self) -> str:
        revised = self.cells.height - self.added - self.removed
        counts = {"added": self.added, "revised": revised, "removed": self.removed}
        parts = [f"{n:,} value{'s' * (n != 1)} {what}" for what, n in counts.items() if n]
        return ", ".join(parts) or "no value changed"
