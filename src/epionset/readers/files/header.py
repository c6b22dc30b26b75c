"""Finding the header among titles, comments and notes."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from epionset.readers.cells import dates, periods
from epionset.readers.cells.numbers import is_number
from epionset.readers.cells.vocabulary import time_word
from epionset.readers.problems import NoTable

Row = Sequence[str]
SEARCHED_ROWS = 120
_ANCHORS = ("week", "date", "day", "season", "year")


@dataclass(frozen=True)
class Header:
    """The headings in rows `start` up to `stop`. Data rows have a time in column `anchor`."""

    names: list[str]
    start: int
    stop: int
    anchor: int | None


def no_header(name: str) -> NoTable:
    return NoTable(
        f"{name} has no table of weeks: no header with a week or a date was found above rows of "
        'data. Give it a header such as "week,value", and weeks such as 2019-W07.'
    )


@lru_cache(maxsize=2**15)
def is_time(cell: str) -> bool:
    """Whether a cell could be a week, a date or a season."""
    if len(cell) > 80 or not any(map(str.isdigit, cell)):
        return False
    if periods.week_number(cell) is not None or is_full_time(cell):
        return True
    short_season = len(cell) < 20 and ":" not in cell and periods.season_code(cell)
    return bool(short_season or periods.year_number(cell) or dates.spreadsheet_spelling(cell))


def is_full_time(cell: str) -> bool:
    """Whether a cell names a week together with its year, or a date."""
    return bool(periods.year_and_week(cell) or dates.spelling(cell))


def find_header(rows: Sequence[Row]) -> Header | None:
    """The header in the first rows of a file, given as stripped cells."""
    # One column alone can be a list of the dates of cases.
    needed = min(max(map(len, rows), default=0), 2)
    filled = [number for number, row in enumerate(rows) if sum(map(bool, row)) >= max(needed, 1)]
    data = [number for number in filled if not _is_comment(rows[number])]
    for search, candidates in ((_named, data), (_of_periods, data), (_named, filled)):
        if found := search(rows, candidates):
            return _with_second_row(rows, *found)
    return _above_first_time(rows, data) or _above_years_and_weeks(rows, data)


def _is_comment(row: Row) -> bool:
    return row[0].startswith(("#", "//")) and row[0] != "#"


def names_time(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and bool(time_word(cell)) and not is_time(cell)


def _named(rows: Sequence[Row], candidates: list[int]) -> tuple[int, int | None] | None:
    """The row that names a time and stands closest above times."""
    for needed in (2, 1):
        found, first_data = None, len(rows)
        for number in candidates:
            if number >= first_data:
                break
            below = list(islice((n for n in range(number + 1, len(rows)) if any(rows[n])), 8))
            named = [(time_word(c), n) for n, c in enumerate(rows[number]) if names_time(c)]
            for _, column in sorted((_ANCHORS.index(w), c) for w, c in named if w in _ANCHORS):
                times = [n for n in below if column < len(rows[n]) and is_time(rows[n][column])]
                if len(times) >= needed and times[0] in below[:4]:
                    found, first_data = (number, column), times[0]
                    break
        if found:
            return found
    return None


def _of_periods(rows: Sequence[Row], candidates: list[int]) -> tuple[int, int | None] | None:
    """The first row that is mostly seasons, years, weeks or dates."""
    for number in candidates:
        cells = [cell for cell in rows[number][:60] if cell]
        periodic = {c for c in cells if len(c) < 30 and (periods.season_code(c) or is_full_time(c))}
        weeks = {cell for cell in cells if not is_number(cell) and periods.week_number(cell)}
        periodic |= weeks if len(weeks) > 2 else set()
        counts = any(map(is_number, set(cells) - periodic))
        if len(periodic) >= max(2, len(cells) / 2) and not counts:
            return number, None
    return None


def _above_years_and_weeks(rows: Sequence[Row], data: list[int]) -> Header | None:
    """A header in unknown words, above rows that hold a year or a season and a week's number."""

    def column_of(below: list[Row], parse: Callable[[str], int | None]) -> int | None:
        width = min(20, *map(len, below))
        return next((n for n in range(width) if all(parse(row[n]) for row in below)), None)

    def week(cell: str) -> int | None:
        return number if (number := periods.week_number(cell)) and number <= 53 else None

    def year(cell: str) -> int | None:
        buddhist = (periods.year_number(cell) or 0) in periods.BUDDHIST_YEARS
        return buddhist or (len(cell) < 10 and periods.season_code(cell))

    for position, number in enumerate(data[:-3]):
        below = [rows[n] for n in data[position + 1 : position + 9]]
        if not any(map(is_number, rows[number])) and column_of(below, week) is not None:
            anchor = column_of(below, year)
            if anchor is not None:
                return Header(list(rows[number]), number, number + 1, anchor)
    return None


def _above_first_time(rows: Sequence[Row], data: list[int]) -> Header | None:
    """A header in unknown words, or none at all, above rows that hold weeks or dates."""
    for position, number in enumerate(data):
        for column, cell in enumerate(rows[number][:20]):
            following = [rows[n] for n in data[position + 1 : position + 3]]
            if following and all(
                column < len(row) and is_full_time(row[column])
                for row in (rows[number], *following)
            ):
                above = rows[data[position - 1]] if position else None
                if above and len(above) > column and not is_full_time(above[column]):
                    return Header(list(above), data[position - 1], data[position - 1] + 1, column)
                if not is_number(cell):
                    return Header([""] * len(rows[number]), number, number, column)
    return None


def _with_second_row(rows: Sequence[Row], number: int, anchor: int | None) -> Header:
    """Join a header with a row of group names above it, or of sub-headings below it."""
    names = [rows[number][0].lstrip("#/ ") or rows[number][0], *rows[number][1:]]
    below = rows[number + 1] if number + 1 < len(rows) else []
    under_gap = any(low and not high for high, low in zip(names, below, strict=False))
    timeless = anchor is not None and not any(below[anchor : anchor + 1])
    if timeless and under_gap and not any(map(is_number, below)):
        return Header(_joined(names, below), number, number + 2, anchor)
    repeats = len(set(filter(None, names))) < sum(map(bool, names))
    if repeats and number and sum(map(bool, rows[number - 1])) > 1:
        return Header(_joined(rows[number - 1], names), number - 1, number + 1, anchor)
    return Header(names, number, number + 1, anchor)


def _joined(upper: Row, lower: Row) -> list[str]:
    width = max(len(upper), len(lower))
    names, group = [], ""
    for high, low in zip([*upper, *[""] * width], [*lower, *[""] * width][:width], strict=False):
        group = high or (group if low else "")
        names.append(
            low if time_word(low) else f"{low} ({group})" if low and group else low or group
        )
    return names


def distinct_names(names: Sequence[str], width: int) -> list[str]:
    """A different, non-empty heading for each of `width` columns."""
    seen: Counter[str] = Counter()
    distinct = []
    for position, name in enumerate([*names, *[""] * width][:width], 1):
        name = " ".join(name.split()) or f"unnamed {position}"
        if name == "*" or name.startswith("^"):  # Polars would take these for patterns.
            name = f"({name})"
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] += 1
        distinct.append(name)
    return distinct


def preamble(rows: Sequence[Row], header: Header) -> tuple[str, ...]:
    return tuple(" ".join(filter(None, row)) for row in rows[: header.start] if any(row))
