"""The weeks × seasons grid, in which data are typed and analyses launched."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from epionset.data.seasons import SeasonCalendar, Slot, Span, week_in
from epionset.data.weeks import Calendar

Cell = TypeVar("Cell")


@dataclass(frozen=True)
class Grid(Generic[Cell]):
    """A column for each season and a row for each week number. None is where no week lies."""

    seasons: list[str]
    rows: list[tuple[int, list[Cell | None]]]

    @property
    def cells(self) -> list[Cell]:
        return [cell for _, row in self.rows for cell in row if cell is not None]


def blank_grid(
    span: Span, years: range, calendar: Calendar, cell: Callable[[int, str], Cell]
) -> Grid[Cell]:
    """Every week of these seasons. `cell` makes a cell from its week and its season's label."""
    columns = {span.label(year): _usual_weeks(span, year, calendar) for year in years}
    return _grid(columns, cell)


def series_grid(
    seasons: SeasonCalendar, cell: Callable[[int, str], Cell], open_years: Iterable[int] = ()
) -> Grid[Cell]:
    """The weeks that a series has and, for the seasons of `open_years`, those it could have."""
    series = seasons.series
    held = set(series.weeks.tolist())
    columns: dict[tuple[int, str], dict[Slot, int]] = {}
    for year in open_years:
        usual = _usual_weeks(seasons.span, year, seasons.calendar).items()
        columns[year, seasons.label(year)] = {
            slot: week
            for slot, week in usual
            if week not in held and seasons.season_year(week) == year
        }
    for year, season in zip(seasons.years, series.seasons, strict=True):
        weeks = series.weeks[season.rows].tolist()
        column = columns.setdefault((year, season.label), {})
        column.update({seasons.slot(year, week): week for week in weeks})
    return _grid({label: weeks for (_, label), weeks in sorted(columns.items())}, cell)


def _usual_weeks(span: Span, year: int, calendar: Calendar) -> dict[Slot, int]:
    weeks = {slot: week_in(year, slot, calendar) for slot in span.slots}
    return {slot: week for slot, week in weeks.items() if week is not None}


def _grid(columns: dict[str, dict[Slot, int]], cell: Callable[[int, str], Cell]) -> Grid[Cell]:
    def row(slot: Slot) -> list[Cell | None]:
        return [cell(weeks[slot], s) if slot in weeks else None for s, weeks in columns.items()]

    slots = sorted({slot for weeks in columns.values() for slot in weeks})
    return Grid(list(columns), [(slot[1], row(slot)) for slot in slots])
