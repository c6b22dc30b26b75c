"""Reporting triangles that give a delay in place of a day of release, or only each day's additions.

They are rewritten as the usual long table: a release column, and the count as known on that day.
"""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from epionset.arrays import Floats, Integers
from epionset.errors import EpionsetError
from epionset.readers.cells import dates, periods
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import are_whole, holds_numbers, numbers
from epionset.readers.problems import as_typed
from epionset.readers.releases.dating import saturday
from epionset.readers.settings import Settings
from epionset.readers.table import Table
from epionset.readers.time.columns import time_columns
from epionset.readers.time.days import read_days

RELEASE = "(release)"
DELAY = v.Words(r"lag delay")
_DELAY_WITH_UNIT = v.Words(r"lag delay in days? weeks? reporting")
_DELAY_HEADING = re.compile(r"(d|delay|lag|value)?[_ ]?(>?)(\d{1,3})([dw]?)\+?", re.IGNORECASE)
_EPOCH = date(1970, 1, 1).toordinal()
# Counts whose last reports are mostly at most this share of their largest are additions.
_ADDITIONS = 0.6
# Under a heading such as "as_of" they are totals, short of this.
_SURELY_ADDITIONS = 0.25
_PERHAPS_ADDITIONS = 0.85


def is_delay(heading: str) -> bool:
    return DELAY.within(heading) and _DELAY_WITH_UNIT.make_up(heading)


def with_release_column(table: Table, settings: Settings) -> Table | None:
    """A table with a column of delays, or a column per delay or release. None for any other."""
    delay = next((c for c in table.columns if is_delay(c) and holds_numbers(table, c)), None)
    if delay:
        lags = _plain_numbers(table.cells[delay]).fill_null(0).to_numpy().astype(np.int64)
        return _dated(table, lags, "day" in v.words(delay), settings)
    if settings.value is not None or len(table.columns) < 4:
        return None
    if len(headings := [c for c in table.columns if dates.spelling(c)]) >= 3:
        long = _stacked(table, headings)
        timed = long and time_columns(replace(long, cells=long.cells.drop(RELEASE)))
        return long if timed and (timed.has_dates or timed.has_numbered_weeks) else None
    found = {c: match for c in table.columns if (match := _DELAY_HEADING.fullmatch(c))}
    delays = {column: int(match[3]) + bool(match[2]) for column, match in found.items()}
    if len(delays) < 3 or sorted(delays.values()) != list(range(len(delays))):
        return None
    if (long := _stacked(table, list(delays))) is None:
        return None
    in_weeks = any(match[4].lower() == "w" for match in found.values())
    in_days = any(match[4].lower() == "d" for match in found.values())
    cells = long.coded(RELEASE)
    lags = cells.each(delays[label] * (7 if in_weeks else 1) for label in cells.labels)
    dated = _dated(
        replace(long, cells=long.cells.drop(RELEASE)), lags, in_weeks or in_days, settings
    )
    if dated is None:
        return None
    # The empty corner must be the newest. Locations numbered from 0 may lack their first weeks.
    days = dated.cells[RELEASE].to_numpy()
    return dated if days[lags == lags.max()].max() <= days[lags == lags.min()].max() else None


def _stacked(table: Table, headings: list[str]) -> Table | None:
    """A row for each filled cell. None unless a corner is empty, as a triangle's is."""
    gaps = [_plain_numbers(table.cells[heading]).null_count() for heading in headings]
    if gaps[0] == gaps[-1] or gaps not in (sorted(gaps), sorted(gaps, reverse=True)):
        return None
    others = [column for column in table.columns if column not in headings]
    name = "reported" if "value" in others else "value"
    cells = table.cells.unpivot(headings, index=others, variable_name=RELEASE, value_name=name)
    long = replace(table, cells=cells, lines=np.tile(table.lines, len(headings)))
    empty = cells[name].cast(pl.String).str.strip_chars().is_in(["", "NA", "NaN"]).fill_null(True)
    return long.keep(~empty.to_numpy())


def _dated(table: Table, lags: Integers, in_days: bool, settings: Settings) -> Table | None:
    """With each row's release: the end of its day or week, and then its delay."""
    times = time_columns(table, settings.calendar)
    if times.has_dates:
        try:
            ends = read_days(replace(table, notes=[]), times)
        except EpionsetError:  # It is reported when the table is read as an ordinary one.
            return None
        steps = np.diff(np.unique(ends))
        daily = bool(len(steps)) and np.median(steps) < 5
        closing = daily or v.WEEK_END.within(times.date or "") or (ends % 7 == 6).all()
        ends = ends + (0 if closing else 6)
    elif times.label:
        cells, daily = table.coded(times.label), False
        weeks = [periods.year_and_week(label) for label in cells.labels]
        if not all(weeks):
            return None
        calendar = settings.calendar or "iso"
        ends = cells.each(saturday(*week, calendar).toordinal() for week in weeks if week)
    else:
        return None
    step = 1 if daily or in_days or not (lags % 7).any() else 7
    days = pl.Series(RELEASE, ends + step * lags - _EPOCH).cast(pl.Date).cast(pl.String)
    return replace(table, cells=table.cells.with_columns(days))


def as_totals(
    table: Table, keys: Integers, releases: Integers, heading: str, *, versions: bool, asked: bool
) -> tuple[Table, tuple[str, ...]]:
    """With running totals where the rows hold only what each release added, and any caution.

    The `heading` that tells the releases apart may say that they are `versions`, and the user may
    have `asked` for their sum.
    """
    order = np.lexsort((releases, keys))
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    sizes = np.diff(starts, append=len(keys))
    ends, totals, doubtful = starts + sizes - 1, [], False
    for column in table.columns:
        if (counts := _counts(table, column)) is None:
            continue
        known = np.nan_to_num(counts[order])
        last, largest = known[ends], np.maximum.reduceat(known, starts)
        again = (sizes > 1) & (largest > 0) & ~np.isnan(counts[order][ends])
        # Totals that were revised downwards come to rest, and additions die away.
        at_rest = ((last == known[ends - 1]) & (last > _SURELY_ADDITIONS * largest))[again]
        telling = again.sum() >= 5 and at_rest.mean() < 0.5
        left = np.median(last[again] / largest[again]) if telling else 1
        doubtful |= bool(not versions and left <= _PERHAPS_ADDITIONS)
        varies = (largest > np.minimum.reduceat(known, starts)).any()
        if varies if asked else left <= (_SURELY_ADDITIONS if versions else _ADDITIONS):
            running = known.cumsum()
            running -= np.repeat((running - known)[starts], sizes)
            totals.append(pl.Series(column, running[np.argsort(order)] + 0 * counts).fill_nan(None))
    smaller = "Later reports of a day or week are mostly smaller than earlier ones"
    if totals:
        caution = (
            f"{smaller}, so they were taken to be additions, and summed. If each is a total, keep "
            "one release with --where."
        )
        return replace(table, cells=table.cells.with_columns(totals)), () if asked else (caution,)
    caution = (
        f"{smaller}, and were taken to replace them. If they are additions, give --sum "
        f"{as_typed(heading)}."
    )
    return table, (caution,) if doubtful else ()


def _plain_numbers(cells: pl.Series) -> pl.Series:
    return cells.cast(pl.String).str.strip_chars().cast(pl.Float64, strict=False).fill_nan(None)


def _counts(table: Table, column: str) -> Floats | None:
    """None for a column of anything else. A bad cell is reported when its release is read."""
    if not holds_numbers(table, column) or table.cells[column].n_unique() == len(table) > 100:
        return None
    try:
        counts = numbers(replace(table, notes=[]), column, whole=True)
    except EpionsetError:
        return None
    return counts if are_whole(counts) else None
