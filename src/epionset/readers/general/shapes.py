"""Tables with a column per season, per week or per location, stacked into long ones."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from epionset.errors import EpionsetError
from epionset.readers import limits
from epionset.readers.cells import periods
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.files.header import is_full_time
from epionset.readers.general.headings import kind_of
from epionset.readers.problems import Unsettled, listed, quoted
from epionset.readers.table import STACKED_VALUE, Table
from epionset.readers.time.columns import TimeColumns

VALUE = STACKED_VALUE


def stack(table: Table, headings: Mapping[str, str], role: str, others: Sequence[str]) -> Table:
    """One row for each cell under `headings`, whose new names go in a column named `role`."""
    named = [column for column in (*table.roles.values(), *table.summed) if column]
    if lost := [column for column in named if column in table.columns and column not in others]:
        raise EpionsetError(
            f"{table.name} has a column per {role}, and {quoted(lost[0])} is read as one of them. "
            "Leave it out of --column and --sum."
        )
    limits.enforce(table.name, len(table) * len(headings), limits.ROWS, "values")
    columns = [table.cells[column] for column in headings]
    as_text = any(column.dtype == pl.String for column in columns)
    rows = np.tile(np.arange(len(table)), len(headings))
    names = pl.Series(role, list(headings.values()))
    cells = pl.DataFrame(
        [
            *(table.cells[column].gather(rows) for column in others if column not in (role, VALUE)),
            names.gather(np.repeat(np.arange(len(headings)), len(table))),
            pl.concat([_as_text(c) if as_text else c.cast(pl.Float64) for c in columns]).alias(
                VALUE
            ),
        ]
    )
    return replace(table, cells=cells, lines=table.lines[rows], stacked=role)


def note_unread(table: Table, read: set[str]) -> None:
    """Say which filled columns are left out, since a mistyped heading could be among them."""
    unread = [c for c in table.columns if c not in read and holds_numbers(table, c) is not None]
    if unread:
        table.note(f"These columns were not read as values: {listed(unread)}.")


def _as_text(column: pl.Series) -> pl.Series:
    text = column.cast(pl.String)
    return text.str.replace(r"(\.\d{3})$", "${1}e0") if column.dtype.is_float() else text


def by_season(table: Table, value: str | None) -> Table | None:
    """A table with a column per season or year as a long one. None if it has another shape."""
    seasons = {
        column: code
        for column in table.columns
        if (code := periods.season_code(column))
        and kind_of(column) != "auxiliary"
        and not v.SUMMARY_ROW.within(column)
    }
    if not seasons or sum(map(is_full_time, set(table.columns) - set(seasons))) > len(seasons):
        return None
    headings = _one_column_a_season(table, seasons, value)
    table = _with_week_column(table, [column for column in table.columns if column not in seasons])
    others = [column for column in table.columns if column not in seasons]
    note_unread(
        table, {*seasons, *(c for c in others if v.time_word(c) or not holds_numbers(table, c))}
    )
    ordered = sorted(headings, key=seasons.__getitem__)
    filled = [column for column in ordered if holds_numbers(table, column) is not None] or ordered
    labels = {column: periods.season_label(seasons[column]) for column in filled}
    return stack(table, labels, "season", others)


def _one_column_a_season(table: Table, seasons: dict[str, int], value: str | None) -> list[str]:
    def measure(column: str) -> str:
        return " ".join(re.findall(r"[^\W\d_]+", v.words(column)))

    measures = list(dict.fromkeys(map(measure, seasons)))
    asked = [
        c for c in seasons if value and (c == table.find(value) or measure(c) == v.words(value))
    ]
    if value is not None and not asked:
        problem = f"{table.name} has a column per season, and none is {quoted(value)}."
        raise Unsettled(f"{problem} Leave out --value to read them all.", "value", measures)
    if not asked and len(set(seasons.values())) < len(seasons) and len(measures) > 1:
        problem = f"{table.name} has several columns for each season: {listed(measures)}."
        raise Unsettled(f"{problem} Choose one with --value.", "value", measures)
    return asked or list(seasons)


def _with_week_column(table: Table, others: list[str]) -> Table:
    """The table with a column that is named as weeks, if need be by counting its rows."""
    if any(v.time_word(column) == "week" for column in others):
        return table
    for column in others:
        weeks = [periods.week_number(cell) for cell in table.sample(column)]
        # Numbers from 0 are row numbers, as pandas writes them.
        if weeks and all(weeks):
            return replace(table, cells=table.cells.rename({column: "week"}))
    if any(holds_numbers(table, column) is False for column in others):
        return table
    counted = pl.int_range(1, len(table) + 1).alias("week of season")
    return replace(table, cells=table.cells.with_columns(counted)) if len(table) <= 53 else table


def by_week(table: Table, times: TimeColumns) -> Table | None:
    """A table with a column per week or date as a long one. None if it has another shape."""
    weeks = [column for column in table.columns if is_full_time(column)]
    if len(weeks) < 2 and (times.year or times.season) and not times.week:
        weeks = [column for column in table.columns if periods.week_number(column) is not None]
    if len(weeks) < 2:
        return None
    others = [column for column in table.columns if column not in weeks]
    return stack(table, {column: column for column in weeks}, "week", others)
