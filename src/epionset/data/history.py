"""The releases of data that people also correct by hand.

A release is what a publisher gave on one day. A *correction* is a week in which the data differ
from the latest release. It says nothing of how late reports come in, so every earlier release is
given the corrected numbers too, and shows no revision there.
"""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Protocol

import numpy as np

from epionset.data.differences import ARRAYS, Difference, differs, numbers_at
from epionset.data.editing import Edit, apply_edits, layers_of, merged, number_at
from epionset.data.observations import Observations, Release, Series
from epionset.data.seasons import Span
from epionset.data.weeks import first_day

Place = tuple[str, int]  # A location and a week.

_USUAL_DELAY = timedelta(days=11)  # From a week's first day to its release.
_LONGEST_DELAY = timedelta(days=28)
# To bound the memory, only the latest releases of very large data are rebuilt.
_MOST_ROWS = 15_000_000
_FEWEST_RELEASES = 12


class Earlier(Protocol):
    """A `Difference`, which may yet have to be loaded."""

    @property
    def day(self) -> date: ...
    def undo(self, later: Observations) -> Observations: ...


@dataclass(frozen=True, eq=False)
class History:
    """The `latest` release, without corrections, and the `earlier` ones, oldest first.

    `overtaken` are corrections that a release has since replaced, each with that release's day.
    """

    latest: Release
    earlier: tuple[Earlier, ...] = ()
    overtaken: tuple[tuple[str, int, date], ...] = ()

    @classmethod
    def of(cls, releases: Sequence[Release]) -> "History":
        history = cls(Release(releases[0].day, _bare(releases[0].data)))
        for release in releases[1:]:
            history = history.followed_by(release)
        return history

    @property
    def days(self) -> list[date]:
        return [*(step.day for step in self.earlier), self.latest.day]

    def followed_by(self, release: Release) -> "History":
        """With a new latest release. It replaces any of the same day or later."""
        last, earlier, data = self.latest, self.earlier, _bare(release.data)
        while last.day >= release.day:
            if not earlier:
                return replace(self, latest=Release(release.day, data), earlier=())
            last, earlier = Release(earlier[-1].day, earlier[-1].undo(last.data)), earlier[:-1]
        step = Difference.between(last.day, last.data, data)
        return replace(self, latest=Release(release.day, data), earlier=(*earlier, step))

    def preceded_by(self, releases: Iterable[Release]) -> "History":
        """With those of these releases that are older than its first."""
        first = self._published(len(self.earlier))[0]
        older = [release for release in releases if release.day < first.day]
        return replace(self, earlier=History.of([*older, first]).earlier + self.earlier)

    def corrections(self, data: Observations) -> list[Place]:
        """Where `data` differ from the latest release."""
        published = {series.location: series for series in self.latest.data.series}
        places = []
        for series in data.series:
            if (before := published.get(series.location, series)) is not series:
                weeks = np.union1d(series.weeks, before.weeks)
                changed = weeks[differs(series, before, weeks)].tolist()
                places += [(series.location, week) for week in changed]
        return places

    def releases(self, data: Observations) -> tuple[Release, ...]:
        """Every release, ending in `data` themselves; none if there is no earlier one."""
        most = max(_MOST_ROWS // sum(map(len, data.series)), _FEWEST_RELEASES)
        standing = frozenset(self.corrections(data))
        releases = [Release(self.latest.day, data, standing)]
        for release in reversed(self._published(most)[:-1]):
            places = standing | {(n, w) for n, w, day in self.overtaken if release.day < day}
            unrevised = _unrevised(release.data, releases[-1].data, places)
            releases.append(Release(release.day, unrevised, places))
        return tuple(reversed(releases)) if self.earlier else ()

    def _published(self, most: int) -> list[Release]:
        releases = [self.latest]
        for step in self.earlier[::-1][:most]:
            releases.append(Release(step.day, step.undo(releases[-1].data)))
        return releases[::-1]


def recorded(
    history: History | None, old: Observations | None, new: Observations, today: date
) -> History:
    """The history once `new` have been published, with any releases that they bring.

    `old` are the data until then, with their corrections. Another measure starts a new history.
    """
    releases = [*new.releases[:-1], Release(_release_day(new, today, history), new)]
    if history is None or old is None or not same_measure(history.latest.data, new):
        return History.of(releases)
    if not new.releases and _same_numbers(history.latest.data, new):
        return replace(history, latest=Release(history.latest.day, _bare(new)))
    day = releases[-1].day
    overtaken = {(name, week): until for name, week, until in history.overtaken}
    overtaken |= dict.fromkeys(history.corrections(old), day)
    for release in releases:
        history = history.followed_by(release)
    return replace(history, overtaken=tuple((*place, day) for place, day in overtaken.items()))


def corrected(
    new: Observations, old: Observations, places: Iterable[Place], span: Span | None
) -> Observations:
    """The new data with the old data's numbers in these places."""
    before, after = ({series.location: series for series in one.series} for one in (old, new))
    edits = [
        Edit(name, week, number_at(before[name], old.unit, week, layer), layer)
        for name, week in places
        if name in after
        for layer in layers_of(after[name], new.unit)
    ]
    return apply_edits(new, edits, span)


def merged_releases(old: Observations, new: Observations, span: Span | None) -> Observations:
    """`merged`, with the new data's releases.

    Each gains only the old weeks that the new data never cover, or it would know of late reports.
    """
    whole, starts = merged(old, new, span), {s.location: s.weeks[0] for s in new.series}
    base = old.select(lambda s: s.keep(s.weeks < starts.get(s.location, np.inf)))

    def extended(data: Observations) -> Observations:
        return merged(base, data, span).until(int(data.weeks[-1])) if base else data

    return replace(whole, releases=tuple(Release(r.day, extended(r.data)) for r in new.releases))


def same_measure(one: Observations, other: Observations) -> bool:
    return (one.calendar, one.unit) == (other.calendar, other.unit)


def last_reported(data: Observations) -> int:
    """The latest week in which any location has a value."""
    return max(int(s.weeks[~np.isnan(s.values)].max(initial=s.weeks[0])) for s in data.series)


def _release_day(data: Observations, today: date, history: History | None) -> date:
    """Today, unless the data are so old that they must be a copy of an earlier release."""
    if data.releases:
        return data.releases[-1].day
    last_week = first_day(last_reported(data), data.calendar)
    day = last_week + _USUAL_DELAY if today - last_week > _LONGEST_DELAY else today
    return max(day, history.latest.day) if history else day


def _same_numbers(one: Observations, other: Observations) -> bool:
    return one.locations == other.locations and not any(
        differs(first, second, np.union1d(first.weeks, second.weeks)).any()
        for first, second in zip(one.series, other.series, strict=True)
    )


def _unrevised(data: Observations, later: Observations, places: Set[Place]) -> Observations:
    """The data with the later release's numbers in these places, where they have a value."""
    if not places:
        return data
    weeks: dict[str, list[int]] = {}
    for name, week in places:
        weeks.setdefault(name, []).append(week)
    following = {series.location: series for series in later.series}

    def changed(series: Series) -> Series:
        if series.location not in weeks or series.location not in following:
            return series
        rows = np.isin(series.weeks, weeks[series.location]) & ~np.isnan(series.values)
        values, cases, denominators = (
            None
            if (array := getattr(series, name)) is None
            else np.where(rows, numbers_at(following[series.location], name, series.weeks), array)
            for name in ARRAYS
        )
        assert values is not None
        return replace(series, values=values, cases=cases, denominators=denominators)

    return replace(data, series=tuple(map(changed, data.series)))


def _bare(data: Observations) -> Observations:
    return replace(data, laboratory=None, releases=())
