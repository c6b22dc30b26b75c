"""The spatial model's declaration, and its fits and verdicts."""

import numpy as np

from epionset.arrays import Integers
from epionset.inference.diagnostics import convergence_warning, summarise
from epionset.inference.monte_carlo import PhaseEstimate
from epionset.inference.spatial.chain import Sample, run_chain, start
from epionset.inference.spatial.posterior import estimate_phases, named_draws
from epionset.inference.threads import in_parallel, random_stream
from epionset.models.base import Model, Needs, Task
from epionset.models.outputs import Column, Findings, Fit, Verdicts
from epionset.models.sampled import (
    MCSE,
    NO_CHANGE,
    record,
)
from epionset.models.spatial import cautions
from epionset.models.spatial.grid import FEWEST_WEEKS, Grid, Snapshot, TooLittleData, lay_grid
from epionset.models.spatial.options import Options
from epionset.models.spatial.replay import replay

# Twice this Monte Carlo error is ten percentage points.
NOTICEABLE_ERROR = 0.05

LEFT_OUT = "not on the map"
AGGREGATE = "sums up other locations"
NO_SCALE = f"needs {FEWEST_WEEKS} changes other than 0 to learn this location's scale"


class Spatial(Model[Options]):
    name = "spatial"
    summary = "A Markov switching model of weekly changes in which neighbours inform each other."
    source = "Amorós and others (2020)"
    assumes = (
        "All locations are on one scale, unless the option scale says otherwise, and neighbours' "
        "epidemics rise and fall alike. The level plays no part, so a steep fall is epidemic too."
    )
    alarm_means = (
        "the week is more likely epidemic than not, judging by the weekly changes there and nearby"
    )
    needs = Needs(locations=2, geography=True)
    columns = (MCSE, Column("crps", "Cross-validated CRPS of the weekly change"))
    options_type = Options

    def needs_map(self, options: Options) -> bool:
        return options.structure != "none"

    def detect(self, task: Task[Options]) -> Findings:
        grid = lay_grid(task)
        results = _Results(grid)
        notices = cautions.map_notices(grid)
        if task.retrospective:
            notices += _in_hindsight(grid, task, results)
        else:
            _in_real_time(grid, task, results)
        judged = {
            series.location: results.verdicts(row, self.columns)
            for row, series in enumerate(grid.series)
        }
        shown = {
            note
            for one in judged.values()
            for season in task.wanted(one.series)
            for note in one.note[season.rows]
        }
        notices += cautions.advice(grid, task.data.calendar, shown)
        why = LEFT_OUT if task.layout else AGGREGATE
        return Findings(
            [judged.get(s.location) or Verdicts(s, self.columns, why) for s in task.data.series],
            notices=notices,
        )

    def fit(self, task: Task[Options]) -> list[Fit]:
        grid = lay_grid(task)
        try:
            snapshot = grid.snapshot(len(grid.weeks))
        except TooLittleData as reason:
            return [Fit(None, note=str(reason))]
        problem, samples = snapshot.problem, _sample(snapshot, task, keep_weeks=False)
        draws = named_draws(samples, problem.priors)
        estimates = summarise(draws)
        notes = cautions.by_location(problem, samples)
        misfit = notes[0] if notes[0] in cautions.SPOIL_A_FIT else ""
        fitted = [grid.series[row].location for row in snapshot.rows]
        details = {
            "prior_bounds": {"floor": problem.priors.floor, "c": problem.priors.c},
            "locations": len(fitted),
        }
        return [
            Fit(
                None,
                estimates,
                draws,
                sum(sample.cpu_seconds for sample in samples),
                details,
                cautions.location_table(grid, dict(zip(fitted, notes, strict=True))),
                warning=misfit or convergence_warning(estimates),
            )
        ]


class _Results:
    """The results on the grid, until they are handed to each location."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.estimate = PhaseEstimate(*np.full((3, *grid.change.shape), np.nan))
        self.crps = np.full(grid.change.shape, np.nan)
        self.note = np.full(grid.change.shape, NO_SCALE, dtype=object)

    def enter(self, cells: tuple[Integers, ...], estimate: PhaseEstimate, notes: list[str]) -> None:
        for whole, part in zip(self.estimate, estimate, strict=True):
            whole[cells] = part
        self.note[cells] = np.array(notes, dtype=object)[:, None]

    def verdicts(self, row: int, columns: tuple[Column, ...]) -> Verdicts:
        series = self.grid.series[row]
        cells = row, self.grid.columns_of(series)
        observed = np.isfinite(self.grid.change[cells])
        estimate = PhaseEstimate(*(column[cells] for column in self.estimate))
        verdicts, cautioned = Verdicts(series, columns), self.note[cells] != ""
        judged = observed & ~np.isnan(estimate.log_odds)
        record(verdicts, np.arange(len(series)), estimate, judged, NOTICEABLE_ERROR)
        verdicts.own["crps"][observed] = self.crps[cells][observed]
        verdicts.note[cautioned] = self.note[cells][cautioned]
        verdicts.note[
            (verdicts.note == "") & (verdicts.score <= 0) & cautions.is_high(series.values)
        ] = cautions.HIGH_LEVEL
        verdicts.note[~observed] = NO_CHANGE
        return verdicts


def _sample(snapshot: Snapshot, task: Task[Options], *, keep_weeks: bool) -> list[Sample]:
    problem, options = snapshot.problem, task.options

    def run(chain: int) -> Sample:
        rng = random_stream(task.seed, chain)
        return run_chain(
            problem,
            start(problem, rng),
            options.warm_up,
            options.draws,
            rng,
            latest_weeks=len(snapshot.columns) if keep_weeks else 0,
            advance=lambda share: task.progress.advance(share / options.chains),
        )

    return in_parallel(run, range(options.chains))


def _in_hindsight(grid: Grid, task: Task[Options], results: _Results) -> list[str]:
    """Judge every week from one fit, and return any notice about it."""
    try:
        snapshot = grid.snapshot(len(grid.weeks))
    except TooLittleData as reason:
        results.note[:] = str(reason)
        return []
    problem, samples = snapshot.problem, _sample(snapshot, task, keep_weeks=True)
    warning = convergence_warning(summarise(named_draws(samples, problem.priors)))
    notes = [note or warning for note in cautions.by_location(problem, samples)]
    results.enter(snapshot.cells, estimate_phases(problem, samples), notes)
    return [f"The fit has {warning}."] if warning else []


def _in_real_time(grid: Grid, task: Task[Options], results: _Results) -> None:
    wanted = np.zeros(len(grid.weeks), np.bool_)
    for row, series in enumerate(grid.series):
        columns = grid.columns_of(series)
        for season in task.wanted(series):
            wanted[columns[season.rows]] |= np.isfinite(grid.change[row, columns[season.rows]])
    for column, update in replay(grid, wanted, task.seed, task.progress.advance).items():
        if isinstance(update, str):
            results.note[:, column] = update
        else:
            results.enter(np.ix_(update.rows, np.array([column])), update.estimate, update.notes)
            results.crps[update.rows, column] = update.crps


MODEL = Spatial()
