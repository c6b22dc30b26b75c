"""What a reader makes of a table, and the checked rows that follow from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.weeks import week_label
from epionset.errors import EpionsetError, did_you_mean
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.measure import POSITIVITY, Measure
from epionset.readers.places import ONLY_LOCATION, natural_order
from epionset.readers.problems import Unsettled, as_typed, counted, quoted
from epionset.readers.settings import Window
from epionset.readers.strata import choices, is_stratum
from epionset.readers.table import Coded, Table, find_name
from epionset.readers.time.timeline import Timeline


@dataclass(frozen=True)
class Records:
    """A location, a week and a measure for each row of a table, not yet checked.

    `window` is the publisher's season, and `laboratory` any results in the same rows.
    """

    table: Table
    format: str
    places: Coded
    timeline: Timeline
    measure: Measure
    place_column: str = ""
    laboratory: Measure | None = None
    window: Window | None = None
    aggregates: tuple[str, ...] = ()
    credit: str = ""


@dataclass(frozen=True)
class Rows:
    """Weeks sorted by location and time, each once. `flags` is by location and week."""

    names: list[str]
    places: Integers
    weeks: Integers
    values: Floats
    cases: Floats | None = None
    denominators: Floats | None = None
    seasons: Integers | None = None
    days: Integers | None = None
    flags: dict[tuple[int, int], str] = field(default_factory=dict)


def match_locations(table: Table, names: Sequence[str], wanted: Sequence[str]) -> list[str]:
    """The table's spelling of each wanted location."""
    found = []
    for name in wanted:
        alike = [one for one in names if v.key(one) == v.key(name)]
        if (match := find_name(name, alike)) is None:
            reasons = [note for note in table.notes if f'"{name.casefold()}"' in note.casefold()]
            hints = " ".join([*reasons, did_you_mean(name, sorted(names, key=natural_order))])
            raise EpionsetError(f"{table.name} has no location {quoted(name)}. {hints}")
        found.append(match)
    return found


def checked_rows(records: Records, measure: Measure, wanted: Sequence[str]) -> Rows:
    """The rows of the wanted locations (all, if none is named), or an error at the first fault."""
    table, timeline = records.table, records.timeline
    names = sorted(set(wanted or records.places.labels), key=natural_order)
    ranks = {name: rank for rank, name in enumerate(names)}
    places = records.places.each(ranks.get(name, -1) for name in records.places.labels)
    kept = places >= 0 if timeline.padding is None else (places >= 0) & ~timeline.padding
    if not kept.any():
        raise EpionsetError(f"{table.name} has no rows for weeks that exist.")
    _check_numbers(table, measure, kept)
    times = timeline.weeks if timeline.days is None else timeline.days

    def describe(row: int) -> str:
        place = records.places.at(row)
        week = f"week {week_label(timeline.weeks[row], timeline.calendar)}"
        subject = "the file" if place == ONLY_LOCATION else quoted(place)
        return f"{subject} has {week if timeline.days is None else 'the same day of ' + week}"

    keys = places * 10**7 + (times - times.min())
    order = distinct_rows(table, keys, measure, describe, kept)

    def ordered(array: Floats | None) -> Floats | None:
        return None if array is None else array[order]

    return Rows(
        names,
        places[order],
        timeline.weeks[order],
        measure.values[order],
        ordered(measure.cases),
        ordered(measure.denominators),
        None if timeline.seasons is None else timeline.seasons[order],
        None if timeline.days is None else timeline.days[order],
        {(int(places[r]), int(timeline.weeks[r])): why for r, why in measure.flags.items()},
    )


def _check_numbers(table: Table, measure: Measure, kept: Booleans) -> None:
    columns = measure.columns
    roles = {"cases": measure.cases, "denominator": measure.denominators, "value": measure.values}
    remedy = "Correct it, or leave the cell empty if the value is missing."
    for role, array in roles.items():
        if array is not None and (wrong := (array < 0) & kept).any():
            heading = table.heading(wrong.argmax(), columns.get(role, columns.get("value", role)))
            problem = f"{array[wrong][0]:g} in the column {quoted(heading)} is negative."
            raise table.error(wrong.argmax(), f"{problem} {remedy}")
    cases, denominators = measure.cases, measure.denominators
    if (
        cases is not None
        and denominators is not None
        and (wrong := (cases > denominators) & kept).any()
    ):
        raise table.error(
            wrong.argmax(),
            f"the cases ({cases[wrong][0]:,.10g} in {quoted(columns.get('cases', 'cases'))}) "
            f"exceed the denominator ({denominators[wrong][0]:,.10g} in "
            f"{quoted(columns['denominator'])}). Correct the row, or read the cases alone "
            "with --value.",
        )
    most = 100 if measure.unit == POSITIVITY else 1e20
    if (wrong := (measure.values > most) & kept).any():
        problem = f"{measure.values[wrong][0]:g} is too high for {measure.unit.label}."
        raise table.error(wrong.argmax(), f"{problem} {remedy}")


def distinct_rows(
    table: Table,
    keys: Integers,
    measure: Measure,
    describe: Callable[[int], str],
    kept: Booleans | None = None,
) -> Integers:
    """Row numbers in order of key, without exact repeats. Rows that conflict are an error."""
    rows = np.arange(len(keys)) if kept is None else np.flatnonzero(kept)
    if (np.diff(keys) > 0).all():
        return rows
    order = rows[np.argsort(keys[rows])]
    if not (np.diff(keys[order]) == 0).any():
        return order
    order = rows[np.argsort(keys[rows], kind="stable")]
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    earlier, later = order[repeats], order[repeats + 1]
    arrays = [a for a in (measure.values, measure.cases, measure.denominators) if a is not None]
    for array in arrays:
        first, second = array[earlier], array[later]
        if (differ := (first != second) & ~(np.isnan(first) & np.isnan(second))).any():
            pair = np.flatnonzero(differ)[later[differ].argmin()]
            raise _conflict(table, int(earlier[pair]), int(later[pair]), array, describe)
    if len(later) > 1 and (measure.values[rows] == 1).all():
        raise table.error(
            later.min(),
            f"{describe(int(later.min()))} again, and every value is 1, as in a list of cases. "
            "Rows are not added up: give one count for each week or day.",
        )
    table.note(
        f"Left out {counted(len(later), 'exact repeat')} of a row, from "
        f"{table.line(int(later.min()))}."
    )
    return np.delete(order, repeats + 1)


def _conflict(
    table: Table, first: int, second: int, values: Floats, describe: Callable[[int], str]
) -> EpionsetError:
    shown = [
        "(missing)" if np.isnan(values[row]) else f"{values[row]:.10g}" for row in (first, second)
    ]
    problem = (
        f"{describe(second)} twice, with values {shown[0]} ({table.line(first)}) and {shown[1]}."
    )
    differing = [
        column
        for column in table.columns
        if table.cells[column][first] != table.cells[column][second]
        and (is_stratum(table, column) or _divides(table, column))
    ]
    if not differing:
        return table.error(
            second,
            f"{problem} Remove one of the rows. If they are groups, such as ages, name them in a "
            "column and choose one with --where.",
        )
    column = min(differing, key=lambda one: len(table.coded(one).labels))
    example = as_typed(f"{column}={table.coded(column).at(first)}")
    remedy = f"The rows differ in {quoted(column)}: choose one group, as with --where {example}."
    message = str(table.error(second, f"{problem} {remedy}"))
    return Unsettled(message, "where", choices(table, column), column)


def _divides(table: Table, column: str) -> bool:
    if v.PUBLICATION.within(column) or v.OTHER_STRATUM.within(column) or v.CODE.within(column):
        return True
    return holds_numbers(table, column) is False and not v.time_word(column)
