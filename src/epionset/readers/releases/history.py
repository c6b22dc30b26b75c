"""Every release up to `--as-of`, each read as an ordinary source."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from epionset.data.observations import Observations
from epionset.data.weeks import Calendar
from epionset.errors import EpionsetError
from epionset.readers.cells.vocabulary import key
from epionset.readers.choosing import read_source, read_tables, tables_of
from epionset.readers.measure import POSITIVITY
from epionset.readers.problems import NoTable, Unsettled, as_typed, listed
from epionset.readers.releases.columns import versions
from epionset.readers.releases.combining import combined
from epionset.readers.releases.dating import parse_as_of
from epionset.readers.releases.files import DatedFiles, dated_files, in_memory
from epionset.readers.settings import Settings

Opener = Callable[[date], object]

# With more releases than this, the last of each week stands for the week's.
_MOST_RELEASES = 100


def read_releases(source: object, settings: Settings) -> Observations:
    """Any source's observations over all their weeks, with their releases if it has some."""
    source = in_memory(source)
    if files := dated_files(source, settings):
        return _from_files(files, settings)
    name, tables = tables_of(source, settings)
    found = versions(next(iter(tables.values())), settings) if len(tables) == 1 else None
    if found is None:
        if settings.as_of is not None:
            raise EpionsetError(
                f"{name} is a single release, so --as-of cannot tell what was known earlier. Give "
                "a folder of dated files or a table with a release column, or use --until."
            )
        return read_tables(name, tables, settings)
    days = _known_days(name, found.days, settings, lambda: found.calendar)
    columns = {role: column for role, column in settings.columns.items() if role != "release"}
    summed = tuple(name for name in settings.summed if name not in found.summed)
    own = replace(settings, sheet=None, columns=columns, summed=summed)
    notes: list[str] = []

    def too_short(day: date, error: EpionsetError) -> bool:
        """The first few rows of a table may not yet show how to read it."""
        short = " twice" not in str(error) and 4 * len(found.on(day)) < len(found.on(days[-1]))
        notes[:] = [f"Left out the release of {day}, with few rows. {error}"] if short else notes
        return short

    read = _read_each(days, found.on, own, too_short)
    data = combined(name, read, settings, notes, found.is_copy)
    origin = replace(
        data.origin,
        columns={**data.origin.columns, "release": found.column},
        cautions=(*data.origin.cautions, *found.cautions),
    )
    return replace(data, origin=origin)


def _from_files(files: DatedFiles, settings: Settings) -> Observations:
    own = replace(settings, sheet=files.sheet)
    days = _known_days(
        files.name,
        list(files.days),
        settings,
        lambda: read_source(files.source(max(files.days)), own).calendar,
    )
    # Not every release need have laboratory results.
    releases = _read_each(
        days, files.source, own, lambda _, error: own.laboratory and isinstance(error, NoTable)
    )
    renamed = _check_names(files, [day for day, data in releases if data.unit != POSITIVITY])
    data = combined(files.name, releases, settings, files.passed_over, lambda _: True)
    return replace(data, origin=replace(data.origin, cautions=(*data.origin.cautions, *renamed)))


def _known_days(
    name: str, days: Sequence[date], settings: Settings, calendar: Callable[[], Calendar]
) -> list[date]:
    known = sorted(set(days))
    if settings.as_of is not None:
        as_of = parse_as_of(settings.as_of, calendar)
        if as_of < known[0]:
            raise EpionsetError(
                f"{name} has no release by {as_of}. Its first is of {known[0]}: give --as-of "
                "that day or a later one."
            )
        known = [day for day in known if day <= as_of]
    if len(known) > _MOST_RELEASES:
        return list({day.isocalendar()[:2]: day for day in known}.values())
    return known


def _check_names(files: DatedFiles, days: list[date]) -> list[str]:
    """Names that take turns are different series. A new name may be one, and gets a caution."""
    names = [files.titles(day) for day in days]
    for number in range(2, len(names)):
        if not names[number] & names[number - 1] and names[number] in names[: number - 1]:
            titles = sorted(names[number] | names[number - 1])
            raise Unsettled(
                f"{files.name} holds releases of several files: {listed(titles)}. "
                f"Choose one, as with --sheet {as_typed(titles[0])}.",
                "sheet",
                titles,
            )
    if len(names) < 3 or names[-1] & names[-2] or names[-2] != names[-3]:
        return []
    return [
        f"The latest release, of {days[-1]}, is called {listed(sorted(names[-1]))}, and those "
        f"before it {listed(sorted(names[-2]))}. If it holds something else, move it elsewhere."
    ]


def _read_each(
    days: list[date],
    opener: Opener,
    settings: Settings,
    may_fail: Callable[[date, EpionsetError], bool],
) -> list[tuple[date, Observations]]:
    """Oldest first, without those that `may_fail` and do."""
    found: list[tuple[date, Observations]] = []
    latest, refusal = None, None
    for day in reversed(days):
        try:
            data = _read_one(day, opener, settings)
        except EpionsetError as error:
            if not may_fail(day, error):
                raise
            refusal, data = refusal or error, None
        if data is not None and (data.unit != POSITIVITY or settings.laboratory):
            latest = latest or data
            if (like := _like(latest, data, settings)) != settings:
                try:
                    data = _read_one(day, opener, like) or data
                except EpionsetError:  # A column was renamed. The units are compared later.
                    data = replace(data, calendar=latest.calendar)
        if data is not None:
            found.append((day, data))
    if refusal and not found:
        raise refusal
    return found[::-1] or [(days[-1], read_source(opener(days[-1]), settings))]


def _like(latest: Observations, data: Observations, settings: Settings) -> Settings:
    """The settings that make an earlier release follow the choices made for the latest."""
    chosen, own = latest.origin.columns, data.origin.columns
    if data.calendar != latest.calendar:
        settings = replace(settings, calendar=latest.calendar)
    if own.get("value") != chosen.get("value"):
        settings = replace(settings, value=chosen.get("value"))
    if "location" in chosen and own.get("location") != chosen["location"]:
        settings = replace(settings, columns={**settings.columns, "location": chosen["location"]})
    return settings


def _read_one(day: date, opener: Opener, settings: Settings) -> Observations | None:
    """None if the release has none of the wanted locations."""
    try:
        return read_source(opener(day), settings)
    except EpionsetError as error:
        if "has no location" not in str(error):
            raise
    listed_there = read_source(opener(day), replace(settings, locations=())).locations
    wanted = set(map(key, settings.locations))
    present = tuple(name for name in listed_there if key(name) in wanted)
    return read_source(opener(day), replace(settings, locations=present)) if present else None
