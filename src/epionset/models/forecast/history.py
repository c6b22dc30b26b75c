"""What each week's past says of a location: its scale, its noise and its usual year."""

from dataclasses import dataclass

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.models.forecast import calendar
from epionset.models.forecast.grids import Grids
from epionset.models.forecast.windows import (
    at,
    filled,
    highest,
    interpolated,
    lagged,
    lowest,
    mean_of,
    total,
)

YEARS_REMEMBERED = 4
SCALE_WEEKS = 156
# Logarithms are taken of the value plus this share of the scale and half the smallest value.
OFFSET_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class History:
    """Grids of weeks × locations, each week's from that week and earlier ones.

    `scale` is the highest level held for two weeks in the last three years, and `smallest` the
    lowest value above zero. `growth` is the change in log(value + `offset`) since the week before.
    `habits` are features that describe the location rather than the week.
    """

    grids: Grids
    from_holidays: Floats
    south: Booleans
    bridged: Floats
    scale: Floats
    smallest: Floats
    step: Floats
    offset: Floats
    growth: Floats
    yearly_peak: Floats
    trough: Floats
    last_reported: Floats
    weeks_reported: Integers
    habits: dict[str, Floats]


def summarise(grids: Grids) -> History:
    values, before = grids.values, lagged(grids.values, 1)
    bridged = interpolated(values)
    # Taking the lower of two weeks keeps one mistyped value from setting the scale for years.
    held = np.minimum(values, lagged(bridged, 1))
    scale = np.fmax(lagged(highest(held, SCALE_WEEKS), 1), grids.newest)
    positive = np.where(values > 0, values, np.nan)
    smallest = lagged(lowest(positive, SCALE_WEEKS), 1)
    smallest = np.fmin(smallest, np.where(grids.newest > 0, grids.newest, np.nan))
    offset = filled(OFFSET_SHARE * scale + smallest / 2, 0.5)
    growth = np.log((values + offset) / (before + offset))
    from_holidays = calendar.weeks_from_holidays(grids)
    south = calendar.southern(grids, from_holidays)
    # Weeks count for more the higher they are, since those are the weeks that matter.
    weight = np.sqrt((np.minimum(values, before) + offset) / (scale + offset))
    return History(
        grids,
        from_holidays,
        south,
        bridged,
        scale,
        smallest,
        _step(values, before, smallest),
        offset,
        growth,
        yearly_peak=highest(held, 52),
        trough=lowest((values + before) / 2, 40),
        last_reported=np.fmax.accumulate(np.arange(len(values))[:, None] + 0 * values, axis=0),
        weeks_reported=np.cumsum(grids.reported, axis=0),
        habits=_habits(growth, weight, peer_mean(growth, south, grids.is_peer)[0]),
    )


def _step(values: Floats, before: Floats, smallest: Floats) -> Floats:
    """The value of one case, where cases are so few that some weeks have none; otherwise 0."""
    if not (values == 0).any():
        return np.broadcast_to(0.0, values.shape)
    changes = np.where(values == before, np.nan, abs(values - before))
    step = np.fmin(lowest(changes, SCALE_WEEKS), smallest)
    return np.where(lowest(values, SCALE_WEEKS) == 0, step, 0.0)


def peer_mean(grid: Floats, south: Booleans, is_peer: Booleans) -> tuple[Floats, Floats]:
    """The mean over the other locations of the same hemisphere, and how many have a value."""
    lends = np.isfinite(grid) & is_peer

    def others(own: Floats) -> Floats:
        if not south.any():
            return np.asarray(own.sum(axis=-1, keepdims=True) - own)
        sums = (np.where(side, own, 0).sum(axis=-1, keepdims=True) for side in (south, ~south))
        return np.asarray(np.where(south, *sums) - own)

    count = others(lends.astype(float))
    return np.where(count > 0, others(np.where(lends, grid, 0)) / count, np.nan), count


def _habits(growth: Floats, weight: Floats, peers: Floats) -> dict[str, Floats]:
    """From the weeks before each, which are taken as settled. Few weeks give the usual values."""
    growth, weight, peers = (
        lagged(grid, 1) for grid in (np.clip(growth, -1.5, 1.5), weight, peers)
    )
    before = lagged(growth, 1)
    turn = abs(growth - before)
    weight = np.where(np.isfinite(turn), weight, 0)
    weights = total(weight, 128)

    def average(grid: Floats) -> Floats:
        return total(weight * grid, 128) / (weights + 0.5)

    power = average(growth**2) + 1e-4
    known = np.isfinite(turn) * 1.0
    return {
        "recent_noise": np.log((total(turn, 8) + 0.15) / (total(known, 8) + 0.5) + 0.02),
        "noise": np.log(average(turn) + 0.15 / (weights + 0.5) + 0.02),
        "volatility": np.log(power + 0.03 / (weights + 0.5)) / 2,
        "momentum": average(growth * before) / power,
        "agreement": average(growth * peers) / np.sqrt(power * (average(peers**2) + 1e-4)),
        "weeks_known": np.log1p(total(known, 128)),
    }


def earlier_years(history: History, rows: Integers) -> dict[str, Floats]:
    """What happened around this week in earlier years; NaN where none is known."""
    from_holidays = history.from_holidays[rows]
    years = range(1, YEARS_REMEMBERED + 1)
    then = [rows - calendar.same_week_earlier(from_holidays, year) for year in years]

    def usual_growth(weeks: list[Integers]) -> Floats:
        known = [np.clip(at(history.growth, week), -1, 1) for week in weeks]
        return np.where(np.isfinite(known).any(axis=0), mean_of(known, shrink=0.5), np.nan)

    def share_of_peak(week: Integers) -> Floats:
        peak = at(history.yearly_peak, week + 26)
        return (at(history.grids.values, week) + offset) / (peak + offset)

    offset = history.offset[rows]
    holidays = [week - np.rint(from_holidays).astype(np.int64) for week in then]
    steps = {s: usual_growth([week + s for week in holidays]) for s in (-1, 0, 1, 2)}
    near = (abs(from_holidays + 1) < 5)[:, None]
    return {
        **{f"usual_growth{s:+}": usual_growth([w + s for w in then]) for s in range(-1, 5)},
        "usual_share_of_peak": np.log(mean_of([share_of_peak(week) for week in then])),
        "holiday_step": near * (steps[0] - (steps[-1] + steps[2]) / 2),
        "holiday_rebound": near * (steps[1] - (steps[-1] + steps[2]) / 2),
    }
