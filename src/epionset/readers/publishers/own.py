"""The tidy table that `epionset inspect --format csv` writes, read back as it stands."""

from dataclasses import replace

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Unit
from epionset.readers.cells.numbers import numbers
from epionset.readers.measure import (
    POSITIVITY,
    Measure,
    alone,
    implied_scale,
    rate_unit,
    scaled_label,
    with_counts,
)
from epionset.readers.places import named_places
from epionset.readers.publishers.base import Format, timeline, value_column
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.table import Table

_KEYS = ("location", "season", "week", "date", "value", "cases", "denominator")


def _read(table: Table, settings: Settings) -> Records:
    column = value_column(table, settings, table.keys["value"])
    measure = _measure(table) if column == table.keys["value"] else alone(table, column)
    if settings.laboratory and measure.unit.kind != "count" and measure.unit.per in (100, None):
        table.note("The values were taken to be the percentage of specimens that were positive.")
        measure = replace(measure, unit=POSITIVITY)
    places = named_places(table, table.keys["location"])
    weeks = replace(timeline(table, settings, measure, places, None), skips_week_53=True)
    name = "epionset's tidy table"
    return Records(table, name, places, weeks, measure, table.keys["location"])


def _measure(table: Table) -> Measure:
    used = {role: table.keys[role] for role in _KEYS[-3:]}

    def optional(role: str) -> Floats | None:
        column = numbers(table, used[role])
        if np.isnan(column).all():
            del used[role]
            return None
        return column

    values = numbers(table, used["value"])
    cases, denominators = optional("cases"), optional("denominator")
    if denominators is not None:
        implied = None if cases is None else implied_scale(values, cases, denominators)
        per = implied[0] if implied else 100
        unit = rate_unit(scaled_label("value", per), per)
        given = None if cases is not None and np.isnan(values).all() else values
        return with_counts(unit, used, cases, denominators, given)
    bare = cases is not None and np.array_equal(values, cases, equal_nan=True)
    return Measure(values, Unit("cases", "count") if bare else Unit(), used, cases)


TIDY_TABLE = Format(lambda table: table.has(*_KEYS), _read)
