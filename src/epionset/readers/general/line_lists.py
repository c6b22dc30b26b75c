"""Line lists, in which each row is one case."""

from dataclasses import replace

import numpy as np

from epionset.arrays import Booleans, Integers
from epionset.data.observations import Unit
from epionset.data.weeks import Calendar, first_day, week_label
from epionset.readers import limits
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers, is_missing
from epionset.readers.general.headings import is_plain, kind_of
from epionset.readers.measure import Measure
from epionset.readers.places import named_places, nowhere, read_places
from epionset.readers.problems import Unsettled, as_typed, counted, listed, quoted
from epionset.readers.records import Records
from epionset.readers.settings import Settings
from epionset.readers.strata import choices, influenza_among, settle
from epionset.readers.table import Coded, Table
from epionset.readers.time import days as dating
from epionset.readers.time.columns import TimeColumns, time_columns
from epionset.readers.time.numbered import named_calendar
from epionset.readers.time.timeline import STRAY_WEEKS, Timeline, read_timeline

_NO_LOCATION = "(not stated)"
_ONE_PERSON = v.Words(r"birth\w* dob nasc\w* nacimiento naissance geburt\w* patient id idade_n")
_NOT_A_CASE = v.Words(
    r"""not_(?:detected|a_case) undetected no_detectado discarded descartad\w+ ruled_out
    nicht_nachgewiesen""",
    v.NEGATIVES,
)
_NO = v.Words("0 no n false f")
_DIAGNOSIS = v.Words(r"diagnos\w+ condition", v.TOPIC_COLUMN)


def offer_counting(table: Table, times: TimeColumns, place_names: list[str]) -> None:
    """Refuse a table whose rows are plainly cases, since counting them must be asked for."""
    column = times.date or times.label or times.week
    if column is None or len(table) < 3:
        return
    others = [c for c in table.columns if c not in times.every and c not in place_names]
    measures = (c for c in others if kind_of(c) not in ("auxiliary", "subgroup", "unknown"))
    if any(is_plain(column) and holds_numbers(table, column) for column in measures):
        return
    numeric = [column for column in others if holds_numbers(table, column)]
    personal = [c for c in table.columns if _ONE_PERSON.within(c) or v.AGE.make_up(c)]
    if numeric and not personal:
        return
    only_labels = not [c for c in numeric if kind_of(c) not in ("auxiliary", "subgroup")]
    if not only_labels and not (personal and any(map(v.SEX.within, table.columns))):
        return
    keys = [table.cells[one] for one in (column, times.year, *place_names) if one]
    some = table.cells.select(keys).head(20_000)
    if some.n_unique() < len(some):
        raise Unsettled(
            f"{table.name} has several rows for a day or week and no column of counts, like a list "
            f"of cases. Its columns are {listed(table.columns)}. If each row is one case, give "
            "--count-rows; if not, name the column of counts with --value.",
            "count_rows",
        )


def may_list_cases(table: Table) -> bool:
    """Whether dates fall on any day, each with its own number of rows, beside no plain count."""
    times = time_columns(table)
    if times.date is None or len(table) < 20:
        return False
    for column in set(table.columns) - times.every:
        counting = kind_of(column) in ("cases", "rate") and is_plain(column)
        if counting and holds_numbers(table, column) and {*table.sample(column)} - {"0", "1"}:
            return False
    rows = np.bincount(table.coded_days(times.date).codes)
    return bool(rows.mean() > 1.3 and rows.std() > 0.4 * rows.mean())


def count(table: Table, times: TimeColumns, place_names: list[str], settings: Settings) -> Records:
    """The number of rows in each location and week, from the list's first week to its last."""
    if settings.value is not None or {"cases", "denominator"} & table.roles.keys():
        raise Unsettled(
            "--count-rows counts the rows, so leave out --value and the columns of cases and "
            "denominator. To add up a column of counts, give --sum for each column of groups.",
            "count_rows",
        )
    table = _dated(_of_influenza(table), times)
    places, used = _places(table, place_names)
    timeline, last_day = _timeline(table, times, places, settings)
    first, span = int(timeline.weeks.min()), int(np.ptp(timeline.weeks)) + 1
    limits.enforce(table.name, span * len(places.labels), 2 * limits.ROWS, "weeks in all")
    cells = places.codes * span + (timeline.weeks - first)
    grid = np.bincount(cells, minlength=span * len(places.labels)).reshape(-1, span)
    _refuse_strays(table, timeline, grid.sum(axis=0), first)
    table.note(f"Each of {len(table):,} rows was counted as one case.")
    for column in table.columns:
        if _holds_counts(table, column):
            table.caution(
                f"Each row was counted once, whatever {quoted(column)} says. If that is its number "
                "of cases, give --sum for each column of groups in place of --count-rows."
            )
        if len(table.columns) < 60 and (negative := _negative_label(table, column)):
            table.caution(
                f"Rows whose {quoted(column)} is {quoted(negative)} were counted too. To count "
                "only the positive ones, give --where."
            )
    codes, offsets = np.divmod(np.arange(grid.size), span)
    values = grid.ravel().astype(np.float64)
    if settings.absent == "missing":
        values[values == 0] = np.nan
    unfinished = _unfinished(last_day, first + span - 1, timeline.calendar, grid.sum(axis=0))
    return Records(
        replace(table, cells=table.cells.clear(), lines=table.lines[:0], summed=()),
        "a list of cases",
        Coded(places.labels, codes),
        Timeline(offsets + first, timeline.calendar, timeline.columns),
        Measure(values, Unit("cases", "count"), {"value": "(the rows)"}, values),
        ", ".join(used),
        provisional={(name, first + span - 1): why for name in places.labels for why in unfinished},
    )


def _holds_counts(table: Table, column: str) -> bool:
    """Whether a column may give each row's number of cases, and not always as 1."""
    if kind_of(column) != "cases" or v.OTHER_TOPIC.within(column):
        return False
    cells = table.sample(column)
    numbering = len(set(cells)) == len(cells) >= 50
    return bool(holds_numbers(table, column)) and not numbering and set(cells) != {"1"}


def _negative_label(table: Table, column: str) -> str | None:
    """A label of the column, if it has one, by which some of the rows are not cases."""
    labels = sorted(set(table.sample(column, 40)))
    answers = v.POSITIVES.within(column) or v.INFLUENZA.make_up(column)
    found = [one for one in labels if _NOT_A_CASE.make_up(one) or (answers and _NO.make_up(one))]
    return found[0] if found and len(labels) < 6 else None


def _of_influenza(table: Table) -> Table:
    """Ages and sexes are counted together, but not diseases."""
    for column in table.columns:
        naming = _DIAGNOSIS.within(column) and not v.time_word(column)
        if column in table.summed or not naming or v.key(column) == "outcome":
            continue
        labels = choices(table, column) if holds_numbers(table, column) is False else []
        others = [label for label in labels if v.OTHER_TOPIC.within(label)]
        unnamed = [one for one in labels if one and not v.INFLUENZA.within(one)]
        mixed = any(map(v.INFLUENZA.within, labels)) and not all(map(v.SUBTYPE.within, unnamed))
        if len(labels) > 1 and others and influenza_among(labels):
            table = settle(table, column)
        elif len(labels) > 1 and (others or mixed):
            table.caution(
                f"Rows of every {quoted(column)} were counted: {listed(labels, 5)}. Choose one "
                f"with --where, or give --sum {as_typed(column)} if they belong together."
            )
    return table


def _dated(table: Table, times: TimeColumns) -> Table:
    """Without the cases that have no date, as many have no known day of onset."""
    column = times.date or times.label or times.week
    if column is None or not any(blank := list(map(is_missing, table.coded_days(column).labels))):
        return table
    undated = table.coded_days(column).rows(blank)
    if undated.all():
        return table
    others = [one for one in table.columns if one in times.every and one != column]
    remedy = f" For another of {listed(others, 4)}, give --column date=NAME." if others else ""
    say = table.caution if undated.mean() > 0.01 else table.note
    say(
        f"Left out {counted(int(undated.sum()), 'case')} ({undated.mean():.0%}) with nothing in "
        f"{quoted(column)}, so the counts are too low.{remedy}"
    )
    return table.keep(~undated)


def _places(table: Table, columns: list[str]) -> tuple[Coded, list[str]]:
    """A case has many places: of residence, of notification, by town and by state."""
    if not columns:
        return nowhere(table), []
    if len({len(table.coded(column).labels) for column in columns}) > 1:
        raise Unsettled(
            f"{table.name} has several columns of places: {table.shown(columns)}. Choose one, as "
            f"with --column {as_typed('location=' + columns[0])}, or count them all together with "
            "--column location=none.",
            "columns",
            columns,
            "location",
        )
    if not any("" in table.coded(column).labels for column in columns):
        return read_places(table, columns)
    places = named_places(table, columns[0], needed=False)
    return places.relabelled(name or _NO_LOCATION for name in places.labels), columns[:1]


def _timeline(
    table: Table, times: TimeColumns, places: Coded, settings: Settings
) -> tuple[Timeline, int | None]:
    """Each case's week, and the last day of all if the list has days."""
    if times.has_dates:
        days = dating.read_days(table, times)
        if dating.usual_weekday(dating.distinct(days)) is None:
            dating.doubt_rival_dates(table, times, days)
            calendar = settings.calendar or named_calendar(times) or "iso"
            used = {"date": times.date or f"{times.year}, {times.month}, {times.day}"}
            return Timeline(dating.weeks_of_days(days, calendar), calendar, used), int(days.max())
    return read_timeline(table, times, settings, np.ones(len(table)), places.codes), None


def _refuse_strays(table: Table, timeline: Timeline, totals: Integers, first: int) -> None:
    """A few cases over a year from all the others are mistyped, and would add empty years.

    So are any number in one week ten years apart, as 1900-01-01 stands for an unknown day.
    """
    weeks, before = np.flatnonzero(totals), np.cumsum(totals)
    few = min(0.01 * before[-1], 20 + 0.001 * before[-1])
    stray: Booleans = np.zeros(len(totals), dtype=np.bool_)
    for gap in np.flatnonzero(np.diff(weeks) > 52):
        stray[: weeks[gap] + 1] |= before[weeks[gap]] <= few
        stray[weeks[gap] + 1 :] |= before[-1] - before[weeks[gap]] <= few
    if len(weeks) > 2:
        stray[weeks[[0, -1]]] |= np.diff(weeks)[[0, -1]] > STRAY_WEEKS
    if stray.any():
        raise table.bad_rows(
            stray[timeline.weeks - first],
            next(iter(timeline.columns.values())),
            lambda row: (
                f"{week_label(timeline.weeks[row], timeline.calendar)} is more than a year from "
                "nearly all the other cases. Correct its year, or remove the row."
            ),
        )
    if len(weeks) > 2 and weeks[-1] - weeks[-2] > 2 and totals[weeks[-2]] >= 10 * totals[-1]:
        last, busy = (week_label(first + week, timeline.calendar) for week in weeks[[-1, -2]])
        table.caution(
            f"The list has no case between {busy}, which has many, and {last}. If that last date "
            f"is mistyped, the empty weeks are a false drop: correct it, or give --until {busy}."
        )


def _unfinished(last_day: int | None, week: int, calendar: Calendar, totals: Integers) -> list[str]:
    """Why the last week is not over, if the days after the list's end would have had cases."""
    days = 7 if last_day is None else last_day - first_day(week, calendar).toordinal() + 1
    expected = totals[-2] * (7 - days) / 7 if len(totals) > 1 else 0
    return [f"incomplete week: the list ends after {days} of 7 days"] if expected >= 2 else []
