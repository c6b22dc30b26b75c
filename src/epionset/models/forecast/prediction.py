"""The network's outputs for chosen weeks, as distributions in the data's unit.

The network gives six distributions and one probability. Four distributions are of the weeks ahead,
as log((future + offset) / (value + offset)). The probability is that the season has peaked. The
last two hold if it has not: the square root of the like logarithm of the peak against the highest
value so far, and the logarithm of the weeks until the peak.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from epionset.arrays import Booleans, Floats, Integers
from epionset.inference.forecast_network import Network
from epionset.inference.forecast_quantiles import (
    KNOT_LEVELS,
    knots,
    normal_probability,
    probability_above,
    quantiles,
    widened,
)
from epionset.models.forecast.calendar import from_autumn
from epionset.models.forecast.features import features, matrix
from epionset.models.forecast.grids import Grids
from epionset.models.forecast.history import History, summarise
from epionset.models.forecast.oddities import oddities, too_soon

HORIZONS = 4
# From this probability on, a season is said to have peaked.
PEAKED = 0.9
_NOT_YET = PEAKED - 0.01
NETWORK_FILE = Path(__file__).parent / "network.npz"
TRAINED_UNTIL = date(2025, 7, 31)
_CELLS_AT_ONCE = 16_000


@cache
def shipped_network() -> Network:
    return Network.load(NETWORK_FILE)


@dataclass(frozen=True, eq=False)
class Prediction:
    """A row for each of some cells of the grids: the week `weeks` of the location `locations`.

    `value` and `highest` are expected final values, and `highest_spread` is the standard deviation
    of the second's logarithm. `step` is the value of one case in a series that has zeros, and
    otherwise 0. `unit` turns results into the data's unit: it is 1, except in a series with nothing
    but zeros, which has no scale of its own. `oddities` give, by note, the standard deviation that
    each adds to the logarithms. `ceiling` limits `p_past_peak`.
    """

    weeks: Integers
    locations: Integers
    value: Floats
    offset: Floats
    step: Floats
    unit: Floats
    highest: Floats
    highest_spread: Floats
    highest_week: Integers
    weeks_reported: Integers
    oddities: dict[str, Floats]
    ceiling: Floats
    outputs: Floats

    def ahead(self, levels: ArrayLike) -> Floats:
        """Quantiles of the next weeks: rows × horizons × levels."""
        value, offset, step, unit = (
            a[:, None, None] for a in (self.value, self.offset, self.step, self.unit)
        )
        found = (value + offset) * np.exp(quantiles(self._ahead, levels)) - offset
        return np.where(found > step / 2, found * unit, 0.0)

    @property
    def p_increase(self) -> Floats:
        return probability_above(
            self._ahead[:, 0], np.log1p(self.step / 2 / (self.value + self.offset))
        )

    @cached_property
    def p_past_peak(self) -> Floats:
        """Never more than the forecast of any of the next weeks allows."""
        log_odds = np.clip(self.outputs[:, -1], -7, 7)
        exceeds = self._p_ahead_above(self.highest + self.step / 2).max(axis=1)
        limit = np.minimum(1 - exceeds, self.ceiling)
        return np.asarray(np.minimum(1 / (1 + np.exp(-log_odds)), limit))

    def peak_heights(self, levels: ArrayLike) -> Floats:
        """Quantiles of the season's peak if it is still ahead. No week ahead is forecast higher."""
        rise = np.maximum(quantiles(self._knots(HORIZONS), levels), 0) ** 2
        found = self.highest[:, None] + (self.highest + self.offset)[:, None] * np.expm1(rise)
        past = self.p_past_peak[:, None, None]
        weeks = self.ahead(past + (1 - past) * np.asarray(levels))
        return np.asarray(np.maximum(found * self.unit[:, None], weeks.max(axis=1)))

    def peak_weeks(self, levels: ArrayLike) -> Integers:
        """Quantiles of the index of the peak's week, if it is still ahead."""
        until = np.rint(np.exp(quantiles(self._knots(HORIZONS + 1), levels)))
        return np.asarray(self.weeks[:, None] + until.clip(1, 52), dtype=np.int64)

    def p_peak_above(self, limit: Floats) -> Floats:
        """The probability that the season's peak exceeds each row's limit; NaN if that is."""
        rise = np.log((limit + self.offset) / (self.highest + self.offset))
        above = probability_above(self._knots(HORIZONS), np.sqrt(np.maximum(rise, 0)))
        above = np.maximum(above * (1 - self.p_past_peak), self._p_ahead_above(limit).max(axis=1))
        already = normal_probability(-rise / np.maximum(self.highest_spread, 1e-12))
        return np.asarray(already + (1 - already) * above)

    def _knots(self, outcomes: int | slice) -> Floats:
        free = self.outputs[:, :-1].reshape(len(self.value), -1, len(KNOT_LEVELS))
        return knots(free[:, outcomes])

    @cached_property
    def _ahead(self) -> Floats:
        extra = np.sqrt(sum(spread**2 for spread in self.oddities.values()))
        found, odd = self._knots(slice(HORIZONS)), extra > 0
        found[odd] = widened(found[odd], extra[odd, None])
        return found

    def _p_ahead_above(self, limit: Floats) -> Floats:
        rise = np.log((limit + self.offset) / (self.value + self.offset))
        return probability_above(self._ahead, np.repeat(rise[:, None], HORIZONS, axis=1))


def predict(grids: Grids, wanted: Booleans, network: Network | None = None) -> Iterator[Prediction]:
    """The wanted cells that have a value, a few weeks at a time so that memory stays small."""
    network = network or shipped_network()
    with np.errstate(all="ignore"):
        history = summarise(from_autumn(grids))
    wanted = wanted & grids.reported
    return _predictions(history, wanted, network, _ceilings(history, wanted, network))


def _ceilings(history: History, wanted: Booleans, network: Network) -> Floats:
    """An unfinished week cannot call the peak, unless the last finished one already had."""
    grids = history.grids
    free = np.broadcast_to(1.0, wanted.shape)
    if grids.unfinished is None:
        return free
    marked = np.nonzero(wanted & grids.unfinished)
    rows = np.arange(len(wanted))[:, None] * (grids.reported & ~grids.unfinished)
    before = np.maximum.accumulate(rows, axis=0)[marked], marked[1]
    needed, called = np.zeros((2, *wanted.shape), dtype=np.bool_)
    needed[before] = True
    for part in _predictions(history, needed & grids.reported, network, free):
        called[part.weeks - grids.weeks[0], part.locations] = part.p_past_peak >= PEAKED
    ceilings = free.copy()
    ceilings[marked] = np.where(called[before], 1.0, _NOT_YET)
    return ceilings


def _predictions(
    history: History, wanted: Booleans, network: Network, ceilings: Floats
) -> Iterator[Prediction]:
    grids, every_row = history.grids, np.flatnonzero(wanted.any(axis=1))
    at_once = max(1, _CELLS_AT_ONCE // wanted.shape[1])
    for first in range(0, len(every_row), at_once):
        rows = every_row[first : first + at_once]
        weeks, locations = cells = np.nonzero(wanted[rows])
        with np.errstate(all="ignore"):
            found = features(history, rows)
            odd = oddities(history, found, rows)
        highest_row = rows[weeks] - found.weeks_since_highest[cells]
        only_zeros = np.isnan(history.smallest[rows][cells])
        yield Prediction(
            grids.weeks[rows][weeks],
            locations,
            found.value[cells],
            found.offset[cells],
            step=np.where(only_zeros, 1.0, history.step[rows][cells]),
            unit=np.where(only_zeros, grids.one_case[locations], 1.0),
            highest=found.highest[cells],
            highest_spread=grids.spread[highest_row, locations],
            highest_week=grids.weeks[highest_row],
            weeks_reported=history.weeks_reported[rows][cells],
            oddities={note: spread[cells] for note, spread in odd.items()},
            ceiling=np.where(too_soon(history, found, rows), _NOT_YET, ceilings[rows])[cells],
            outputs=network.outputs(matrix(found, weeks, locations)),
        )
