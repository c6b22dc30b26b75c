"""Made-up epidemics, far more varied in time, speed and size than the recorded ones.

Real seasons alone teach that whatever is unusually high or late must be about to fall. These teach
that beyond what has been seen, a wave goes on until it slows.
"""

import numpy as np

from epionset.data.weeks import week_index
from epionset.models.forecast.calendar import weeks_from_holidays
from epionset.models.forecast.grids import Grids

YEARS, LOCATIONS = 8, 12


def made_up_grids(rng):
    weeks = week_index(1990, 30, "iso") + np.arange(52 * YEARS)
    shape = len(weeks), LOCATIONS
    grids = Grids(
        weeks,
        "iso",
        *np.zeros((3, *shape)),
        season_start=np.zeros(shape, dtype=np.int64),
        calendar_year=np.zeros(shape, dtype=bool),
        is_peer=np.ones(LOCATIONS, dtype=bool),
        one_case=np.zeros(LOCATIONS),
    )
    time = np.arange(len(weeks))[:, None]
    values = np.exp(rng.uniform(-7, -1.5)) * (1 + 0.3 * np.cos(2 * np.pi * (time - 26) / 52.18))
    for year in range(YEARS):
        for size in (1.0, 0.4)[: 1 + (rng.random() < 0.35)]:
            values = values + size * _wave(time - 52.18 * year - 28, rng)
    holidays = np.maximum(1 - abs(weeks_from_holidays(grids)[:, None]) / 1.3, 0)
    noise = np.exp(rng.uniform(-5, -2)) * rng.normal(size=shape)
    drift = np.apply_along_axis(np.convolve, 0, noise[::-1], np.ones(5) / 2, "same")
    grids.values[:] = values * np.exp(rng.normal(0, 0.2) * holidays + noise + drift)
    return grids


def _wave(time, rng):
    """Exponential growth that turns, over some weeks, into exponential decline."""

    def drawn(centre, shared, own):
        return centre + rng.normal(0, shared) + rng.normal(0, own, LOCATIONS)

    time = time - drawn(0, 7, rng.uniform(0.5, 2.5))
    growth, decline = np.exp(drawn(-1.1, 0.5, 0.12)), np.exp(drawn(-1.3, 0.35, 0.12))
    turn, rates = np.exp(drawn(0.35, 0.35, 0.1)), growth + decline
    shifted = time / turn + np.log(growth / decline)
    fall = rates * turn * (np.logaddexp(0, shifted) - np.log(rates / decline))
    return np.exp(drawn(0, 1.0, 0.25) + growth * time - fall)
