"""Weeks that have no row: missing, unless the user says that they had no cases."""

from dataclasses import replace

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.weeks import Calendar
from epionset.readers import limits
from epionset.readers.problems import counted
from epionset.readers.records import Records, Rows
from epionset.readers.time.days import distinct, weeks_of_days
from epionset.readers.time.numbered import numbers_of

# Beside counts this low, a count of zero is to be expected.
_LOW = 3
# So many weeks without a row, every year, are a pause in surveillance.
_OFF_SEASON = 12


def with_zeros(records: Records, rows: Rows) -> Rows:
    """A row of zero for each week or day that a location lacks, over the span of the file."""
    table, timeline = records.table, records.timeline
    own = rows.weeks if rows.days is None else rows.days
    every = records.moments if timeline.padding is None else records.moments[~timeline.padding]
    first, span = int(every.min()), int(np.ptp(every)) + 1
    limits.enforce(table.name, span * len(rows.names), 2 * limits.ROWS, "weeks in all")
    places, offsets = np.divmod(np.arange(span * len(rows.names)), span)
    positions = rows.places * span + own - first

    def spread(array: Floats, fill: float) -> Floats:
        full = np.full(len(places), fill)
        # A table with a column per location or season has an empty cell in place of a row.
        full[positions] = np.nan_to_num(array, nan=fill) if table.stacked else array
        return full

    bases = None if rows.denominators is None else spread(rows.denominators, np.nan)
    if bases is not None and records.measure.out_of_people:
        nearest = np.minimum(np.searchsorted(positions, np.arange(len(places))), len(own) - 1)
        nearest -= rows.places[nearest] > places
        bases = bases[positions[nearest]]
    filled = Rows(
        rows.names,
        places,
        offsets + first if rows.days is None else weeks_of_days(offsets + first, timeline.calendar),
        spread(rows.values, 0.0),
        None if rows.cases is None else spread(rows.cases, 0.0),
        bases,
        days=None if rows.days is None else offsets + first,
        flags=rows.flags,
    )
    if timeline.seasons is not None and rows.seasons is not None:
        seasons = _seasons(records.moments - first, timeline.seasons, span)[offsets]
        seasons[positions] = rows.seasons
        filled = replace(filled, seasons=seasons).take(seasons > 0)
    elif (closed := _closed_weeks(timeline.weeks, timeline.calendar)).any():
        table.note("No year has a row in the same part of it, so that was left out as off season.")
        filled = filled.take(
            ~closed[np.minimum(numbers_of(filled.weeks, timeline.calendar), 52) - 1]
        )
    if added := len(filled.weeks) - len(own):
        unit = "week" if rows.days is None else "day"
        table.note(f"{counted(added, unit)} without a row had no cases, as --absent says.")
    return filled


def _closed_weeks(weeks: Integers, calendar: Calendar) -> Booleans:
    """For weeks 1 to 52, whether they lie in a long stretch that has no row in any of the years."""
    closed = np.zeros(52, dtype=np.bool_)
    numbers = np.unique(np.minimum(numbers_of(distinct(weeks), calendar), 52))
    gaps = np.diff(numbers, append=numbers[0] + 52)
    if gaps.max() > _OFF_SEASON and np.ptp(weeks) > 104 - gaps.max() and len(numbers) >= 20:
        closed[(numbers[gaps.argmax()] + np.arange(gaps.max() - 1)) % 52] = True
    return closed


def _seasons(offsets: Integers, codes: Integers, span: int) -> Integers:
    """The season of each moment, and 0 for those between two seasons."""
    seasons = np.zeros(span, dtype=np.int64)
    for code in np.unique(codes):
        own = offsets[codes == code]
        seasons[own.min() : own.max() + 1] = code
    return seasons


def doubt_absent_zeros(records: Records, rows: Rows) -> None:
    """Counts with no zero, whose gaps fall among low counts, were probably listed without zeros."""
    counts = rows.cases
    if counts is None or (counts == 0).any() or not (counts <= _LOW).any():
        return
    known = ~np.isnan(counts) if records.table.stacked else np.ones(len(counts), dtype=np.bool_)
    moments = (rows.weeks if rows.days is None else rows.days)[known]
    counts, steps = counts[known], np.diff(moments)
    gaps: Booleans = (steps > 1) & (np.diff(rows.places[known]) == 0)
    if rows.seasons is not None:
        gaps &= np.diff(rows.seasons[known]) == 0
    if rows.days is not None:
        gaps &= np.bincount(moments % 7, minlength=7)[(moments[:-1] + 1) % 7] > 0
    beside = np.fmin(counts[:-1], counts[1:])[gaps]
    if len(beside) < 2 or (beside <= _LOW).mean() < 0.6:
        return
    unit = "week" if rows.days is None else "day"
    records.table.caution(
        f"No count is zero, and the gaps ({counted(int((steps[gaps] - 1).sum()), unit)}) fall "
        f"among low counts, as if {unit}s without cases had no row. They were read as missing, "
        "which can hide an alarm. If they had no cases, give --absent zero; if not, --absent "
        "missing."
    )
