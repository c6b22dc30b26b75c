"""Running totals: noticing them, and turning them into each week's cases."""

from dataclasses import replace

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.errors import EpionsetError
from epionset.readers.problems import Unsettled, counted, listed, quoted
from epionset.readers.records import Records, Rows
from epionset.readers.rows.daily import on_one_day
from epionset.readers.settings import Absent, Settings

# A total that falls below this share of the one before has started again, as in a new season.
_RESTART = 0.5
# No epidemic rises for so many weeks without a fall. Over half as many, it is only unlikely.
_SURE_RISES = 24
_MOST_LOCATIONS = 50


def rises_as_total(values: Floats) -> int:
    """How many steps of a series rise as a running total does; 0 if it is not like one."""
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    restarts = values[1:] < _RESTART * values[:-1]
    rises, corrections = steps[steps > 0], (steps < 0) & ~restarts
    if len(rises) < 8 or corrections.sum() > 0.03 * len(steps) or 15 * restarts.sum() > len(steps):
        return 0
    # A count that grows by the same amount is a numbering, and one that grows ever faster is the
    # start of an epidemic. A total is large beside its steps, which go up and down.
    uneven = rises.std() > 0.02 * rises.mean() and (np.diff(rises) < 0).mean() > 0.15
    return len(rises) if uneven and values.max() >= 4 * rises.max() else 0


def doubt_running_totals(records: Records, rows: Rows, settings: Settings) -> None:
    bounds = np.searchsorted(rows.places, np.arange(len(rows.names) + 1))
    some = range(0, len(rows.names), len(rows.names) // _MOST_LOCATIONS + 1)
    # One running total over another does not rise, but is no weekly rate either.
    table, measure = records.table, records.measure
    counts = None if "value" in measure.columns else measure.columns.get("cases")
    values = rows.cases if counts and rows.cases is not None else rows.values
    series = {rows.names[place]: values[bounds[place] : bounds[place + 1]] for place in some}
    rises = {
        place: rises_as_total(one) / (1 if rows.days is None else 7)
        for place, one in series.items()
        if (np.diff(one) > 0).sum() >= 8
    }
    typical = np.median(list(rises.values())) if rises else 0
    name = quoted(counts or measure.unit.label)
    if typical < _SURE_RISES / 2:
        if odd := [place for place, count in rises.items() if count >= 2 * _SURE_RISES]:
            table.caution(
                f"The values for {listed(odd, 4)} hardly ever fall, like running totals, which "
                "read as an endless epidemic. Read them apart, with --location and --cumulative."
            )
        return
    problem = f"The values of {name} rise week after week and hardly ever fall, like running totals"
    if typical >= _SURE_RISES and settings.value is None:
        raise Unsettled(
            f"{table.name}: {problem}. If they are, give --cumulative. To analyse them as they "
            "stand, name their column with --value.",
            "cumulative",
        )
    table.caution(f"{problem}, which read as an endless epidemic. If they are, give --cumulative.")


def differenced(records: Records, rows: Rows, absent: Absent | None) -> Rows:
    """Each week's increase. Of daily totals, that of each week's last day is taken."""
    table, measure = records.table, records.measure
    rows = rows if rows.days is None else on_one_day(records, rows)
    adjacent = (np.diff(rows.weeks) == 1) | (absent == "zero")
    follows = np.append(False, (np.diff(rows.places) == 0) & adjacent)
    bases = rows.denominators
    totals = rows.values if rows.cases is None or bases is None else rows.cases
    before = np.roll(totals, 1)
    restarts = follows & (totals < _RESTART * before)
    falls = follows & (totals < before) & ~restarts
    if (falls | restarts).sum() > max(0.2 * follows.sum(), 2):
        raise EpionsetError(
            f"{table.name}: the values of {quoted(measure.unit.label)} often fall, so they are not "
            "running totals. Leave out --cumulative, or name the column of totals with --value."
        )
    opening = _opening_weeks(rows.places, totals) | restarts

    def increases(array: Floats) -> Floats:
        steps = np.round(array - np.roll(array, 1), 10)
        return np.where(opening, array, np.where(follows & (steps >= 0), steps, np.nan))

    values, cases = increases(rows.values), None if rows.cases is None else increases(rows.cases)
    if bases is not None and cases is not None:
        running = (np.diff(bases)[follows[1:]] < 0).mean() < 0.1 if follows.any() else False
        bases = increases(bases) if running and not measure.out_of_people else bases
        with np.errstate(all="ignore"):
            values = np.where(bases > 0, (measure.unit.per or 1) * cases / bases, np.nan)
    again = f", and start again {counted(int(restarts.sum()), 'time')}" if restarts.any() else ""
    table.note(f"The values are running totals{again}. Each week has its increase.")
    if falls.any():
        table.caution(
            f"Set aside {counted(int(falls.sum()), 'week')} in which the running total fell. It "
            "was corrected, so some earlier week is too high: use revised weekly counts if you can."
        )
    keys = zip(rows.places[falls].tolist(), rows.weeks[falls].tolist(), strict=True)
    flags = rows.flags | dict.fromkeys(keys, "the running total fell")
    return replace(rows, values=values, cases=cases, denominators=bases, flags=flags)


def _opening_weeks(places: Integers, totals: Floats) -> Booleans:
    """Each location's first row, if its total is no more than a week like the next few brings."""
    opening = np.zeros(len(totals), dtype=np.bool_)
    for row in np.flatnonzero(np.diff(places, prepend=-1)):
        early = totals[row : row + 5][places[row : row + 5] == places[row]]
        opening[row] = totals[row] <= 2 * np.fmax.reduce(np.diff(early), initial=0)
    return opening
