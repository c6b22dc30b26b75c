"""What a reader makes of a table, and the checked rows that follow from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.weeks import week_label
from epionset.errors import EpionsetError, did_you_mean
from epionset.readers.cells import vocabulary as v
from epionset.readers.measure import Measure
from epionset.readers.places import ONLY_LOCATION, natural_order
from epionset.readers.problems import Unsettled, quoted
from epionset.readers.settings import Window
from epionset.readers.table import Coded, Table, find_name
from epionset.readers.time.timeline import Timeline

_Array = TypeVar("_Array", Floats, Integers, Booleans)


@dataclass(frozen=True)
class Fault:
    """Bad rows of a table, with their locations and weeks. `problem` words a row's fault.

    `question` gives the choice, if any, that would settle it. `beside_value` says that the cells
    are cases or denominators, which the value does not need.
    """

    table: Table
    rows: Integers
    places: Coded
    weeks: Integers
    column: str
    problem: Callable[[int], str]
    question: Callable[[int], Unsettled | None] | None = None
    beside_value: bool = False


@dataclass(frozen=True)
class Records:
    """A location, a week and a measure for each row of a table.

    `window` is the publisher's season, and `laboratory` any results in the same rows. `reporters`
    names a column that counts those who reported. `provisional` gives reasons by location and week.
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
    faults: tuple[Fault, ...] = ()
    reporters: str | None = None
    provisional: dict[tuple[str, int], str] = field(default_factory=dict)

    @property
    def moments(self) -> Integers:
        """Each row's day, or its week where the table has no days."""
        return self.timeline.weeks if self.timeline.days is None else self.timeline.days

    def cells(self) -> Integers:
        """A number for each pair of location and moment."""
        return self.places.codes * 10**7 + (self.moments - int(self.moments.min()))

    def describe(self, row: int) -> str:
        place, timeline = self.places.at(row), self.timeline
        week = f"week {week_label(timeline.weeks[row], timeline.calendar)}"
        subject = "the file" if place == ONLY_LOCATION else quoted(place)
        return f"{subject} has {week if timeline.days is None else 'the same day of ' + week}"

    def fault(self, rows: Integers, column: str, problem: Callable[[int], str]) -> Fault:
        places = Coded(self.places.labels, self.places.codes[rows])
        return Fault(self.table, rows, places, self.timeline.weeks[rows], column, problem)

    def reduced(self, rows: Integers, measure: Measure) -> "Records":
        """Only these rows, which now stand for several each and so have a new measure."""
        table, timeline = self.table, self.timeline
        return replace(
            self,
            table=replace(table, cells=table.cells[rows], lines=table.lines[rows]),
            places=Coded(self.places.labels, self.places.codes[rows]),
            timeline=replace(
                timeline,
                weeks=timeline.weeks[rows],
                days=taken(timeline.days, rows),
                seasons=taken(timeline.seasons, rows),
                padding=taken(timeline.padding, rows),
            ),
            measure=measure,
        )


def taken(array: _Array | None, rows: Integers | Booleans | slice) -> _Array | None:
    return None if array is None else array[rows]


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

    def take(self, rows: Integers | Booleans | slice) -> "Rows":
        return Rows(
            self.names,
            self.places[rows],
            self.weeks[rows],
            self.values[rows],
            taken(self.cases, rows),
            taken(self.denominators, rows),
            taken(self.seasons, rows),
            taken(self.days, rows),
            self.flags,
        )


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
