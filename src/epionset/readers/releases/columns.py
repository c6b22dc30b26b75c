"""One table that holds every release: whole copies, changed rows only, or a reporting triangle."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Integers
from epionset.data.weeks import Calendar
from epionset.errors import EpionsetError, did_you_mean
from epionset.readers.cells import dates, periods
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.places import place_columns
from epionset.readers.problems import Unsettled, quoted
from epionset.readers.releases.dating import saturday
from epionset.readers.releases.triangles import RELEASE, as_totals, is_delay, with_release_column
from epionset.readers.settings import Settings
from epionset.readers.strata import is_stratum
from epionset.readers.table import Coded, Table
from epionset.readers.time.columns import TimeColumns, time_columns
from epionset.readers.time.days import read_days
from epionset.readers.time.numbered import named_calendar

_RELEASE = v.Words(
    r"""as_?of issue\w* version\w* vintage snapshot\w* download\w* revis\w+ pull\w* fetch\w*
    retriev\w+ scrape\w* archive\w* known valid_from (?:file|run)_date realtime_start posted
    corte"""
)
_REPORT = v.Words(r"report\w* notifi\w+ melde\w+ received")
# A release with this share of all the rows known by then is a whole copy.
_WHOLE = 0.9


@dataclass(frozen=True)
class Versions:
    """A table without its release column, and when each row was in force.

    A row stands from the release numbered `start` up to, not including, the one numbered `stop`.
    `additions` says that a release's own rows are never a whole copy, and `summed` which names
    given to `--sum` meant the releases.
    """

    table: Table
    column: str
    calendar: Calendar
    days: list[date]
    start: Integers
    stop: Integers
    additions: bool = False
    summed: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def on(self, day: date) -> Table:
        """The rows as they stood after the last release of that day."""
        own, standing = self._rows(day)
        return self.table.keep(own if self.is_copy(day) else standing)

    def is_copy(self, day: date) -> bool:
        """Whether that day's release has nearly every row, and repeats most of them unchanged."""
        own, standing = self._rows(day)
        if not _WHOLE * standing.sum() <= own.sum() < standing.sum() or self.additions:
            return False
        replaced = self.stop == self.start[own][0]
        now, before = (self.table.cells.filter(rows).hash_rows() for rows in (own, replaced))
        return bool(2 * now.is_in(before.implode()).sum() > len(now))

    def _rows(self, day: date) -> tuple[Booleans, Booleans]:
        number = bisect_right(self.days, day) - 1
        return self.start == number, (self.start <= number) & (number < self.stop)


def versions(table: Table, settings: Settings) -> Versions | None:
    """None if no column tells releases apart."""
    named = _named_column(table, settings)
    own = set(filter(None, map(table.find, settings.columns.values())))
    dated = [c for c in table.columns if c not in own and _tells_release(table, c)]
    if not named and settings.count_rows:
        return None
    if not named and not dated:
        long = None if RELEASE in table.columns else with_release_column(table, settings)
        return versions(long, settings) if long else None
    # The day of publication is more exact than the number of an issue.
    column = named or min(dated, key=lambda c: (_REPORT.within(c), _dates(table, c) != "date"))
    others = [c for c in dated if not _REPORT.within(c)]
    lags = [c for c in table.columns if is_delay(c) and c != settings.value]
    if any(table.find(name) in (column, *others, *lags) for name in settings.where):
        return None  # The user has chosen one version of each week.
    rest = replace(table, cells=table.cells.drop({column, *others, *lags}), notes=list(table.notes))
    times = time_columns(rest, settings.calendar)
    if not (named or times.has_dates or times.has_numbered_weeks):
        return None
    certain = bool(named or (settings.as_of and not _REPORT.within(column)))
    if not certain and len(table.coded(column).labels) == 1:
        return None
    calendar = settings.calendar or named_calendar(times)
    calendar = calendar or ("mmwr" if v.key(column) == "issue" else "iso")
    keys = _keys(rest, times, settings, table.coded(column).codes)
    if not certain and not _repeats(keys, table.coded(column).codes):
        return None
    if not named and _REPORT.within(column) and not _spans_times(rest, times, table.coded(column)):
        return None
    days, start = _releases(table, column, calendar)
    if settings.count_rows:
        return Versions(rest, column, calendar, days, start, np.full(len(rest), len(days)))
    summed = tuple(name for name in settings.summed if table.find(name) in (column, *lags))
    heading = lags[0] if column == RELEASE and lags else column
    restated = _RELEASE.within(column) or (column != RELEASE and v.PUBLICATION.within(column))
    totals, cautions = as_totals(rest, keys, start, heading, versions=restated, asked=bool(summed))
    stop = _superseded(keys, start, len(days))
    return Versions(
        totals, column, calendar, days, start, stop, totals is not rest, summed, cautions
    )


def _named_column(table: Table, settings: Settings) -> str | None:
    name = settings.columns.get("release")
    if name is None or (column := table.find(name)):
        return name and column
    problem = f"{table.name} has no column {quoted(name)}. {did_you_mean(name, table.columns)}"
    raise Unsettled(problem, "columns", table.columns, "release")


def _tells_release(table: Table, column: str) -> bool:
    if not any(kind.within(column) for kind in (_RELEASE, v.PUBLICATION, _REPORT)):
        return False
    # Five or six digits under "reports" are a count, unless the heading says date or week.
    numeric = holds_numbers(table, column) and _REPORT.within(column) and not v.time_word(column)
    return not numeric and bool(_dates(table, column))


def _dates(table: Table, column: str) -> str | None:
    """ "date" or "week", if a column holds those."""
    cells = table.sample(column, 12)
    for kind, parse in (("date", _date), ("week", periods.year_and_week)):
        if cells and 2 * sum(bool(parse(cell)) for cell in cells) > len(cells):
            return kind
    return None


def _date(cell: str) -> object:
    return dates.spelling(cell) or dates.spreadsheet_spelling(cell)


def _releases(table: Table, column: str, calendar: Calendar) -> tuple[list[date], Integers]:
    """The day of each release in order, and each row's release. A day may have several."""
    cells = table.coded(column)
    if _dates(table, column) == "week":
        days = [_day_of_issue(table, column, code, calendar) for code in range(len(cells.labels))]
    else:
        # A release late in the evening belongs to its own day.
        bare = pl.col(column).cast(pl.String).str.replace(r"[T ]\d\d?:\d\d.*$", "")
        aside = replace(table, cells=table.cells.select(bare), notes=[])
        ordinals = np.zeros(len(cells.labels), dtype=np.int64)
        ordinals[cells.codes] = read_days(aside, TimeColumns(date=column))
        days = [date.fromordinal(ordinal) for ordinal in ordinals.tolist()]
    moments = [
        (day, text if ":" in text else "") for day, text in zip(days, cells.labels, strict=True)
    ]
    numbers = {moment: number for number, moment in enumerate(sorted(set(moments)))}
    return [day for day, _ in numbers], cells.each(numbers[moment] for moment in moments)


def _day_of_issue(table: Table, column: str, code: int, calendar: Calendar) -> date:
    cells = table.coded(column)
    try:
        return saturday(*periods.year_and_week(cells.labels[code]) or (0, 0), calendar)
    except EpionsetError:
        raise table.error(
            np.argmax(cells.codes == code),
            f"{quoted(cells.labels[code])} in {quoted(column)} is not the week of a release. "
            "Correct it, or remove the row.",
        ) from None


def _keys(table: Table, times: TimeColumns, settings: Settings, releases: Integers) -> Integers:
    """A number for what each row is about: its time, its place and its group."""
    roles = (settings.columns.get(role) for role in ("location", "date", "year", "week"))
    asked = (table.find(name) for name in (*roles, *settings.summed, *settings.where) if name)
    timing = (times.label, times.date, times.year, times.week, times.month, times.day)
    seasons = () if times.has_dates or times.label or times.year else (times.season,)
    known = {*timing, *seasons, *asked, *place_columns(table, times.every)}
    keys = np.zeros(len(table), dtype=np.int64)
    for column in table.columns:
        if column in known:
            keys = _joined(keys, table.coded(column).codes)
    # Any other label belongs to the key if rows of one release differ in nothing else.
    for column in sorted(set(table.columns) - known, key=lambda c: (not is_stratum(table, c), c)):
        if is_stratum(table, column) or holds_numbers(table, column) is False:
            apart = _count(keys, releases)
            if apart == len(table) and not is_stratum(table, column):
                break
            finer = _joined(keys, table.coded(column).codes)
            keys = finer if is_stratum(table, column) or _count(finer, releases) > apart else keys
    return keys


def _joined(keys: Integers, codes: Integers) -> Integers:
    ranks = pl.Series(keys * (codes.max() + 1) + codes).rank("dense")
    return ranks.to_numpy().astype(np.int64)


def _count(keys: Integers, releases: Integers) -> int:
    return pl.Series(keys * (releases.max() + 1) + releases).n_unique()


def _repeats(keys: Integers, releases: Integers) -> bool:
    """Whether any row was published again."""
    return _count(keys, releases) > pl.Series(keys).n_unique()


def _spans_times(table: Table, times: TimeColumns, reports: Coded) -> bool:
    """False if the day of report is just each row's own date, beside the week that holds it."""
    column = str(times.date or times.label or times.week or times.day)
    return _count(table.coded(column).codes, reports.codes) > 1.25 * len(reports.labels)


def _superseded(keys: Integers, start: Integers, never: int) -> Integers:
    """For each row, the next release that has a row with its key."""
    pairs, position = np.unique(keys * never + start, return_inverse=True)
    continues: Booleans = np.append(np.diff(pairs // never) == 0, False)
    stop: Integers = np.where(continues, np.roll(pairs % never, -1), never)[position]
    return stop
