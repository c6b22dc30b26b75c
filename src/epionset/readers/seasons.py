"""Rows cut into seasons and laid out as series, with a row of NaN for each missing week."""

from collections import Counter
from functools import cache
from itertools import pairwise

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Season, Series
from epionset.data.pandemics import ordinary_weeks_before
from epionset.data.weeks import Calendar, week_label
from epionset.readers import limits
from epionset.readers.cells.periods import season_label
from epionset.readers.problems import Unsettled, counted, quoted
from epionset.readers.records import Rows
from epionset.readers.settings import Window
from epionset.readers.time.numbered import numbers_of, years_and_numbers
from epionset.readers.time.quiet import DECIDING_WEEKS, first_weeks

OUT_OF_SEASON = -1


def quiet_cuts(rows: Rows, calendar: Calendar) -> tuple[Integers, list[str]]:
    """The first week of the season for each location, and sentences that say so."""
    numbers = numbers_of(rows.weeks, calendar)
    firsts = first_weeks(len(rows.names), rows.places, rows.weeks, numbers, rows.values)
    tally = Counter(firsts.tolist()).most_common()
    starts = ", ".join(
        f"week {week}" + (f" ({counted(times, 'location')})" if len(tally) > 1 else "")
        for week, times in tally
    )
    notes = [f"Seasons were cut in the quiet part of the year, at {starts}; --season overrides."]
    first, last = ordinary_weeks_before(np.array([rows.weeks.min(), rows.weeks.max() + 1]))
    if last - first < DECIDING_WEEKS:
        aside = " outside pandemics" if last - first <= np.ptp(rows.weeks) else ""
        notes.append(
            f"With under two years of data{aside} that cut may still move; --season fixes it."
        )
    return firsts, notes


def season_codes(rows: Rows, calendar: Calendar, cuts: Window | Integers) -> Integers:
    """Each row's season, from one window or from each location's first week."""
    years, numbers = years_and_numbers(rows.weeks, calendar)
    if not isinstance(cuts, Window):
        first = cuts[rows.places]
        codes: Integers = 2 * (years - (numbers < first)) + (first > 1)
        return codes
    after, before = numbers >= cuts.first, numbers <= cuts.last
    if cuts.spans_new_year:
        return np.where(after | before, 2 * (years - ~after) + 1, OUT_OF_SEASON)
    return np.where(after & before, 2 * years, OUT_OF_SEASON)


def as_series(
    name: str, rows: Rows, codes: Integers, calendar: Calendar, *, skips_week_53: bool = False
) -> tuple[Series, ...]:
    in_season = codes != OUT_OF_SEASON
    if not in_season.any():
        return ()
    inside = slice(None) if in_season.all() else in_season
    places, weeks, codes = rows.places[inside], rows.weeks[inside], codes[inside]
    starts = np.flatnonzero(
        np.append(True, (places[1:] != places[:-1]) | (codes[1:] != codes[:-1]))
    )
    _refuse_overlap(name, rows.names, places[starts], weeks[starts], codes[starts], calendar)
    sizes = np.diff(starts, append=len(weeks))
    lengths = weeks[starts + sizes - 1] - weeks[starts] + 1
    limits.enforce(name, int(lengths.sum()), 2 * limits.ROWS, "weeks over all its locations")
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    shift = offsets[:-1] - weeks[starts]
    positions = weeks + np.repeat(shift, sizes)
    every_week = np.arange(offsets[-1]) - np.repeat(shift, lengths)
    kept: Booleans = np.ones(len(every_week), dtype=np.bool_)
    if skips_week_53:
        kept = numbers_of(every_week, calendar) != 53
        kept[positions] = True
        offsets = np.concatenate([[0], np.cumsum(kept)])[offsets]

    def spread(array: Floats) -> Floats:
        full = np.full(len(kept), np.nan)
        full[positions] = array[inside]
        return full[kept]

    values, every_week = spread(rows.values), every_week[kept]
    extras = [None if one is None else spread(one) for one in (rows.cases, rows.denominators)]
    flags: dict[int, dict[int, str]] = {}
    for (place, week), why in rows.flags.items():
        flags.setdefault(place, {})[week] = why
    labels = {code: season_label(code) for code in set(codes[starts].tolist())}
    titles, edges = [labels[code] for code in codes[starts].tolist()], offsets.tolist()
    firsts = np.flatnonzero(np.diff(places[starts], prepend=-1, append=-1)).tolist()
    series, shared = [], cache(Season)  # Most locations have the same seasons.
    for first, stop in pairwise(firsts):
        place, base, own = (
            int(places[starts[first]]),
            edges[first],
            slice(edges[first], edges[stop]),
        )
        seasons = tuple(
            shared(titles[run], edges[run] - base, edges[run + 1] - base)
            for run in range(first, stop)
        )
        cases, denominators = (None if extra is None else extra[own] for extra in extras)
        series.append(
            Series(
                rows.names[place],
                every_week[own],
                seasons,
                values[own],
                cases,
                denominators,
                flags.get(place, {}),
            )
        )
    return tuple(series)


def _refuse_overlap(
    name: str,
    names: list[str],
    places: Integers,
    weeks: Integers,
    codes: Integers,
    calendar: Calendar,
) -> None:
    """A table's own seasons must follow each other in time."""
    backwards = (np.diff(places) == 0) & (np.diff(codes) < 0)
    if backwards.any():
        run = int(backwards.argmax()) + 1
        raise Unsettled(
            f"{name}: {quoted(names[places[run]])} has {week_label(weeks[run], calendar)} in "
            f"season {season_label(codes[run])}, after an earlier week in "
            f"{season_label(codes[run - 1])}. Correct the season or the year, or set the seasons "
            "with --season 40-39.",
            "season",
            ("40-39", "30-29", "1-52"),
        )
