"""The `onset` model: its declaration, and the assembly of each location's verdicts."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Booleans, Floats
from epionset.data.observations import Season, Series
from epionset.data.weeks import week_label
from epionset.errors import UnusableLocation
from epionset.inference.diagnostics import Estimate
from epionset.inference.moving_epidemic import thresholds
from epionset.models.base import Model, Needs, Task
from epionset.models.history import enough
from epionset.models.onset import probabilities
from epionset.models.onset.grid import MEMORY, WeekGrid
from epionset.models.onset.phases import Week, follow
from epionset.models.onset.probabilities import Coefficients, Evidence
from epionset.models.onset.reasons import Context, reason
from epionset.models.options import option
from epionset.models.outputs import Column, Findings, Fit, Verdicts

# A wave that crosses into a season is followed from this many weeks before it.
LEAD_IN = 26
MEM_SEASONS = 10
SHORT_HISTORY = ("less sure: no earlier season", "less sure: only one earlier season")


@dataclass(frozen=True)
class Options:
    threshold: float = option(
        0.5, "The probability of an epidemic at which the alarm is raised.", above=0, below=1
    )
    pool: bool = option(True, "Use other locations that have moved with this one before.")


class Onset(Model[Options]):
    """`coefficients` replace the shipped ones, so that a benchmark can hold seasons out."""

    name = "onset"
    summary = (
        "A calibrated probability, phase and reason, from level, growth and similar locations."
    )
    source = "epionset; trained on US CDC ILI against laboratory positivity"
    assumes = "Epidemics stand clearly above the baseline, at sizes like those of earlier seasons."
    alarm_means = "the probability that the week is epidemic has reached the limit, 50% by default"
    needs = Needs(uses_laboratory=True)
    columns = (
        Column("phase", "Phase", "text", show=True),
        Column("onset_week", "Onset", "text", show=True),
        Column("intensity", "MEM level", "text", show=True),
        Column("reason", "Reason", "text", show=True),
        Column("baseline", "Baseline", role="fit"),
        Column("usual_peak", "Usual peak", role="threshold"),
    )
    options_type = Options
    trained_on = probabilities.shipped()[1]

    def __init__(self, coefficients: Coefficients | None = None) -> None:
        self.coefficients = coefficients or probabilities.shipped()[0]

    def detect(self, task: Task[Options]) -> Findings:
        grid = WeekGrid(task.data)
        evidence = probabilities.gather_evidence(grid, task.laboratory, _pooled_columns(grid, task))
        epidemic = probabilities.p_epidemic(
            evidence, self.coefficients, hindsight=task.retrospective
        )
        increase = probabilities.p_increase(evidence, self.coefficients)
        task.progress.advance(0.5)
        found = []
        for line, series in enumerate(task.data.series):
            verdicts = Verdicts(series, self.columns)
            columns = grid.columns[line]
            verdicts.score = verdicts.p_epidemic = epidemic[line, columns]
            verdicts.p_increase = increase[line, columns]
            verdicts.alarm = verdicts.p_epidemic >= task.options.threshold
            _explain(verdicts, evidence, line, task)
            found.append(verdicts)
            task.progress.advance(0.5 / len(task.data.series))
        return Findings(found, notices=evidence.notices)

    def fit(self, task: Task[Options]) -> list[Fit]:
        """The scales of each location's last week. The coefficients are never refitted."""
        grid = WeekGrid(task.data)
        last = [columns[-1] for columns in grid.columns]
        wanted = np.isin(np.arange(len(grid.weeks)), last) & task.options.pool
        evidence = probabilities.gather_evidence(grid, task.laboratory, wanted)
        by_name = {
            name: getattr(evidence.scales, name)
            for name in ("baseline", "floor", "usual_peak", "noise")
        } | {"peer_trust": evidence.features.trust}
        fits = []
        for line, location in enumerate(task.data.locations):
            values = {name: float(array[line, last[line]]) for name, array in by_name.items()}
            known = {name: Estimate(value) for name, value in values.items() if np.isfinite(value)}
            fits.append(Fit(location, known, details={"coefficients": self.coefficients}))
        return fits


def _pooled_columns(grid: WeekGrid, task: Task[Options]) -> Booleans:
    """The weeks in which peers can bear on a wanted verdict. Finding peers is the costly step."""
    wanted = np.zeros(len(grid.weeks), dtype=np.bool_)
    for series, columns in zip(task.data.series, grid.columns, strict=True):
        for season in task.wanted(series):
            first, last = columns[season.start], columns[season.stop - 1]
            wanted[max(0, first - LEAD_IN - MEMORY) : last + 3] = task.options.pool
    return wanted


def _explain(verdicts: Verdicts, evidence: Evidence, line: int, task: Task[Options]) -> None:
    """Fill in the phase, onset, intensity, reason and cautions of the wanted seasons."""
    series, own, scales = verdicts.series, verdicts.own, evidence.scales
    columns, results = evidence.grid.columns[line], evidence.laboratory

    def along(array: Floats) -> Floats:
        return np.asarray(array[line, columns])

    own["baseline"], own["usual_peak"] = along(scales.baseline), along(scales.usual_peak)
    measured = (evidence.values, scales.baseline, scales.rise, scales.noise)
    facts = (series.weeks, series.values, *map(along, measured))
    facts += (verdicts.p_epidemic, verdicts.p_increase)
    level, to_peers = (along(evidence.features.by_name[name]) for name in ("level", "peers_level"))
    gap = (np.maximum(level + to_peers, 0) - np.maximum(level, 0)) * along(evidence.features.trust)
    positivity = np.full(len(series), np.nan)
    if results is not None:
        informed = along(results.weight) > 0
        positivity[informed] = along(results.reported)[informed]
        verdicts.note[~informed] = "no laboratory results from the last three weeks"
    for earlier_seasons, caution in enumerate(SHORT_HISTORY):
        verdicts.note[along(scales.history) == earlier_seasons] = caution

    for season in task.wanted(series):
        first = int(series.weeks[season.start])
        followed = (series.weeks >= first - LEAD_IN) & np.isfinite(series.values)
        rows = np.flatnonzero(followed[: season.stop])
        weeks = [Week(*week) for week in zip(*(fact[rows].tolist() for fact in facts), strict=True)]
        waves = follow(weeks, first, task.options.threshold)
        for row, now, wave in zip(rows.tolist(), weeks, waves, strict=True):
            if row < season.start:
                continue
            context = Context(own["usual_peak"][row], gap[row], positivity[row])
            own["phase"][row] = wave.phase
            own["reason"][row] = reason(now, wave, context, task.data.calendar)
            if wave.onset is not None and wave.phase != "baseline":
                own["onset_week"][row] = week_label(wave.onset, task.data.calendar)
        with suppress(UnusableLocation):
            own["intensity"][season.rows] = _intensity(series, season, task.retrospective)


def _intensity(series: Series, season: Season, retrospective: bool) -> NDArray[np.object_]:
    """MEM's level for each week, as the `mem` model gives it with its defaults."""
    known = series.seasons if retrospective else series.seasons[: series.seasons.index(season)]
    used = enough(series, known, 2, earlier=not retrospective)[-MEM_SEASONS:]
    return thresholds([series.values[s.rows] for s in used]).intensity(series.values[season.rows])
