"""From a reader's records to observations, and the cuts that the user asks for."""

import re
from dataclasses import replace

import numpy as np

from epionset.arrays import Booleans, Integers
from epionset.data.observations import Observations, Origin, Series
from epionset.data.weeks import Calendar, parse_week, week_label
from epionset.errors import EpionsetError, did_you_mean
from epionset.readers.cells import periods
from epionset.readers.cells import vocabulary as v
from epionset.readers.problems import counted, quoted
from epionset.readers.records import Fault, Records, Rows, match_locations
from epionset.readers.rows import absent, faults, provisional, running_totals
from epionset.readers.rows.census import as_daily_mean
from epionset.readers.rows.daily import weekly
from epionset.readers.rows.dips import doubt_dips
from epionset.readers.rows.jumps import doubt_jumps
from epionset.readers.rows.repeats import ordered_rows
from epionset.readers.rows.sums import added_up
from epionset.readers.seasons import OUT_OF_SEASON, as_series, quiet_cuts, season_codes
from epionset.readers.settings import Settings, Window


def observe(records: Records, settings: Settings) -> Observations:
    """The wanted locations in their seasons, over all the weeks of the table."""
    table, calendar = records.table, records.timeline.calendar
    wanted = match_locations(table, records.places.labels, settings.locations)
    records = provisional.with_marks(records)
    checked, rows = _weekly_rows(records, wanted, settings)
    cuts: Window | Integers | None = settings.window
    if cuts is None and rows.seasons is None:
        cuts = records.window
        if cuts is None:
            cuts, notes = quiet_cuts(rows, calendar)
            table.notes.extend(notes)
    data = _observations(checked, rows, cuts, settings)
    laboratory = None
    if records.laboratory is not None:
        aside = table.apart(notes=[], cautions=[], unreadable=table.unreadable)
        results = replace(records, table=aside, measure=records.laboratory)
        try:
            own = replace(settings, absent="missing")
            laboratory = _observations(*_weekly_rows(results, wanted, own), cuts, own)
        except EpionsetError as error:
            table.note(f"The laboratory results were left out. {error}")
    aggregates = records.aggregates or _aggregates(checked)
    origin = replace(
        data.origin,
        assumptions=tuple(table.notes),
        aggregates=tuple(name for name in aggregates if name in data.locations),
        left_out=len(records.places.labels) - len(set(wanted)) if wanted else 0,
    )
    return replace(data, origin=origin, laboratory=laboratory)


def _weekly_rows(records: Records, wanted: list[str], settings: Settings) -> tuple[Records, Rows]:
    """The weeks of the wanted locations, and the records with the faults that were found."""
    if records.table.summed:
        records = added_up(records, records.table.summed, settings.absent)
    records, rows = ordered_rows(faults.without_bad_numbers(records), wanted)
    if settings.cumulative:
        rows = running_totals.differenced(records, rows, settings.absent)
    elif not records.credit:  # A known publisher's are known not to be.
        running_totals.doubt_running_totals(records, rows, settings)
    if settings.absent == "zero":
        rows = absent.with_zeros(records, rows)
    elif settings.absent is None and not records.credit:
        absent.doubt_absent_zeros(records, rows)
    if rows.days is not None:
        records, rows = as_daily_mean(records, rows)
        rows = weekly(records, rows)
    if rows.denominators is None or not (empty := rows.denominators == 0).any():
        return records, rows
    column = quoted(records.measure.columns["denominator"])
    records.table.note(
        f"Where {column} is 0 ({counted(int(empty.sum()), 'row')}), the week is missing."
    )
    cases = None if rows.cases is None else np.where(empty, np.nan, rows.cases)
    bases = np.where(empty, np.nan, rows.denominators)
    return records, replace(rows, cases=cases, denominators=bases)


def _observations(
    records: Records, rows: Rows, cuts: Window | Integers | None, settings: Settings
) -> Observations:
    table, timeline, measure = records.table, records.timeline, records.measure
    codes = rows.seasons if cuts is None else season_codes(rows, timeline.calendar, cuts)
    assert codes is not None
    read = _rows_read(rows, codes, timeline.calendar, settings)
    faults.report(records, lambda fault: _is_read(fault, rows, read), int(read.sum()), settings)
    kept = rows if read.all() else rows.take(read)
    doubt_jumps(records, kept)
    if not records.credit:
        doubt_dips(records, kept)
    series = as_series(
        table.name, rows, codes, timeline.calendar, skips_week_53=timeline.skips_week_53
    )
    if not series:
        first, last = (
            week_label(w, timeline.calendar) for w in (rows.weeks.min(), rows.weeks.max())
        )
        raise EpionsetError(
            f"{table.name} has no week within --season. It runs from {first} to {last}."
        )
    if table.stacked == "location":
        series = tuple(map(_from_first_season_reported, series))
    columns = {"location": records.place_column} if records.place_column else {}
    marks = {"provisional": name} if (name := table.roles.get("provisional")) else {}
    comments = "\n".join(table.preamble)
    origin = Origin(
        table.name,
        records.format,
        {**columns, **timeline.columns, **measure.columns, **marks},
        tuple(table.notes),
        credit=records.credit,
        simulated=bool(re.search(r"\bSIMULATED\b", comments)),
        cautions=tuple(table.cautions),
    )
    series = provisional.marked_series(series, records)
    return Observations(series, timeline.calendar, measure.unit, origin)


def _rows_read(rows: Rows, codes: Integers, calendar: Calendar, settings: Settings) -> Booleans:
    """The rows that `cut` will keep."""
    read: Booleans = codes != OUT_OF_SEASON
    for season in settings.exclude_seasons:
        read &= codes != periods.season_code(season)
    if settings.since is not None:
        read &= rows.weeks >= parse_week(settings.since, calendar)
    if settings.until is not None:
        read &= rows.weeks <= parse_week(settings.until, calendar)
    return read


def _is_read(fault: Fault, rows: Rows, read: Booleans) -> Booleans:
    ranks = {name: rank for rank, name in enumerate(rows.names)}
    places = fault.places.each(ranks.get(name, -1) for name in fault.places.labels)
    return np.isin(places * 10**6 + fault.weeks, (rows.places * 10**6 + rows.weeks)[read])


def _from_first_season_reported(series: Series) -> Series:
    """Without the empty seasons at the top of a column, before its location began to report."""
    known = ~np.isnan(series.values)
    if series.cases is not None:
        known |= ~np.isnan(series.cases)
    first = int(known.argmax())
    start = next(season.start for season in series.seasons if season.stop > first)
    return (series.keep(np.arange(len(series)) >= start) or series) if start else series


def _aggregates(records: Records) -> tuple[str, ...]:
    """Locations named as totals, or whose counts are the sum of all the others'."""
    places, cases = records.places, records.measure.cases
    if len(places.labels) < 2:
        return ()
    named = tuple(name for name in places.labels if v.is_whole(name))
    if len(places.labels) < 3 or cases is None or named:
        return named
    cases = np.nan_to_num(cases)
    largest = int(np.bincount(places.codes, cases).argmax())
    weeks = records.timeline.weeks - records.timeline.weeks.min()
    balance = np.bincount(weeks, np.where(places.codes == largest, cases, -cases))
    return (
        (places.labels[largest],) if len(balance) > 5 and cases.any() and not balance.any() else ()
    )


def excluded_seasons(data: Observations, settings: Settings) -> set[str]:
    """The labels of the seasons to leave out, each of which must be in the data."""
    known = {season.label for series in data.series for season in series.seasons}
    labels = set()
    for given in settings.exclude_seasons:
        code = periods.season_code(given)
        if code is None or periods.season_label(code) not in known:
            hint = did_you_mean(given, sorted(known))
            raise EpionsetError(
                f"{data.origin.name} has no season {quoted(given)} to exclude. {hint}"
            )
        labels.add(periods.season_label(code))
    return labels


def cut(data: Observations, settings: Settings, excluded: set[str]) -> Observations | None:
    """The weeks from `since` to `until` outside the excluded seasons. None if there are none."""
    if settings.since is None and settings.until is None and not excluded:
        return data
    first = -np.inf if settings.since is None else parse_week(settings.since, data.calendar)
    last = np.inf if settings.until is None else parse_week(settings.until, data.calendar)
    if first > last:
        raise EpionsetError(f"--since {settings.since} is later than --until {settings.until}.")
    kept = []
    for series in data.series:
        rows = (series.weeks >= first) & (series.weeks <= last)
        for season in series.seasons:
            rows[season.rows] &= season.label not in excluded
        if (part := series.keep(rows)) is not None:
            flags = {week: why for week, why in part.flags.items() if week in part.weeks}
            marks = {week: why for week, why in part.provisional.items() if week in part.weeks}
            kept.append(replace(part, flags=flags, provisional=marks))
    return replace(data, series=tuple(kept)) if kept else None
