"""Releases that were read one by one, as one history in one unit and set of names."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta

from epionset.data.observations import Observations, Release
from epionset.data.weeks import first_day
from epionset.errors import EpionsetError, did_you_mean
from epionset.readers.cells.vocabulary import key
from epionset.readers.measure import POSITIVITY
from epionset.readers.problems import counted, quoted
from epionset.readers.releases.carrying import carried
from epionset.readers.releases.dating import parse_as_of
from epionset.readers.releases.likeness import conformed, latest_names, on_one_scale, same_unit
from epionset.readers.settings import Settings


def combined(
    name: str,
    read: list[tuple[date, Observations]],
    settings: Settings,
    notes: list[str],
    may_omit: Callable[[date], bool],
) -> Observations:
    """`may_omit` says of a release whether earlier ones can have weeks that it lacks."""
    positivity = [data for _, data in read if data.unit == POSITIVITY]
    others = [data for _, data in read if data.unit != POSITIVITY]
    latest = (positivity or others)[-1] if settings.laboratory else (others or positivity)[-1]
    alike = {day: data for day, data in read if same_unit(data, latest)}
    spellings = latest_names(list(alike.values()))
    scaled, changes = on_one_scale([conformed(one, latest, spellings) for one in alike.values()])
    alike = dict(zip(alike, scaled, strict=True))
    rescaled = [
        f"The values changed by a power of ten in the release of {list(alike)[number]}. Earlier "
        "releases were brought to its scale."
        for number in changes
    ]
    releases: list[Release] = []
    unlike, known, laboratory = [], None, None
    for day, data in read:
        results = data if data.unit == POSITIVITY != latest.unit else data.laboratory
        carries = may_omit(day)
        if results is not None:
            results = conformed(results, results, spellings)
            laboratory = carried(laboratory, results) if laboratory and carries else results
        if day in alike:
            known = carried(known, alike[day]) if known and carries else alike[day]
        elif POSITIVITY not in (data.unit, latest.unit):
            unlike.append(day)
            continue
        if known is not None:
            origin = replace(known.origin, name=name)
            releases.append(Release(day, replace(known, origin=origin, laboratory=laboratory)))
    last = releases[-1].data
    for wanted in settings.locations:
        if key(wanted) not in map(key, last.locations):
            hint = did_you_mean(wanted, last.locations)
            raise EpionsetError(f"{name} has no location {quoted(wanted)}. {hint}")
    if unlike:
        notes = [
            *notes,
            f"Left out {counted(len(unlike), 'release')} up to {unlike[-1]} that did not give "
            f"{latest.unit.label}.",
        ]
    as_of = parse_as_of(settings.as_of, lambda: last.calendar) if settings.as_of else None
    origin = replace(
        last.origin,
        assumptions=(_summary(releases), *notes, *last.origin.assumptions),
        cautions=(*last.origin.cautions, *rescaled, *_named_early(releases[-1], as_of)),
        as_of=as_of.isoformat() if as_of else "",
    )
    return replace(last, origin=origin, releases=tuple(releases))


def _summary(releases: list[Release]) -> str:
    first, last = releases[0].day, releases[-1].day
    if first == last:
        return f"Read the release of {last}."
    return f"Read {len(releases)} releases, {first} to {last}. Each week has its latest value."


def _named_early(release: Release, as_of: date | None) -> list[str]:
    """A caution where `--as-of` may have taken in a release that was not yet out."""
    data = release.data
    end = first_day(data.weeks[-1], data.calendar) + timedelta(6)
    if as_of is None or not end - timedelta(1) <= release.day <= end > as_of - timedelta(4):
        return []
    return [
        f"The release of {release.day} is dated by its last week, and came out some days later. "
        "For what was public on that day, give --as-of the day before."
    ]
