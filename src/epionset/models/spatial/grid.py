"""From the locations' series to the problem that the sampler takes, as it stood in any week."""

from dataclasses import dataclass, field

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Series
from epionset.errors import EpionsetError
from epionset.inference.spatial.chain import Problem
from epionset.inference.spatial.graph import Graph, build_graph
from epionset.inference.spatial.state import Priors
from epionset.models.base import Task
from epionset.models.spatial.options import Options

FEWEST_WEEKS = 10
# σ0's lower bound as a share of the typical change, lest runs of equal values collapse it.
_FLOOR_SHARE = 0.05


class TooLittleData(EpionsetError):
    """The weeks so far cannot be fitted. The message becomes their note."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A problem, the grid's `rows` and `columns` that it covers, and each row's divisor."""

    problem: Problem
    rows: Integers
    columns: Integers
    scales: Floats

    @property
    def cells(self) -> tuple[Integers, ...]:
        """The index of its cells in the grid."""
        return np.ix_(self.rows, self.columns)


@dataclass(frozen=True, eq=False)
class Grid:
    """The mapped locations × all their weeks, sorted by name so that a file's order is immaterial.

    `change` belongs to the later of its two weeks. `run` numbers each location's stretches of
    consecutive rows, and is 0 where it has no row.
    """

    series: tuple[Series, ...]
    weeks: Integers
    change: Floats
    run: Integers
    borders: Integers
    options: Options
    _graphs: dict[bytes, Graph] = field(default_factory=dict)

    def columns_of(self, series: Series) -> Integers:
        return np.searchsorted(self.weeks, series.weeks)

    def snapshot(self, stop: int) -> Snapshot:
        """What the first `stop` columns hold.

        Nothing in it depends on later weeks. That goes for the map too, which lacks a location
        until its first change, and for the prior bounds.
        """
        observed = np.isfinite(self.change[:, :stop])
        if self.options.scale == "location":
            varied = np.sum(observed & (self.change[:, :stop] != 0), axis=1)
            if np.sum(varied >= FEWEST_WEEKS) < 2:
                raise TooLittleData(f"needs 2 locations with {FEWEST_WEEKS} changes other than 0")
            observed[varied < FEWEST_WEEKS] = False
        running, linked = _chains(observed, self.run[:, :stop])
        rows = np.flatnonzero(observed.any(axis=1))
        columns = np.flatnonzero((running & (self.run[:, :stop] > 0)).any(axis=0))
        if len(rows) < 2:
            raise TooLittleData("needs weekly changes from at least 2 locations on the map")
        if observed.any(axis=0).sum() < FEWEST_WEEKS:
            raise TooLittleData(f"needs at least {FEWEST_WEEKS} weekly changes")
        cells = np.ix_(rows, columns)
        graph, change, scales = self._graph(rows), self.change[cells], np.ones(len(rows))
        if self.options.scale == "location":
            typical = typical_change(change)
            scales = typical / np.exp(np.log(typical).mean())
            change /= scales[:, None]
        priors = self._priors(change, spatial=len(graph.neighbours) > 0)
        problem = Problem(graph, change, running[cells], linked[cells], priors)
        return Snapshot(problem, rows, columns, scales)

    def _graph(self, rows: Integers) -> Graph:
        key = rows.tobytes()
        if key not in self._graphs:
            borders = np.searchsorted(rows, self.borders[np.isin(self.borders, rows).all(axis=1)])
            # Without a border, ψ would be the same thing as the unstructured noise.
            structure = self.options.structure if len(borders) else "none"
            self._graphs[key] = build_graph(len(rows), borders, structure)
        return self._graphs[key]

    def _priors(self, change: Floats, *, spatial: bool) -> Priors:
        sizes = np.abs(change[np.isfinite(change) & (change != 0)])
        if not len(sizes):
            raise TooLittleData("the values never change")
        # A bound a million times too high is as good as none, and squares without overflowing.
        c = min(self.options.c or 2 * float(sizes.max()), 1e6 * float(sizes.max()))
        # Rounding two values to the smallest step seen gives their difference this much noise.
        rounding = float(sizes.min()) / 6**0.5
        floor = min(max(rounding, _FLOOR_SHARE * float(np.median(sizes))), c / 4)
        leroux = spatial and self.options.structure == "leroux"
        return Priors(floor, c, spatial, leroux, self.options.endemic_mean)


def lay_grid(task: Task[Options]) -> Grid:
    """The grid of the locations on the map or, without a map, of all that are not aggregates."""
    data, layout = task.data, task.layout
    if layout is None:
        names = [name for name in data.locations if name not in data.origin.aggregates]
    else:
        names = list(layout.locations)
    row_of = {name: row for row, name in enumerate(sorted(names))}
    series = sorted((s for s in data.series if s.location in row_of), key=lambda s: s.location)
    if len(series) < 2:
        where = f"the map {layout.name} has" if layout else "besides their aggregate, the data have"
        raise EpionsetError(
            f"The spatial model needs at least 2 locations, but {where} only {len(series)} of "
            f"those in {data.origin.name}. Give a map that has more, or use the differenced model."
        )
    # A layout may hold locations that the data, cut to an earlier week, do not have yet.
    row_of = {one.location: row for row, one in enumerate(series)}
    pairs = [(names[a], names[b]) for a, b in layout.borders] if layout else []
    borders = [(row_of[a], row_of[b]) for a, b in pairs if a in row_of and b in row_of]

    weeks = np.unique(np.concatenate([one.weeks for one in series]))
    change = np.full((len(series), len(weeks)), np.nan)
    run = np.zeros(change.shape, np.int64)
    for row, one in enumerate(series):
        columns, follows = np.searchsorted(weeks, one.weeks), one.follows
        change[row, columns] = np.where(follows, np.diff(one.values, prepend=np.nan), np.nan)
        run[row, columns] = np.cumsum(~follows)
    ends = np.array(borders, np.int64).reshape(-1, 2)
    return Grid(tuple(series), weeks, change, run, ends, task.options)


def typical_change(change: Floats) -> Floats:
    """The median size of each row's changes other than 0, or 0 if it has none."""
    sizes = np.sort(np.where(change != 0, np.abs(change), np.nan), axis=1)
    middle = np.isfinite(sizes).sum(axis=1) // 2
    return np.asarray(np.nan_to_num(sizes[np.arange(len(sizes)), middle]))


def _chains(observed: Booleans, run: Integers) -> tuple[Booleans, Booleans]:
    """Where the phases are running, and where they are linked to the week before.

    A chain spans a run from its first change to its last, through any missing weeks between.
    """
    latest = np.maximum.accumulate(np.where(observed, run, 0), axis=1)
    backwards = np.where(observed, run, np.iinfo(np.int64).max)[:, ::-1]
    coming = np.minimum.accumulate(backwards, axis=1)[:, ::-1]
    linked = np.zeros_like(observed)
    linked[:, 1:] = latest[:, :-1] == coming[:, 1:]
    return latest == coming, linked
