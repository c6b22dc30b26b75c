"""The `onset` model: its declaration, and the assembly of each location's verdicts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from epionset.arrays import Integers
from epionset.data.observations import Series
from epionset.inference.diagnostics import Estimate
from epionset.inference.moving_epidemic import intensity
from epionset.models.base import Model, Needs, Task
from epionset.models.laboratory import match_laboratory
from epionset.models.onset.evidence import gather_evidence
from epionset.models.onset.grid import MEMORY
from epionset.models.onset.intensity import intensity_limits
from epionset.models.onset.notes import discount_notices, peer_notices
from epionset.models.onset.probabilities import (
    HINDSIGHT,
    Coefficients,
    Judged,
    p_epidemic,
    p_increase,
    shipped,
)
from epionset.models.onset.unfinished import LONGEST_HOLD, final_values, held
from epionset.models.onset.verdicts import LEAD_IN, fill_verdicts
from epionset.models.options import option
from epionset.models.outputs import Column, Findings, Fit, Verdicts

_SEASONS_AT_ONCE = 1000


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
    threshold_option = "threshold"
    uses_nowcast = True
    trained_on = shipped()[1]

    def __init__(self, coefficients: Coefficients | None = None) -> None:
        self.coefficients = coefficients or shipped()[0]

    def detect(self, task: Task[Options]) -> Findings:
        data, threshold = task.data, task.options.threshold
        results, notices = _laboratory(task)
        found = [Verdicts(series, self.columns) for series in data.series]
        wanted = [
            (line, series.seasons.index(season))
            for line, series in enumerate(data.series)
            for season in task.wanted(series)
        ]
        if not wanted:
            return Findings(found, notices=notices)
        judged = self._judge(task, results, _weeks_needed(task))
        task.progress.advance(0.5)
        for first in range(0, len(wanted), _SEASONS_AT_ONCE):
            part = [(found[line], line, n) for line, n in wanted[first : first + _SEASONS_AT_ONCE]]
            fill_verdicts(part, judged, threshold, data.calendar, hindsight=task.retrospective)
            task.progress.advance(0.5 * len(part) / len(wanted))
        limits = intensity_limits(data, wanted, retrospective=task.retrospective)
        for (line, number), own in zip(wanted, limits, strict=True):
            rows = data.series[line].seasons[number].rows
            found[line].own["intensity"][rows] = intensity(own, data.series[line].values[rows])
        notices += discount_notices(data, judged.evidence.discounted, wanted)
        return Findings(found, notices=notices + peer_notices(data) * task.options.pool)

    def _judge(self, task: Task[Options], results: Mapping[str, Series], weeks: Integers) -> Judged:
        """The probabilities, averaged over what the values that are not final may become."""
        likeliest, epidemic, increase = None, np.zeros(1), np.zeros(1)
        nowcasts = task.nowcasts if task.data.releases else {}
        for data, weight in final_values(task.data, nowcasts):
            evidence = gather_evidence(data, results, weeks, pool=task.options.pool)
            likeliest = likeliest or evidence
            given = p_epidemic(evidence, self.coefficients, hindsight=task.retrospective)
            epidemic = epidemic + weight * given
            increase = increase + weight * p_increase(evidence, self.coefficients)
        assert likeliest is not None

        provisional, spread = np.zeros(epidemic.shape, dtype=np.bool_), np.zeros(epidemic.shape)
        for line, series in enumerate(task.data.series):
            if series.provisional or nowcasts:
                inside = np.isin(series.weeks, likeliest.weeks)
                cells = np.s_[line, series.weeks[inside] - likeliest.weeks[0]]
                along = np.full(len(series), np.nan)
                along[inside] = epidemic[cells]
                epidemic[cells] = held(series, along)[inside]
                provisional[cells] = np.isin(series.weeks[inside], list(series.provisional))
                if nowcasts:
                    spread[cells] = np.nan_to_num(nowcasts[series.location].spread[inside])
        return Judged(likeliest, epidemic, increase, provisional, spread)

    def fit(self, task: Task[Options]) -> list[Fit]:
        """The scales of each location's last week. The coefficients are never refitted."""
        last = np.array([series.weeks[-1] for series in task.data.series])
        evidence = self._judge(task, _laboratory(task)[0], np.unique(last)).evidence
        arrays = {
            name: getattr(evidence.scales, name)
            for name in ("baseline", "floor", "usual_peak", "noise")
        } | {"peer_trust": evidence.trust}
        fits = []
        for line, location in enumerate(task.data.locations):
            column = last[line] - evidence.weeks[0]
            values = {name: float(array[line, column]) for name, array in arrays.items()}
            known = {name: Estimate(value) for name, value in values.items() if np.isfinite(value)}
            fits.append(Fit(location, known, details={"coefficients": self.coefficients}))
        return fits


def _laboratory(task: Task[Options]) -> tuple[dict[str, Series], list[str]]:
    return ({}, []) if task.laboratory is None else match_laboratory(task.data, task.laboratory)


def _weeks_needed(task: Task[Options]) -> Integers:
    """The weeks that can bear on a wanted verdict. Finding their peers is the costly step."""
    spans = {
        (int(series.weeks[season.start]), int(series.weeks[season.stop - 1]))
        for series in task.data.series
        for season in task.wanted(series)
    }
    before, after = LEAD_IN + MEMORY + LONGEST_HOLD, HINDSIGHT if task.retrospective else 0
    return np.unique(np.concatenate([np.arange(a - before, b + after + 1) for a, b in spans]))
