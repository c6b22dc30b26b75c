"""Real-time verdicts: the chains move on from week to week instead of starting again.

Every eighth week of the calendar the chains do start afresh. So a week's verdict depends on nothing
but the data up to it, whichever weeks were asked for, and stretches can be replayed side by side.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.inference.ensembles import crps
from epionset.inference.monte_carlo import PhaseEstimate
from epionset.inference.spatial.chain import Sample, State, run_chain, start
from epionset.inference.spatial.posterior import estimate_phases
from epionset.inference.threads import in_parallel, random_stream
from epionset.models.spatial import cautions
from epionset.models.spatial.grid import Grid, Snapshot, TooLittleData

_WEEKS_BETWEEN_FRESH_STARTS = 8
_MOST_REPLICATES = 1000


@dataclass(frozen=True, eq=False)
class Update:
    """One week's results, for the grid's `rows` that had reported by then."""

    rows: Integers
    estimate: PhaseEstimate
    crps: Floats
    notes: list[str]


def replay(
    grid: Grid, wanted: Booleans, seed: int, advance: Callable[[float], None]
) -> dict[int, Update | str]:
    """For each wanted column that has a change, its update or the reason why there is none."""
    reported = np.isfinite(grid.change).any(axis=0)
    stretch = grid.weeks // _WEEKS_BETWEEN_FRESH_STARTS
    last_wanted = {stretch[column]: column for column in np.flatnonzero(wanted & reported)}
    stretches = [
        np.flatnonzero((reported & (stretch == number))[: last + 1]).tolist()
        for number, last in last_wanted.items()
    ]
    updates = sum(map(len, stretches))

    def follow(columns: list[int]) -> list[tuple[int, Update | str]]:
        return list(_follow(grid, columns, seed, lambda share: advance(share / updates)))

    return {column: result for done in in_parallel(follow, stretches) for column, result in done}


def _follow(
    grid: Grid, columns: list[int], seed: int, advance: Callable[[float], None]
) -> Iterator[tuple[int, Update | str]]:
    chains = [_Chain(grid, seed, number) for number in range(grid.options.chains)]
    for column in columns:
        try:
            snapshot = grid.snapshot(column + 1)
        except TooLittleData as reason:
            advance(1)
            yield column, str(reason)
            continue
        yield column, _update(snapshot, chains, advance)


def _update(snapshot: Snapshot, chains: list["_Chain"], advance: Callable[[float], None]) -> Update:
    def move_on(chain: _Chain) -> Sample:
        return chain.move_on(snapshot, lambda share: advance(share / len(chains)))

    problem, samples = snapshot.problem, in_parallel(move_on, chains)
    replicates = np.hstack([sample.replicates for sample in samples])
    scores = snapshot.scales * crps(replicates, problem.change[:, -1])
    notes = cautions.by_location(problem, samples)
    return Update(snapshot.rows, estimate_phases(problem, samples), scores, notes)


class _Chain:
    """One chain, which remembers its phases by their place in the grid."""

    def __init__(self, grid: Grid, seed: int, number: int) -> None:
        self._grid, self._seed, self._number = grid, seed, number
        self._phases = np.zeros(grid.change.shape, np.uint8)
        self._state: State | None = None
        self._spatial = False

    def move_on(self, snapshot: Snapshot, advance: Callable[[float], None]) -> Sample:
        """Sample the posterior of the snapshot's latest week."""
        problem, options = snapshot.problem, self._grid.options
        rng = random_stream(self._seed, self._grid.weeks[snapshot.columns[-1]], self._number)
        if self._state is None or self._spatial != problem.priors.spatial:
            self._state, self._spatial = start(problem, rng), problem.priors.spatial
            warm_up = options.warm_up // 2
        else:
            self._state.phases = self._phases[snapshot.cells]
            self._state.phases[:, -1] = self._state.phases[:, -2]
            warm_up = options.weekly_draws // 8
        sample = run_chain(
            problem,
            self._state,
            warm_up,
            options.weekly_draws,
            rng,
            latest_weeks=1,
            replicates=min(options.weekly_draws, _MOST_REPLICATES),
            advance=advance,
        )
        self._phases[snapshot.cells] = self._state.phases
        return sample
