"""`epionset.read`: files and frames in, observations out.

A source becomes tables of cells (`files`). A publisher's reader, or the general one, gives each row
a location, a week and a value (`publishers`, `general`). The rows are checked (`records`) and laid
out in seasons (`assembly`).
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

from epionset.data.observations import Observations, Release
from epionset.data.weeks import Calendar, week_label
from epionset.errors import EpionsetError
from epionset.readers import settings as parse
from epionset.readers.assembly import cut, excluded_seasons
from epionset.readers.releases import read_releases
from epionset.readers.settings import Absent, Settings


def read(
    source: object,
    *,
    locations: Iterable[str] | None = None,
    since: str | date | None = None,
    until: str | date | None = None,
    season: str | None = None,
    exclude_seasons: Iterable[str] | None = None,
    value: str | None = None,
    where: Mapping[str, str] | None = None,
    sheet: str | None = None,
    calendar: Calendar | None = None,
    columns: Mapping[str, str] | None = None,
    sum: Iterable[str] | None = None,
    count_rows: bool = False,
    cumulative: bool = False,
    absent: Absent | None = None,
    skip_bad_rows: bool = False,
    as_of: str | date | None = None,
    laboratory: bool = False,
) -> Observations:
    """Read surveillance data as an agency publishes it or a spreadsheet saves it.

    The result's `table` is the tidy table, and `origin.assumptions` lists every choice made.

    Args:
        source: A path ("-" for standard input), bytes, an open file, or a pandas or Polars frame.
            A folder or zip of dated files, or a table with a release column, is read as releases.
        locations: Only these locations.
        since: The first week to read, as "2019-W07" or a date in it.
        until: The last week to read.
        season: The first and last week of a season, as "40-20". Other weeks are left out.
        exclude_seasons: Seasons to leave out, such as "2009/10".
        value: The column to analyse, where the file has several.
        where: Only the rows with these values in these columns, as {"age": "total"}.
        sheet: The sheet of a workbook, or the file in a zip.
        calendar: "iso" or "mmwr", where the file does not show which its weeks follow.
        columns: Columns by their role, as {"location": "county"}. The roles are location, date,
            year, week, cases, denominator, release and provisional.
        sum: Columns whose groups are added up, such as "age".
        count_rows: Each row is one case.
        cumulative: The values are running totals.
        absent: "zero" or "missing": what a week without a row means.
        skip_bad_rows: Read a bad cell as missing, and list it.
        as_of: Of several releases, only those published by this day.
        laboratory: Read the source's laboratory results, as positivity in per cent.

    Raises:
        EpionsetError: The source is wrong or ambiguous. The message names the place and the remedy.

    Example:
        >>> data = epionset.read("releases.zip", as_of="2024-01-10")  # doctest: +SKIP
    """
    settings = Settings(
        locations=parse.parse_names(locations),
        since=since,
        until=until,
        window=parse.parse_window(season),
        exclude_seasons=parse.parse_names(exclude_seasons),
        value=None if value is None else str(value),
        where=parse.parse_where(where),
        sheet=None if sheet is None else str(sheet),
        calendar=parse.parse_calendar(calendar),
        columns=parse.parse_columns(columns),
        summed=parse.parse_names(sum),
        count_rows=bool(count_rows),
        cumulative=bool(cumulative),
        absent=parse.parse_absent(absent),
        skip_bad_rows=bool(skip_bad_rows),
        as_of=as_of,
        laboratory=bool(laboratory),
    )
    whole = read_releases(source, settings)
    excluded = excluded_seasons(whole, settings)
    data = _cut(whole, settings, excluded)
    if data is None:
        first, last = (week_label(week, whole.calendar) for week in whole.weeks[[0, -1]])
        raise EpionsetError(
            f"{whole.origin.name} runs from {first} to {last}, and --since, --until and "
            "--exclude-season leave none of it."
        )
    parts = ((release.day, _cut(release.data, settings, excluded)) for release in whole.releases)
    releases = tuple(Release(day, part) for day, part in parts if part)
    results = tuple(
        Release(one.day, one.data.laboratory) for one in releases if one.data.laboratory
    )
    tested = data.laboratory and replace(data.laboratory, releases=results)
    return replace(data, laboratory=tested, releases=releases)


def _cut(whole: Observations, settings: Settings, excluded: set[str]) -> Observations | None:
    data = cut(whole, settings, excluded)
    if data is None or whole.laboratory is None:
        return data
    return replace(data, laboratory=cut(whole.laboratory, settings, excluded))
