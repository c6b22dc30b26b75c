"""Whether bad rows lie in a location, a group or weeks that the user has not asked for."""

from collections.abc import Iterator

import numpy as np

from epionset.arrays import Booleans
from epionset.data.weeks import parse_week
from epionset.readers.cells.vocabulary import key
from epionset.readers.places import place_columns
from epionset.readers.problems import counted
from epionset.readers.roles import with_roles
from epionset.readers.settings import Settings
from epionset.readers.strata import where_column
from epionset.readers.table import Table
from epionset.readers.time.columns import time_columns
from epionset.readers.time.timeline import tentative_timeline


def are_unread(table: Table, bad: Booleans, settings: Settings, *, slipped: bool = False) -> bool:
    """Whether all the `bad` rows can be left out. If so, the table gets a note.

    Where cells may have `slipped` into other columns, only a name that good rows have counts.
    """
    good = with_roles(table.keep(~bad), settings)
    unread = _in_other_weeks(good, bad, settings)
    for column, wanted in _selections(good, settings):
        known, cells = set(map(key, good.coded(column).labels)), table.coded(column)
        if wanted & known:
            others = (known if slipped else set(map(key, cells.labels))) - {*wanted, ""}
            unread |= cells.rows(key(label) in others for label in cells.labels)[bad]
    if unread.all():
        rows, first = counted(int(bad.sum()), "bad row"), table.line(int(bad.argmax()))
        table.note(f"Passed over {rows} in parts that were not read, the first at {first}.")
    return bool(unread.all())


def _selections(table: Table, settings: Settings) -> Iterator[tuple[str, set[str]]]:
    """Each column by which rows are chosen, with the keys of the labels that are wanted."""
    if names := {key(part) for name in settings.locations for part in (name, *name.split(","))}:
        yield from ((column, names) for column in place_columns(table, ()))
    for name, label in settings.where.items():
        if column := where_column(table, name):
            yield column, {key(part) for part in (label, *label.split(" + "))}


def _in_other_weeks(good: Table, bad: Booleans, settings: Settings) -> Booleans:
    """In a file that is in order of time, a row's week is told by the rows above and below it."""
    unknown = np.zeros(int(bad.sum()), dtype=np.bool_)
    rows = np.flatnonzero(~bad)
    if (settings.since is None and settings.until is None) or not 2 < len(good) == len(rows):
        return unknown
    if (timeline := tentative_timeline(good, time_columns(good), settings)) is None:
        return unknown
    weeks, steps = timeline.weeks, np.diff(timeline.weeks)
    if (abs(steps) <= 1).mean() < 0.9:
        return unknown
    first = -np.inf if settings.since is None else parse_week(settings.since, timeline.calendar)
    last = np.inf if settings.until is None else parse_week(settings.until, timeline.calendar)
    at, step = np.flatnonzero(bad), int(np.median(steps))
    below = np.searchsorted(rows, at)
    neighbours = np.clip([below - 1, below], 0, len(rows) - 1)
    guesses = weeks[neighbours] + step * (at - rows[neighbours])
    # Between two locations' rows, the guess that falls outside the file is the wrong one.
    possible = (guesses >= weeks.min()) & (guesses <= weeks.max())
    possible |= ~possible.any(axis=0)
    read: Booleans = (possible & (guesses >= first) & (guesses <= last)).any(axis=0)
    return ~read
