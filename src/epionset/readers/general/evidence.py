"""What a column's numbers say about it, whatever its heading."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.readers.cells.numbers import are_whole, numbers
from epionset.readers.rows.running_totals import rises_as_total
from epionset.readers.settings import Settings
from epionset.readers.table import Table
from epionset.readers.time.columns import TimeColumns
from epionset.readers.time.timeline import tentative_timeline

# Fewer weeks than this have no shape to judge by.
ENOUGH_WEEKS = 20


@dataclass(frozen=True)
class Evidence:
    """The course of a long table's columns over the weeks, averaged over its locations."""

    table: Table
    times: TimeColumns
    settings: Settings

    @cached_property
    def _weeks(self) -> Integers:
        timeline = tentative_timeline(self.table, self.times, self.settings)
        if timeline is None:
            return np.zeros(len(self.table), dtype=np.int64)
        return timeline.weeks - int(timeline.weeks.min())

    def numbers(self, column: str) -> Floats:
        """A column's numbers, with no note or fault left behind."""
        return numbers(self.table.apart(), column)

    def course(self, values: Floats | str) -> Floats:
        """The mean of each week, or NaN, of a column or of numbers along the table."""
        values = self.numbers(values) if isinstance(values, str) else values
        known = ~np.isnan(values)
        rows = np.bincount(self._weeks, known)
        return np.bincount(self._weeks, np.where(known, values, 0)) / np.where(rows, rows, np.nan)

    def has_waves(self, values: Floats | str) -> bool | None:
        """Whether it rises and falls widely and smoothly, as incidence does. None if too short."""
        course = self.course(values)
        course = course[~np.isnan(course)]
        if len(course) < ENOUGH_WEEKS:
            return None
        smooth = np.convolve(course, np.ones(3) / 3, "valid")
        falls = (smooth < 0.6 * np.maximum.accumulate(smooth)).any()
        if course.max() <= 1.8 * np.quantile(course, 0.2) or course.min() < 0 or not falls:
            return False
        return _correlation(course[1:], course[:-1]) > 0.6

    def is_running_total(self, column: str) -> bool:
        return rises_as_total(self.course(column)) >= ENOUGH_WEEKS

    def could_be_places(self, columns: Sequence[str]) -> bool:
        """Whether each column has waves or none has, and no column is another in disguise."""
        if len({self.has_waves(column) for column in columns} - {None}) > 1:
            return False
        steps = [np.diff(self.course(column)) for column in columns]
        pairs = ((a, b, ~np.isnan(a + b)) for a, b in combinations(steps, 2))
        return not any(
            known.sum() >= ENOUGH_WEEKS and _correlation(a[known], b[known]) > 0.995
            for a, b, known in pairs
        )

    def move_together(self, values: Floats, column: str) -> bool:
        one, other = self.course(values), self.course(column)
        known = ~np.isnan(one + other)
        return known.sum() < ENOUGH_WEEKS or _correlation(one[known], other[known]) > 0.8


def _correlation(one: Floats, other: Floats) -> float:
    spread = one.std() * other.std()
    return float(((one - one.mean()) * (other - other.mean())).mean() / spread) if spread else 0.0


def are_alike(table: Table, columns: Sequence[str], *, related: bool) -> bool:
    """Whether columns could be one measure in several places, not several measures in one.

    With `related`, a column that is the sum of two others counts against that too.
    """
    if len(table) < ENOUGH_WEEKS:
        return True
    some = table.keep(np.arange(len(table)) % (len(table) // 300 + 1) == 0).apart()
    return of_one_kind([numbers(some, column) for column in columns], related=related)


def of_one_kind(every: list[Floats], *, related: bool = False) -> bool:
    """False if some series are counts and others fractions, or one is the others' denominator."""
    filled = [x for x in every if (x > 0).sum() >= ENOUGH_WEEKS / 2]
    counts = [x for x in filled if are_whole(x) and len(np.unique(x[x > 0])) >= 5]
    fractions = [x for x in filled if (x[x > 0] % 1 > 0).mean() > 0.5]
    if min(len(counts), len(fractions)) > len(filled) / 10:
        return False
    level = [x for x in filled if np.nanquantile(x, 0.9) < 1.5 * np.nanquantile(x, 0.1)]
    peaks = [np.nanmax(x) for x in filled if np.nanmax(x) > 3 * np.nanquantile(x, 0.2)]
    # A denominator stays level, and above its cases even at their peak.
    if peaks and any(np.nanmin(x) > max(peaks) for x in level):
        return False
    return not (related and len(counts) <= 30 and _has_partial_sum(counts))


def _has_partial_sum(columns: list[Floats]) -> bool:
    """Whether one column adds up two others, and is not the total of all."""
    sums = {round(float(np.nansum(x))) for x in columns}
    return len(columns) > 3 and any(
        round(float(np.nansum(a + b))) in sums
        and any(np.array_equal(a + b, x, equal_nan=True) for x in columns)
        for a, b in combinations(columns, 2)
    )
