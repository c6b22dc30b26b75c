"""From a location's values to the weekly differences that the sampler takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.data.observations import Season, Series
from epionset.errors import UnusableLocation
from epionset.inference.differenced.likelihood import Differences

HISTORY = 3
# Equal rates computed from different counts can differ by this share of themselves.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class SeasonChanges:
    """A season's differences, from its first possible one to its last known one.

    A difference belongs to the later of its two weeks, at `rows` of the series, and is NaN if
    either is missing. The first week has one only if the last season runs straight into it.
    """

    season: Season
    rows: Integers
    changes: Floats

    @property
    def varies(self) -> bool:
        return bool(np.nan_to_num(self.changes).any())


def changes_by_season(series: Series) -> list[SeasonChanges]:
    """Every season that has a difference."""
    changes = np.where(series.follows, np.diff(series.values, prepend=np.nan), np.nan)
    changes[np.abs(changes) < _ROUNDING * np.abs(series.values)] = 0
    found = []
    for season in series.seasons:
        known = season.start + np.flatnonzero(np.isfinite(changes[season.rows]))
        if len(known):
            rows = np.arange(min(known[0], season.start + 1), known[-1] + 1)
            found.append(SeasonChanges(season, rows, changes[rows]))
    return found


def require_history(seasons: Sequence[SeasonChanges], which: str) -> int:
    """The number of seasons in which the value changes, if that is enough to learn from."""
    varied = sum(season.varies for season in seasons)
    if varied >= HISTORY:
        return varied
    if seasons and not varied:
        raise UnusableLocation(f"the values never change within the {which}")
    kind = " in which the value changes" if len(seasons) > varied else ""
    raise UnusableLocation(f"needs {HISTORY} {which}{kind}, and has {varied}")


def join(seasons: Sequence[SeasonChanges]) -> Differences:
    """Lay seasons end to end."""
    changes = np.concatenate([season.changes for season in seasons])
    starts = np.cumsum([0, *(len(season.changes) for season in seasons)], dtype=np.int64)
    change = np.nan_to_num(changes)
    previous = np.roll(change, 1)
    previous[starts[:-1]] = 0
    return Differences(change, previous, np.isfinite(changes).astype(np.float64), starts)
