"""Looking back along a grid of weeks × locations, in which NaN is a missing week.

Windows are built by doubling rather than from running totals, so that a result rests on the weeks
in its window alone, to the last bit.
"""

import numpy as np

from epionset.arrays import Floats, Integers


def lagged(grid: Floats, lag: int) -> Floats:
    """Each week's value of `lag` weeks before."""
    moved = np.full_like(grid, np.nan)
    moved[lag:] = grid[: max(len(grid) - lag, 0)]
    return moved


def at(grid: Floats, rows: Integers) -> Floats:
    """The grid in these rows, one for all locations or one for each; NaN before the first."""
    inside = np.maximum(rows, 0)
    found = grid[inside] if rows.ndim == 1 else np.take_along_axis(grid, inside, axis=0)
    found[rows < 0] = np.nan
    return found


def highest(grid: Floats, weeks: int) -> Floats:
    """The highest value of the last `weeks` weeks."""
    return _doubled(np.fmax, grid.copy(), weeks)


def lowest(grid: Floats, weeks: int) -> Floats:
    return _doubled(np.fmin, grid.copy(), weeks)


def total(grid: Floats, weeks: int) -> Floats:
    """The sum over the last `weeks` weeks, a power of two."""
    return _doubled(np.add, filled(grid), weeks)


def _doubled(combine: np.ufunc, grid: Floats, weeks: int) -> Floats:
    covered, spare = 1, np.empty_like(grid)
    while covered < min(weeks, len(grid)):
        step = min(covered, weeks - covered)
        spare[:step] = grid[:step]
        combine(grid[step:], grid[:-step], out=spare[step:])
        grid, spare, covered = spare, grid, covered + step
    return grid


def interpolated(grid: Floats) -> Floats:
    """Gaps bridged by straight lines. Seen from a week with a value, this uses no later one."""
    bridged, rows = grid.copy(), np.arange(len(grid))
    known = np.isfinite(grid)
    for column in np.flatnonzero(known.any(axis=0) & ~known.all(axis=0)):
        here = known[:, column]
        bridged[:, column] = np.interp(rows, rows[here], grid[here, column])
    return bridged


def filled(grid: Floats, otherwise: Floats | float = 0.0) -> Floats:
    return np.where(np.isfinite(grid), grid, otherwise)


def mean_of(grids: list[Floats], shrink: float = 0.0) -> Floats:
    """The mean of those that are known, as if `shrink` more of them were 0."""
    stack = np.array(grids)
    return np.asarray(filled(stack).sum(axis=0) / (np.isfinite(stack).sum(axis=0) + shrink))
