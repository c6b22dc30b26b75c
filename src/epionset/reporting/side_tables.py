"""A model's side results, such as a comparison of variants, in a report."""

from collections.abc import Sequence
from dataclasses import replace

import altair as alt

from epionset.models.outputs import Table
from epionset.reporting.charts.optimisation import optimisation_chart
from epionset.reporting.document import Block, Figure, Section, TextTable


def is_optimisation(table: Table) -> bool:
    return table.name == "optimisation" and not table.rows.is_empty()


def side_blocks(table: Table) -> list[Block]:
    """A model's table, or its picture where there is one."""
    if is_optimisation(table):
        caption = table.caption or "The dot is the pair that decided best on past seasons."
        return [Figure(optimisation_chart(table.rows, alt.Title("")), caption)]
    if table.rows.is_empty():
        return []
    return [TextTable.from_frame(table.rows, table.caption)]


def side_sections(tables: Sequence[Table]) -> list[Section]:
    return [Section(table.title, side_blocks(table)) for table in tables]


def of_location(table: Table, location: str) -> Table:
    """A table without other locations' rows."""
    if "location" not in table.rows.columns:
        return table
    return replace(table, rows=table.rows.filter(location=location).drop("location"))
