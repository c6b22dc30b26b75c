"""A data set typed in by hand."""

import math
from collections.abc import Sequence

from epionset.data.editing import Edit, apply_edits, first_series
from epionset.data.observations import Observations, Origin, Unit
from epionset.data.seasons import Span
from epionset.data.weeks import Calendar
from epionset.errors import EpionsetError
from epionset.web.datasets.storage import Contents

UNITS = {
    "per_100000": Unit("rate per 100,000", "rate", 100_000),
    "per_1000": Unit("rate per 1,000", "rate", 1_000),
    "percent": Unit("per cent", "percent", 100),
    "count": Unit("cases", "count"),
    "other": Unit("rate"),
}
FIRST_YEAR, LAST_YEAR, MOST_SEASONS = 1950, 2059, 40


def typed_contents(edits: Sequence[Edit], span: Span, calendar: Calendar, unit: Unit) -> Contents:
    """One location's cells as a data set. Its season keeps the shape that the user gave it."""
    filled = [edit for edit in edits if not math.isnan(edit.number)]
    if not filled:
        raise EpionsetError("The grid is empty. Type or paste at least one value.")
    first = min(filled, key=lambda edit: edit.week)
    series = first_series(first.location, first.week, span, calendar, unit)
    blank = Observations((series,), calendar, unit, Origin("typed data", "a grid"))
    return Contents(apply_edits(blank, filled, span), span=span)
