"""A Markov chain for the model, which can move on to more data without starting again.

problem = Problem(graph, change, running, linked, priors)
state = start(problem, rng)
sample = run_chain(problem, state, warm_up=500, draws=2000, rng=rng)
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Booleans, Floats
from epionset.inference.lanes.numbers import WIDTH
from epionset.inference.lanes.random import new_stream
from epionset.inference.spatial.field import empty_factor
from epionset.inference.spatial.graph import Graph
from epionset.inference.spatial.phases import Conditional, Latent, Record
from epionset.inference.spatial.regrouping import empty_candidates
from epionset.inference.spatial.sampler import Workspace, run_sweeps
from epionset.inference.spatial.state import PARAMETERS, Changes, Flags, Priors

BATCHES = 5
# About a fifth of a second's work, after which the caller hears of the progress and may cancel.
_CELLS_PER_CALL = 10_000_000


@dataclass(frozen=True, eq=False)
class Problem:
    """The data and the model. Arrays are locations × weeks, in the caller's order of locations.

    `change` is NaN where missing. A location has a phase where it is `running`, and that phase
    depends on the week before where it is also `linked`.
    """

    graph: Graph
    change: Floats
    running: Booleans
    linked: Booleans
    priors: Priors


@dataclass(eq=False)
class State:
    """Where a chain stands: all it needs to go on, with the same data or more."""

    phases: Flags
    parameters: NDArray[Any]
    strides: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """A chain's draws of PARAMETERS, and the CPU time it took, compiling apart.

    `weights[batch, k]` adds up the probability of phase k, by location and in the weeks asked for.
    `replicates` are locations × draws of the latest week's change.
    """

    draws: NDArray[Any]
    weights: Floats
    replicates: Floats
    cpu_seconds: float


def start(problem: Problem, rng: np.random.Generator) -> State:
    """A random place to start, with the larger changes in the epidemic phase."""
    size, priors = np.abs(problem.change), problem.priors
    parameters = np.zeros(1, PARAMETERS)
    threshold = np.nanquantile(size, rng.uniform(0.6, 0.85))
    parameters["sigma0"], parameters["sigma1"] = threshold / 2, threshold * 2
    parameters["spatial_ratio"], parameters["level_ratio"] = np.exp(rng.uniform(-0.7, 0.7, 2))
    parameters["rho"] = rng.uniform(0.1, 0.7)
    parameters["phi"] = rng.uniform(0.2, 0.8) if priors.leroux else 1
    return State((size > threshold).astype(np.uint8), parameters, np.full(3, 0.2))


def run_chain(
    problem: Problem,
    state: State,
    warm_up: int,
    draws: int,
    rng: np.random.Generator,
    *,
    latest_weeks: int = 0,
    replicates: int = 0,
    advance: Callable[[float], None] = lambda share: None,
) -> Sample:
    """Move `state` on, keeping the probabilities of the `latest_weeks`.

    `advance` is told each further share of the sweeps that is done.
    """
    began = time.thread_time()
    graph, work = problem.graph, prepare(problem, state, rng, latest_weeks, replicates)
    (locations, width), record = work.data.change.shape, work.record
    kept = np.zeros(draws, PARAMETERS)
    sweep: Callable[..., None] = run_sweeps
    prepared = time.thread_time()
    sweep(work, kept, 0, 0, rng)  # Compiles or loads the kernel, off the clock.
    began += time.thread_time() - prepared

    at_once = max(1, _CELLS_PER_CALL // (width * (locations + len(graph.lower_rows) // 4)))

    def sweep_through(first: int, stop: int) -> None:
        for begin in range(first, stop, at_once):
            end = min(begin + at_once, stop)
            sweep(work, kept, begin, end, rng)
            advance((end - begin) / (warm_up + draws))

    sweep_through(-warm_up, 0)
    back, weights = np.argsort(graph.order), np.empty((BATCHES, *record.totals.shape))
    for batch in range(BATCHES):
        record.totals.fill(0)
        sweep_through(draws * batch // BATCHES, draws * (batch + 1) // BATCHES)
        weights[batch] = record.totals[:, back]
    state.phases = work.latent.phases[back, : work.data.weeks]
    return Sample(kept, weights, record.replicates.T[back], time.thread_time() - began)


def prepare(
    problem: Problem,
    state: State,
    rng: np.random.Generator,
    latest_weeks: int = 0,
    replicates: int = 0,
) -> Workspace:
    """Lay the problem out for the kernels, which will change the state's parameters in place."""
    graph, data, stream = problem.graph, _changes(problem), new_stream(rng)
    locations, width = data.change.shape
    phases = _padded(state.phases, graph, width, np.uint8)
    _bring_within_bounds(state.parameters, problem.priors)
    return Workspace(
        graph=graph,
        data=data,
        priors=problem.priors,
        # The first sweep reads the field only at openings, and the change is a fair guess at it.
        latent=Latent(phases, phases * data.observed, data.change.copy(), *np.zeros((3, width))),
        parameters=state.parameters[0],
        strides=state.strides,
        factor=empty_factor(graph, width),
        spare=empty_factor(graph, width),
        local=Conditional._make([*np.zeros((len(Conditional._fields) - 1, width)), stream]),
        candidates=empty_candidates(graph, data, stream),
        record=Record(np.zeros((2, locations, latest_weeks)), np.zeros((replicates, locations))),
    )


def _changes(problem: Problem) -> Changes:
    weeks = problem.change.shape[1]
    width = (weeks // WIDTH + 1) * WIDTH
    observed = np.isfinite(problem.change)
    change = np.where(observed, problem.change, 0)
    continues = problem.linked & np.roll(observed, 1, axis=1)

    def padded(cells: NDArray[Any], kind: type = np.float64) -> NDArray[Any]:
        return _padded(cells, problem.graph, width, kind)

    opening = padded(observed & ~continues)
    return Changes(
        weeks=weeks,
        cells=int(observed.sum()),
        change=padded(change),
        previous=padded(np.roll(change, 1, axis=1) * continues),
        observed=padded(observed),
        opening=opening,
        openings=np.ascontiguousarray(np.argwhere(opening)),
        starts=padded(problem.running & ~problem.linked, np.uint8),
        linked=padded(problem.linked, np.uint8),
    )


def _padded(cells: NDArray[Any], graph: Graph, width: int, kind: type) -> NDArray[Any]:
    """The cells in the order of elimination, with empty weeks added."""
    padded: NDArray[Any] = np.zeros((len(cells), width), kind)
    padded[:, : cells.shape[1]] = cells[graph.order]
    return padded


def _bring_within_bounds(parameters: NDArray[Any], priors: Priors) -> None:
    """Bounds that come from the data shift as the data grow."""
    p = parameters
    p["sigma1"] = np.clip(p["sigma1"], 1.02 * priors.floor, priors.c)
    p["sigma0"] = np.clip(p["sigma0"], priors.floor, p["sigma1"])
    p["spatial_ratio"] = np.minimum(p["spatial_ratio"], priors.c / p["sigma1"])
    if not priors.endemic_mean:
        p["level_ratio"] = np.minimum(p["level_ratio"], priors.c / p["sigma1"])
