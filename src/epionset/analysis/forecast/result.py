"""What `forecast` finds."""

from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from epionset.analysis.results import data_record, records
from epionset.data.observations import Observations
from epionset.version import __version__

# The quantile levels of the FluSight and RespiCast hubs.
LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
RANGE = {"low": 0.05, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "high": 0.95}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast:
    """The next four weeks and the season's peak. docs/forecast.md lists the frames' columns.

    `table` has a row per location, horizon and quantile, `ranges` a row per location and horizon,
    and `summary` a row per location. Every `low` and `high` bound a 90% interval. A
    forecast `as_published` has these rows for every origin, and `latest` keeps the last.
    """

    data: Observations
    table: pl.DataFrame
    ranges: pl.DataFrame
    summary: pl.DataFrame
    laboratory: Observations | None = None
    as_published: bool = False
    notices: tuple[str, ...] = ()
    version: str = __version__

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self.summary.height} locations of {self.data.origin.name}>"
        )

    @property
    def latest(self) -> "Forecast":
        if not self.as_published:
            return self
        last = pl.col("origin") == pl.col("origin").max().over("location")
        current = pl.col("location").is_in(self.data.locations)
        table, ranges, summary = (
            f.filter(last, current) for f in (self.table, self.ranges, self.summary)
        )
        return replace(self, table=table, ranges=ranges, summary=summary, as_published=False)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, ready for JSON: each row of `summary` with its weeks ahead."""
        keys = ("location", "origin")
        ahead = self.table.group_by(*keys, "horizon", "week", "date", maintain_order=True)
        weeks: dict[tuple[str, ...], list[dict[str, Any]]] = {}
        for row in records(ahead.agg(values="value")):
            weeks.setdefault(tuple(map(row.pop, keys)), []).append(row)
        return {
            "version": self.version,
            "data": data_record(self.data),
            "measure": self.data.measure,
            "unit": self.data.unit.label,
            "laboratory": self.laboratory and self.laboratory.origin.name,
            "as_published": self.as_published,
            "cautions": list(self.data.origin.cautions),
            "notices": list(self.notices),
            "quantiles": list(LEVELS),
            "locations": [
                {**row, "weeks": weeks[row["location"], row["origin"]]}
                for row in records(self.summary)
            ],
        }
