"""Earlier releases in the latest one's unit, and with its names for the locations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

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


def on_one_scale(releases: Sequence[Observations]) -> tuple[list[Observations], list[int]]:
    """The releases in the last one's scale, and which of them opened a new scale.

    A heading need not say that proportions have become percentages, but the shared weeks do.
    """
    scaled, changes, factor = [releases[-1]], [], 1.0
    for number, (before, after) in reversed(list(enumerate(pairwise(releases), 1))):
        if power := _power_of_ten(before, after):
            factor *= 10.0**power
            changes.append(number)
        series = tuple(replace(one, values=one.values * factor) for one in before.series)
        scaled.append(before if factor == 1 else replace(before, series=series))
    return scaled[::-1], changes


def _power_of_ten(before: Observations, after: Observations) -> int:
    """By which nearly every value was multiplied, or 0."""
    new = {series.location: series for series in after.series}
    shared = [old for old in before.series if old.location in new and old.cases is None]
    pairs = [shared_values(old, new[old.location]) for old in shared[:: len(shared) // 8 + 1]]
    if not pairs:
        return 0
    then, now = map(np.concatenate, zip(*pairs, strict=True))
    usable = (then > 0) & (now > 0)
    if usable.sum() < _FEWEST_TELLING_WEEKS:
        return 0
    powers = np.log10(now[usable] / then[usable])
    power = round(float(np.median(powers)))
    return power if np.mean(abs(powers - power) < 0.02) > 0.7 else 0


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
