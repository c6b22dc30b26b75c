"""Dates and week numbers that disagree: which to believe, and when to say so."""

import numpy as np

from epionset.arrays import Integers
from epionset.data.weeks import Calendar, week_label
from epionset.readers.cells import periods
from epionset.readers.cells import vocabulary as v
from epionset.readers.problems import Unsettled, as_typed, counted, quoted
from epionset.readers.table import Table
from epionset.readers.time import days as dating
from epionset.readers.time.columns import TimeColumns
from epionset.readers.time.numbered import numbers_of


def dates_prevail(
    table: Table,
    columns: TimeColumns,
    weeks: Integers,
    calendar: Calendar,
    numbers: Integers,
    edge: int,
) -> bool:
    """Settle a disagreement between the dates and the week numbers."""
    apart = abs((numbers_of(weeks, calendar) - numbers + 26) % 52 - 26)
    differ = numbers_of(weeks, calendar) != numbers
    column = quoted(columns.label or columns.week)
    if 0 < (apart > 1).mean() < 0.1:
        raise table.bad_rows(
            apart > 1,
            columns.date or "",
            lambda row: (
                f"the date is in {week_label(weeks[row], calendar)}, but {column} says week "
                f"{numbers[row]}. Correct one of them."
            ),
        )
    date = columns.date or ""
    reported = v.REPORTING.within(date)
    # Dates that put two numbered weeks into one cannot be right.
    clash = len(dating.distinct(weeks * 100 + numbers)) > len(dating.distinct(weeks))
    unusable = apart.max() > 1 or (differ.all() and not edge) or reported or clash
    if columns.has_numbered_weeks and unusable:
        problem = f"The dates are not those of the weeks in {column}, and were not used."
        if reported:
            table.note(problem)
        else:
            table.caution(f"{problem} If they are right, give --column {as_typed('date=' + date)}.")
        return False
    problem = (
        f"In {counted(int(differ.sum()), 'row')}, {column} is not the {calendar.upper()} number "
        "of the date's week. The dates were used."
    )
    if not columns.has_numbered_weeks or (not differ.all() and _in_step(weeks, numbers)):
        table.note(problem)
        return True
    row = int(differ.argmax())
    named = (
        ("year", None if columns.label else columns.year),
        ("week", columns.label or columns.week),
    )
    flags = " ".join(f"--column {as_typed(f'{role}={name}')}" for role, name in named if name)
    table.caution(
        f"The dates and the week numbers disagree: {table.line(row)} says week {numbers[row]}, but "
        f"its date is in {week_label(weeks[row], calendar)}. {problem} If the numbers are right, "
        f"give {flags}, with --calendar iso or mmwr."
    )
    return True


def _in_step(weeks: Integers, numbers: Integers) -> bool:
    """Whether dates and numbers advance together, so that only the numbering is the agency's own.

    Hong Kong's week 1, for one, is the week that holds 1 January.
    """
    pairs = dating.distinct(weeks * 100 + numbers)
    elapsed, before, after = np.diff(pairs // 100), pairs[:-1] % 100, pairs[1:] % 100
    follows = (after == before + 1) | ((after == 1) & (before >= 52))
    return bool((elapsed > 0).all() and (follows == (elapsed == 1)).all())


def refuse_earlier_weeks(table: Table, columns: TimeColumns) -> None:
    """Of two columns of weeks that the headings do not rank, the event's is the earlier."""

    def in_order(column: str) -> Integers:
        cells = table.coded(column)
        parsed = (periods.year_and_week(cell) or (0, 0) for cell in cells.labels)
        return cells.each(100 * year + week for year, week in parsed)

    for rival in columns.rival_labels:
        both = [str(columns.label), rival]
        used, other = map(in_order, both)
        if ((other > 0) & (other < used) & (other > used - 60)).mean() > 0.5:
            raise Unsettled(
                f"{table.name} has several columns of weeks: {table.shown(both)}. Name the one in "
                f"which the cases happened, as with --column {as_typed(f'week={rival}')}.",
                "columns",
                both,
                "week",
            )
