"""Earlier releases in the latest one's unit, and with its names for the locations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from epionset.data.observations import Observations, Series
from epionset.readers.measure import POSITIVITY
from epionset.readers.places import identity
from epionset.readers.releases.carrying import shared_values

_FEWEST_TELLING_WEEKS = 8


def latest_names(releases: Sequence[Observations]) -> dict[str, str]:
    """Each location's latest name, by the `identity` of every name that it has had."""
    names = {identity(name): name for data in releases for name in data.locations}
    for before, after in reversed(list(pairwise(releases))):
        if before.locations == after.locations:
            continue
        old, new = ({identity(s.location): s for s in data.series} for data in (before, after))
        arrived = [series for name, series in new.items() if name not in old]
        for name in old.keys() - new.keys():
            alike = [series for series in arrived if _same_values(old[name], series)]
            if len(alike) == 1:
                names[name] = names[identity(alike[0].location)]
    return names


def _same_values(old: Series, new: Series) -> bool:
    """Whether one is the other renamed, as when a code gives way to a name."""
    before, after = shared_values(old, new)
    same = (before == after)[before > 0]
    varied = len(set(before.tolist())) > 3
    return bool(len(same) >= _FEWEST_TELLING_WEEKS and same.mean() > 0.7 and varied)


def same_unit(data: Observations, latest: Observations) -> bool:
    """Whole numbers pass for counts, so only a stated scale tells units apart."""
    one, other = data.unit, latest.unit
    if POSITIVITY in (one, other) or (one.per and other.per):
        return one.per == other.per and (one == POSITIVITY) == (other == POSITIVITY)
    return one.per == other.per or "count" not in (one.kind, other.kind)


def conformed(data: Observations, latest: Observations, names: Mapping[str, str]) -> Observations:
    def renamed(name: str) -> str:
        return names.get(identity(name), name)

    def conform(series: Series) -> Series:
        if data.unit.kind != latest.unit.kind and "count" in (data.unit.kind, latest.unit.kind):
            series = replace(series, cases=series.values if latest.unit.kind == "count" else None)
        name = renamed(series.location)
        return series if name == series.location else replace(series, location=name)

    origin = replace(data.origin, aggregates=tuple(map(renamed, data.origin.aggregates)))
    return replace(data, series=tuple(map(conform, data.series)), unit=latest.unit, origin=origin)
