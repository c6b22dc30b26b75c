"""The columns that the user has named, with `--column` and `--sum`."""

from dataclasses import replace

import numpy as np
import polars as pl

from epionset.errors import EpionsetError, did_you_mean
from epionset.readers.cells.numbers import numbers
from epionset.readers.long_counts import side_by_side
from epionset.readers.problems import Unsettled, quoted
from epionset.readers.settings import Settings
from epionset.readers.strata import where_column
from epionset.readers.table import Table

HEADINGS, CELLS = "(the headings)", "(the cells)"


def with_roles(table: Table, settings: Settings) -> Table:
    """The table with its `roles` and `summed`, and with notes of its own."""
    table = table.apart()
    counts = [settings.columns.get(role, "") for role in ("cases", "denominator")]
    if all(counts) and not any(map(table.find, counts)):
        table = side_by_side(table, *counts)
    roles: dict[str, str | None] = {}
    for role, name in settings.columns.items():
        if role == "release" or not name.strip():
            continue
        if role in ("cases", "denominator") and "+" in name and name not in table.columns:
            table, name = _with_sum(table, name)
        roles[role] = _column(table, role, name)
    named = [column for column in roles.values() if column]
    if twice := [column for column in named if named.count(column) > 1]:
        raise EpionsetError(f"--column gives {quoted(twice[0])} two roles. Give it one.")
    summed = tuple(dict.fromkeys(_summed(table, name) for name in settings.summed))
    return table.apart(roles=roles, summed=summed, unreadable=table.unreadable)


def _column(table: Table, role: str, name: str) -> str | None:
    word = name.strip(" ()").casefold()
    if word == "none" and name not in table.columns:
        return None
    if role == "location" and word in ("headings", "the headings"):
        return HEADINGS
    if column := table.find(name):
        return column
    hint = did_you_mean(name, table.columns)
    problem = f"{table.name} has no column {quoted(name)} for the {role}. {hint}"
    raise Unsettled(problem, "columns", table.columns, role)


def _with_sum(table: Table, name: str) -> tuple[Table, str]:
    """With a column that adds up those in a name such as "A + B"."""
    parts = [table.find(part.strip()) for part in name.split(" + " if " + " in name else "+")]
    columns = [part for part in parts if part]
    if len(columns) < len(parts):
        return table, name
    heading = " + ".join(columns)
    total = pl.Series(heading, np.sum([numbers(table, one, whole=True) for one in columns], axis=0))
    return replace(table, cells=table.cells.with_columns(total.fill_nan(None))), heading


def _summed(table: Table, name: str) -> str:
    if column := where_column(table, name):
        return column
    problem = f"{table.name} has no column {quoted(name)} for --sum."
    raise Unsettled(f"{problem} {did_you_mean(name, table.columns)}", "sum", table.columns)
