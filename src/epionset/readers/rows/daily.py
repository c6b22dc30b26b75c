"""Days gathered into weeks. A week that lacks a day has no value, lest it be read as a drop."""

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.readers.measure import Measure
from epionset.readers.problems import counted
from epionset.readers.records import Rows
from epionset.readers.table import Table
from epionset.readers.time.days import WEEKDAYS


def weekly(table: Table, rows: Rows, measure: Measure) -> Rows:
    assert rows.days is not None
    starts = np.flatnonzero(np.diff(rows.places * 10**6 + rows.weeks, prepend=-(10**7)))
    # A day of 0 cases out of 0 visits has no rate, but it was reported.
    reported = ~np.isnan(rows.values)
    if rows.denominators is not None:
        reported |= rows.denominators == 0
    weekdays = (rows.days - 1) % 7
    usual = _usual_weekdays(weekdays[reported])
    if not usual.all():
        closed = " or ".join(WEEKDAYS[day] for day in np.flatnonzero(~usual))
        table.note(f"There are no reports on {closed}, so a week is complete without.")
    present = np.add.reduceat((reported & usual[weekdays]).astype(np.int64), starts)
    complete = present == usual.sum()

    def total(array: Floats) -> Floats:
        return np.where(complete, np.add.reduceat(np.where(reported, array, 0), starts), np.nan)

    def mean(array: Floats) -> Floats:
        return total(array) / np.maximum(np.add.reduceat(reported.astype(np.int64), starts), 1)

    cases = None if rows.cases is None else total(rows.cases)
    denominators = rows.denominators
    if denominators is not None:
        # A day that was filled in as having no cases has no visits on record.
        on_record = np.where(rows.values == 0, np.nan_to_num(denominators), denominators)
        denominators = mean(denominators) if measure.out_of_people else total(on_record)
    if cases is not None and denominators is not None:
        with np.errstate(all="ignore"):
            values = (measure.unit.per or 1) * cases / denominators
    else:
        values = total(rows.values) if measure.unit.kind == "count" else mean(rows.values)
    summed = measure.unit.kind == "count" or (cases is not None and denominators is not None)
    table.note(
        "Daily counts were summed to weeks." if summed else "Daily rates were averaged by week."
    )
    places, weeks = rows.places[starts], rows.weeks[starts]
    flags = {
        (
            int(places[row]),
            int(weeks[row]),
        ): f"incomplete week: {present[row]} of {usual.sum()} days"
        for row in np.flatnonzero(~complete & (present > 0))
    }
    if flags:
        table.note(f"Set aside {counted(len(flags), 'incomplete week')}, to avoid a false drop.")
    if len(flags) > max(len(starts) / 4, 2 * len(rows.names)):
        table.caution(
            f"{len(flags):,} of {len(starts):,} weeks lack a day and have no value. If days "
            "without a row had no cases, give --absent zero."
        )
    seasons = None if rows.seasons is None else rows.seasons[starts]
    return Rows(rows.names, places, weeks, values, cases, denominators, seasons, flags=flags)


def _usual_weekdays(weekdays: Integers) -> Booleans:
    """The weekdays on which reports are made: all but one or two that are nearly always silent."""
    reports = np.bincount(weekdays, minlength=7)
    closed = (reports < 0.1 * reports.max()) & (reports.max() >= 3)
    return ~closed if closed.sum() <= 2 else np.ones(7, dtype=np.bool_)
