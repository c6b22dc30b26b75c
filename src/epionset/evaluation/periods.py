"""Reference epidemics that the user supplies: a table of location, start and end."""

from collections import defaultdict

import numpy as np

from epionset.arrays import Booleans
from epionset.data.observations import Observations, Season, Series
from epionset.data.weeks import parse_week
from epionset.errors import EpionsetError, did_you_mean
from epionset.evaluation.reference import HISTORY, Reference, find_periods
from epionset.readers.files.sources import open_tables
from epionset.readers.table import Table

_EVERYWHERE = ""


def supplied_reference(data: Observations, source: object, history: int = HISTORY) -> Reference:
    """Epidemics from a file or frame. A row without a location applies to every location."""
    name, tables = open_tables(source, None)
    spans, notices = _spans(next(iter(tables.values())), data)

    def find(series: Series, season: Season) -> Booleans | str:
        weeks = series.weeks[season.rows]
        epidemic = np.zeros(len(weeks), dtype=np.bool_)
        for start, end in spans[series.location.casefold()] + spans[_EVERYWHERE]:
            epidemic |= (weeks >= start) & (weeks <= end)
        return epidemic if epidemic.any() else "no period was given"

    periods = find_periods(data, find, history)
    return Reference(periods, f"the periods in {name}", data.calendar, tuple(notices))


def _spans(table: Table, data: Observations) -> tuple[dict[str, list[tuple[int, int]]], list[str]]:
    """The first and last week index of each period by location, and notices of strangers."""
    first = table.first_of("start", "onset", "firstweek", "from")
    last = table.first_of("end", "lastweek", "to")
    if first is None or last is None:
        raise EpionsetError(
            f'{table.name} needs the columns "start" and "end", with weeks such as 2019-W02 or '
            f'dates, and may have "location". It has: {", ".join(table.columns)}.'
        )
    place = table.first_of("location", "region", "state", "country")
    known = {location.casefold() for location in data.locations} | {_EVERYWHERE}
    spans = defaultdict(list)
    strangers: dict[str, None] = {}
    for row in range(len(table)):
        ends = [table.coded(column).at(row) for column in (first, last)]
        if not any(ends):
            continue
        try:
            start, end = (parse_week(text.partition(" ")[0], data.calendar) for text in ends)
        except EpionsetError as error:
            raise table.error(row, str(error)) from None
        if end < start:
            raise table.error(row, f"the period ends ({ends[1]}) before it starts ({ends[0]}).")
        location = table.coded(place).at(row) if place else _EVERYWHERE
        spans[location.casefold()].append((start, end))
        if location.casefold() not in known:
            strangers[location] = None
    if strangers and not known & spans.keys():
        stranger = next(iter(strangers))
        raise EpionsetError(
            f'{table.name} names "{stranger}", which is not a location of {data.origin.name}. '
            + did_you_mean(stranger, data.locations)
        )
    unused = f"{table.name} has periods for locations not in the data: {', '.join(strangers)}."
    return spans, [unused] if strangers else []
