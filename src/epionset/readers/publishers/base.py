"""What every publisher's format declares, and the steps that most of them share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from epionset.data.weeks import Calendar
from epionset.readers.measure import Measure, asked_column
from epionset.readers.places import named_places, nowhere
from epionset.readers.records import Records
from epionset.readers.settings import Settings, Window
from epionset.readers.table import Coded, Table
from epionset.readers.time.columns import time_columns
from epionset.readers.time.timeline import Timeline, read_timeline

OCTOBER_TO_SEPTEMBER = Window.whole_year(40)


@dataclass(frozen=True)
class Format:
    """A publisher's format. `read` is given the table after `--where`."""

    recognises: Callable[[Table], bool]
    read: Callable[[Table, Settings], Records]
    laboratory: bool = False


def timeline(
    table: Table, settings: Settings, measure: Measure, places: Coded, calendar: Calendar | None
) -> Timeline:
    columns = time_columns(table, settings.calendar or calendar)
    return read_timeline(table, columns, settings, measure.values, places.codes, calendar)


def value_column(table: Table, settings: Settings, default: str) -> str:
    return default if settings.value is None else asked_column(table, settings.value)


def published(
    table: Table,
    settings: Settings,
    measure: Measure,
    place: str | None,
    calendar: Calendar | None,
    names: tuple[str, str],
    **more: Any,
) -> Records:
    """The records of a publisher whose seasons start in week 40. `names` are format and credit."""
    places = named_places(table, place) if place else nowhere(table)
    weeks = timeline(table, settings, measure, places, calendar)
    more = {"window": OCTOBER_TO_SEPTEMBER, "credit": names[1], **more}
    return Records(table, names[0], places, weeks, measure, place or "", **more)
