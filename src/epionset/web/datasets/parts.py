"""The stored form of a series, which is kept once under its digest."""

from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Season, Series
from epionset.web.datasets.models import Part
from epionset.web.packing import unpack

# The digests of the series in memory, which then need not be packed again.
digests: WeakKeyDictionary[Series, str] = WeakKeyDictionary()


@lru_cache(maxsize=8192)
def load_series(dataset_id: int, digest: str) -> Series:
    plain = unpack(Part.objects.get(dataset=dataset_id, digest=digest).packed)

    def numbers(name: str) -> Floats | None:
        return None if plain[name] is None else np.array(plain[name], dtype=np.float64)

    series = Series(
        plain["location"],
        np.array(plain["weeks"], dtype=np.int64),
        tuple(Season(*season) for season in plain["seasons"]),
        np.array(plain["values"], dtype=np.float64),
        numbers("cases"),
        numbers("denominators"),
        dict(plain["flags"]),
        dict(plain.get("provisional", ())),
    )
    digests[series] = digest
    return series


def series_to_plain(series: Series) -> dict[str, Any]:
    """Weeks are counted from the one that holds 1 January 1970. A missing number is null."""
    marks = {"provisional": sorted(series.provisional.items())} if series.provisional else {}
    return {
        "location": series.location,
        "weeks": series.weeks,
        "seasons": [[season.label, season.start, season.stop] for season in series.seasons],
        "values": series.values,
        "cases": series.cases,
        "denominators": series.denominators,
        "flags": sorted(series.flags.items()),
        **marks,
    }
