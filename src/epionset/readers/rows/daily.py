"""Days gathered into weeks. A week that lacks a day has no value, lest it be read as a drop."""

from dataclasses import replace

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.readers.cells import vocabulary as v
from epionset.readers.problems import counted, quoted
from epionset.readers.records import Records, Rows
from epionset.readers.rows.census import doubt_sums
from epionset.readers.time.days import WEEKDAYS

_SEVEN_DAYS = v.Words(r"(?:7|seven)_(?:d|days?|tage\w*|dias|jours|j|giorni) (?:last|past)_7")
_MEAN = v.Words(r"avg average mean ma mittel\w* media promedio moyenne")


def weekly(records: Records, rows: Rows) -> Rows:
    assert rows.days is not None
    if (already := _weekly_already(records, rows, rows.days)) is not None:
        return already
    table, measure = records.table, records.measure
    if measure.unit.kind == "count":
        doubt_sums(records, rows)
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
    needed = usual.sum()
    complete = present == needed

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
        (int(places[row]), int(weeks[row])): f"incomplete week: {present[row]} of {needed} days"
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


def _weekly_already(records: Records, rows: Rows, days: Integers) -> Rows | None:
    """Where each day has a whole week's count, a sum would be seven times too high."""
    table, measure = records.table, records.measure
    if measure.unit.kind != "count":
        return None
    name, steps = quoted(measure.unit.label), np.diff(rows.values)
    # A count that is repeated all week changes on the same weekday each time.
    moves = (abs(steps) > 0) & (np.diff(days) == 1) & (np.diff(rows.places) == 0)
    changes = np.bincount(days[1:][moves] % 7, minlength=7)
    if changes.sum() >= 8 and changes.max() == changes.sum():
        table.caution(
            f"{name} is the same for seven days at a time, and was read as the week's count, not "
            "added up. If it is each day's, the level is seven times too low: give weekly rows."
        )
        return on_one_day(records, rows, latest=3)
    if _SEVEN_DAYS.within(measure.unit.label) and not _MEAN.within(measure.unit.label):
        table.note(f"{name} is a count of seven days, so each week has that of its last day.")
        return on_one_day(records, rows)
    return None


def on_one_day(records: Records, rows: Rows, latest: int = 6) -> Rows:
    """Each week's value on the last day that usually has one, up to `latest` days into it."""
    assert rows.days is not None
    into_week = (rows.days - (records.timeline.calendar == "iso")) % 7
    known = ~np.isnan(rows.values)
    reports = np.bincount(into_week[known], minlength=7)[: latest + 1]
    closing = known & (into_week == np.flatnonzero(reports >= 0.5 * reports.max())[-1])
    keys = rows.places * 10**6 + rows.weeks
    lacking = np.append(np.diff(keys) != 0, True) & ~np.isin(keys, keys[closing])
    short = zip(rows.places[lacking].tolist(), rows.weeks[lacking].tolist(), strict=True)
    flags = dict.fromkeys(short, "incomplete week: no total for its last day")
    values = np.where(lacking, np.nan, rows.values)
    cases = None if rows.cases is None else np.where(lacking, np.nan, rows.cases)
    weekly = replace(rows, values=values, cases=cases, days=None, flags=rows.flags | flags)
    return weekly.take(closing | lacking)
