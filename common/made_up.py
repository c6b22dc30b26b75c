"""Observations built from lists of numbers."""

import numpy as np

from epionset.data.observations import Observations, Season, Series, Unit
from epionset.data.weeks import week_index


def make_series(seasons, location="Here", *, cases=None, denominators=None, first_year=2010):
    """A series from one list of values per season (52 at most), each starting in ISO week 40."""
    weeks, spans = [], []
    for year, values in enumerate(seasons, first_year):
        spans.append(Season(f"{year}/{(year + 1) % 100:02d}", len(weeks), len(weeks) + len(values)))
        weeks += [week_index(year, 40, "iso") + step for step in range(len(values))]

    def flat(parts):
        return None if parts is None else np.concatenate(list(parts)).astype(float)

    return Series(
        location, np.array(weeks), tuple(spans), flat(seasons), flat(cases), flat(denominators)
    )


def make_observations(*series, unit=None):
    return Observations(tuple(series), "iso", unit or Unit())
