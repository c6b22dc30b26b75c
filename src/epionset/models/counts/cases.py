"""From a location's weeks to the cases and exposures that the sampler takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.data.observations import Season, Series, Unit
from epionset.errors import UnusableLocation
from epionset.inference.counts.state import Counts, gather
from epionset.models.cases import counts_and_exposures
from epionset.models.history import rows_of

HISTORY = 3
# Rounding leaves published rates closer than this share to cases over denominators.
_ROUNDING = 0.01


@dataclass(frozen=True, eq=False)
class Cases:
    """A series' counts, NaN where missing. The expected count is the rate times the `exposure`."""

    series: Series
    counts: Floats
    exposure: Floats

    @property
    def reported(self) -> Booleans:
        return np.isfinite(self.counts)

    def seasons_before(self, row: int, which: str) -> list[Season]:
        """The seasons with a count that start before `row`, if they are enough to learn from."""
        if self.series.cases is None:
            raise UnusableLocation("no counts for this location")
        earlier = (season for season in self.series.seasons if season.start < row)
        seasons = [season for season in earlier if self.reported[season.rows].any()]
        if len(seasons) < HISTORY:
            raise UnusableLocation(f"needs {HISTORY} {which} with counts, and has {len(seasons)}")
        if not np.nansum(self.counts[:row]):
            raise UnusableLocation(f"no cases in the {which}")
        return seasons

    def join(self, seasons: Sequence[Season], positive: bool) -> Counts:
        """Lay seasons end to end."""
        rows = rows_of(seasons)
        starts = np.cumsum([0, *(season.stop - season.start for season in seasons)])
        return gather(self.counts[rows], self.exposure[rows], starts, positive)


def cases_of(series: Series, unit: Unit) -> Cases:
    return Cases(series, *counts_and_exposures(series, unit))


def describe_rates(cases: Cases, unit: Unit) -> list[str]:
    """Notices for where the model's rate is not simply the value shown beside it."""
    series, seen = cases.series, cases.reported
    if series.denominators is None:
        if unit.kind == "count" or series.cases is None:
            return []
        return ["There are no denominators, so each week's was worked out from its cases and rate."]
    values, rates = series.values[seen], cases.counts[seen] / cases.exposure[seen]
    if np.abs(values - rates).sum() <= _ROUNDING * values.sum():
        return []
    return [
        "The counts model uses the cases and denominators. The values shown differ from their "
        "ratio, as weighted ILI does from unweighted, so the latent rate need not follow them."
    ]
