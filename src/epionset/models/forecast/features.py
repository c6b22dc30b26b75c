"""The forecaster's inputs for chosen weeks of every location. None has a unit.

Most are logarithms of a ratio to the week's own value, with the location's offset added to both.
"""

from dataclasses import dataclass

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.models.forecast.calendar import calendar_features
from epionset.models.forecast.grids import Grids
from epionset.models.forecast.history import YEARS_REMEMBERED, History, earlier_years, peer_mean
from epionset.models.forecast.windows import at, filled, mean_of

LAGS = (1, 2, 3, 4, 5, 6, 8, 12)
SHARED_WITH_PEERS = (
    *(f"lag{lag}" for lag in (1, 2, 3, 5)),
    "highest",
    "weeks_since_highest",
    "usual_peak",
    "above_trough",
    *(f"usual_growth{step:+}" for step in range(5)),
    "holiday_step",
    "holiday_rebound",
)


@dataclass(frozen=True, eq=False)
class Features:
    """Arrays of chosen weeks × locations. The highest value is that of the season so far."""

    named: dict[str, Floats]
    value: Floats
    offset: Floats
    highest: Floats
    weeks_since_highest: Integers


def features(history: History, rows: Integers) -> Features:
    grids = history.grids
    value, offset = grids.newest[rows], history.offset[rows]
    base = value + offset

    def ratio(other: Floats) -> Floats:
        return np.log((other + offset) / base)

    start = grids.season_start[rows]
    highest, since, burden = _season_so_far(grids, rows)
    peaks = [at(history.yearly_peak, start - 1 - 52 * year) for year in range(YEARS_REMEMBERED)]
    usual_peak, trough = mean_of(peaks), np.fmin(at(history.trough, rows - 1), value)
    # A season is expected to end when the one before did.
    weeks_left = at(history.last_reported, start - 1) + 52 - rows[:, None]
    known = [np.isfinite(at(grids.values, rows - lag)) * 1.0 for lag in range(1, 9)]
    named = {
        **{f"lag{lag}": ratio(history.bridged[np.maximum(rows - lag, 0)]) for lag in LAGS},
        "scale": ratio(history.scale[rows]),
        "smallest": ratio(history.smallest[rows]),
        "offset": offset / base,
        "above_trough": -ratio(trough),
        "highest": ratio(highest),
        "at_highest": (since == 0) * 1.0,
        "weeks_since_highest": np.log1p(since),
        "usual_peak": ratio(usual_peak),
        "last_peak": ratio(peaks[0]) - ratio(usual_peak),
        "highest_to_usual": ratio(highest) - ratio(usual_peak),
        "seasons_known": np.sqrt(np.isfinite(peaks).sum(axis=0)),
        "no_season_known": np.isnan(usual_peak) * 1.0,
        "burden": np.log1p(burden / (highest + offset)),
        "burden_to_usual": np.log1p(burden / (usual_peak + offset)),
        "weeks_into_season": np.minimum(rows[:, None] - start, 20) * 1.0,
        "season_ending": np.exp(-np.maximum(weeks_left, 0) / 6),
        "last_week_known": known[0],
        "recent_weeks_known": mean_of(known),
        "spread": np.minimum(grids.spread[rows], 0.5),
        **{name: grid[rows] for name, grid in history.habits.items()},
        **earlier_years(history, rows),
        **calendar_features(history.from_holidays[rows], history.south[rows]),
        **_visits(grids, rows),
        **_laboratory(grids, rows),
    }
    named |= _against_noise(named)
    named |= _around_highest(history, rows[:, None] - since, since, highest + offset, offset)
    named |= _peers(named, history, rows)
    return Features(named, value, offset, highest, since)


def matrix(found: Features, weeks: Integers, locations: Integers) -> Floats:
    """A row for each of these cells, and a column for each feature. What is unknown is 0."""
    cells = weeks * found.value.shape[1] + locations
    return filled(np.array([grid.take(cells) for grid in found.named.values()])).T


def _season_so_far(grids: Grids, rows: Integers) -> tuple[Floats, Integers, Floats]:
    """The season's highest value, the weeks since it first stood, and the sum of its values."""
    weeks_in = rows[:, None] - grids.season_start[rows]
    highest, burden = grids.newest[rows], grids.newest[rows]
    since = np.zeros(highest.shape, dtype=np.int64)
    for lag in range(1, int(weeks_in[grids.reported[rows]].max(initial=0)) + 1):
        earlier = np.where(lag <= weeks_in, grids.values[np.maximum(rows - lag, 0)], np.nan)
        since[earlier >= highest] = lag
        highest = np.fmax(highest, earlier)
        burden += filled(earlier)
    return highest, since, burden


def _against_noise(named: dict[str, Floats]) -> dict[str, Floats]:
    """A noisy series needs a larger change to show as much, and its last value counts for less."""
    noise = np.exp((named["noise"] + named["recent_noise"]) / 2)
    bend = (4 * named["lag1"] + named["lag2"] - 2 * named["lag3"]) / 3
    return {
        "growth_in_noise": np.arcsinh((named["lag1"] + named["lag2"]) / noise),
        "fall_in_noise": np.arcsinh(named["highest"] / noise),
        "expected_return": bend * noise / (noise + 0.25),
        "expected_growth": named["lag1"] * named["momentum"],
    }


def _around_highest(
    history: History, row: Integers, since: Integers, highest: Floats, offset: Floats
) -> dict[str, Floats]:
    """A highest week that stands alone, or falls in the holidays, is often passed later."""
    before, after = (at(history.bridged, row + step) for step in (-1, (since > 1) * 1))
    sides = (before + np.where(since > 1, after, before)) / 2
    return {
        "highest_stands_out": np.clip(np.log(highest / (sides + offset)), 0, 1),
        "highest_in_holidays": np.maximum(1 - abs(history.from_holidays[row] / 1.5) ** 2, 0),
        "highest_season": np.sin(2 * np.pi * history.from_holidays[row] / 52)
        * np.where(np.take_along_axis(history.south, row, axis=0), -1, 1),
    }


def _visits(grids: Grids, rows: Integers) -> dict[str, Floats]:
    """A fall in the denominator tells of holidays, or of providers that have yet to report."""
    if grids.denominators is None:
        return dict.fromkeys(("visits", "visits_before"), np.zeros(grids.values[rows].shape))
    now, before, *earlier = (at(grids.denominators, rows - lag) for lag in range(6))
    usual = mean_of(earlier)
    return {
        "visits": np.clip(np.log(now / usual), -0.7, 0.3),
        "visits_before": np.clip(np.log(before / usual), -0.7, 0.3),
    }


def _laboratory(grids: Grids, rows: Integers) -> dict[str, Floats]:
    """Positivity of earlier weeks only, since a week's own results come later than its visits."""
    names = ("known", "level", "lag1", "lag2", "lag4", "highest")
    if grids.positivity is None:
        return {f"laboratory_{name}": np.zeros(grids.values[rows].shape) for name in names}
    logs = [np.log(at(grids.positivity, rows - lag) + 2) for lag in range(1, 14)]
    last = filled(logs[0], logs[1])
    against = (logs[1], logs[2], logs[4], np.fmax.reduce(logs))
    found = (np.isfinite(last) * 1.0, last - np.log(10), *(other - last for other in against))
    return {f"laboratory_{name}": grid for name, grid in zip(names, found, strict=True)}


def _peers(named: dict[str, Floats], history: History, rows: Integers) -> dict[str, Floats]:
    """Means over the other locations that reported, shrunk towards nothing where they are few."""
    grids = history.grids
    own = np.where(grids.reported[rows], [named[name] for name in SHARED_WITH_PEERS], np.nan)
    means, counts = peer_mean(own, history.south[rows], grids.is_peer)
    means *= counts / (counts + 1)
    return {
        **{f"peers_{name}": mean for name, mean in zip(SHARED_WITH_PEERS, means, strict=True)},
        "peers_weight": counts[0] / (counts[0] + 4),
        "peers_trusted_growth": means[1] * named["agreement"],
    }
