"""Made-up releases of a network whose newest weeks are unfinished."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from epionset.data.observations import Observations, Release, Season, Series, Unit
from epionset.data.weeks import first_day, week_index

FIRST_WEEK = week_index(2020, 30, "iso")


def final_values(rng, locations=10, weeks=190):
    """Locations × weeks, with a wave each winter."""
    time = (np.arange(weeks) - 26 + rng.integers(-2, 3, (locations, 1)) + 26) % 52 - 26
    waves = 30 + 300 * np.exp(-0.5 * (time / 4) ** 2)
    return waves * rng.lognormal(0, 0.05, waves.shape)


def observations(values):
    weeks = values.shape[1]
    seasons = tuple(
        Season(f"{2020 + n}/{21 + n}", start, min(start + 52, weeks))
        for n, start in enumerate(range(0, weeks, 52))
    )
    indexes = FIRST_WEEK + np.arange(weeks)
    series = (Series(f"Region {n + 1}", indexes, seasons, own) for n, own in enumerate(values))
    return Observations(tuple(series), unit=Unit("ILI per 100,000", "rate", 100_000))


def published(final, shares, lasts):
    """A release on the Friday after each week of `lasts`.

    `shares(last)` is the share reported of the newest weeks, oldest first, for all or by location.
    """
    releases = []
    for last in lasts:
        values, own = final[:, : last + 1].copy(), np.atleast_1d(shares(last))
        values[:, -own.shape[-1] :] *= own
        day = first_day(FIRST_WEEK + last, "iso") + timedelta(11)
        releases.append(Release(day, observations(values)))
    return replace(releases[-1].data, releases=tuple(releases))
