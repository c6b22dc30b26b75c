"""The criterion's verdicts: one alarm for the whole country, and the districts that raised it."""

from dataclasses import asdict

import numpy as np

from epionset.data.observations import Series
from epionset.errors import EpionsetError
from epionset.inference.diagnostics import Estimate
from epionset.models.base import Model, Needs, Task
from epionset.models.outputs import Column, Findings, Fit, Verdicts
from epionset.models.space_time.national import country_of
from epionset.models.space_time.study import FEWEST_EPIDEMICS, Options, Study

_TOO_FEW = f"needs {FEWEST_EPIDEMICS} earlier national epidemics, or districts and threshold set"


class SpaceTime(Model[Options]):
    name = "space-time"
    summary = "One national alarm when at least N districts reach the value S, both fitted."
    source = "Toubiana and Flahault (1998)"
    assumes = "Districts of one country with comparable values: rates, or counts if of like size."
    alarm_means = "enough districts have reached the threshold; the alarm is for the whole country"
    signals = "national"
    needs = Needs(history=3, locations=2)
    columns = (
        Column("triggered", "At threshold", "flag", show=True),
        Column("threshold", "Threshold", role="threshold", show=True),
        Column("districts_reached", "Districts at it", show=True),
        Column("districts_needed", "Needed", show=True),
    )
    options_type = Options

    def detect(self, task: Task[Options]) -> Findings:
        study, wholes = _study(task)
        national, record = study.country.national, study.record
        needed, threshold, nth_highest = np.full((3, len(national)), np.nan)
        for season in national.seasons:
            criterion = study.in_sample if task.retrospective else study.real_time.get(season)
            if criterion:
                needed[season.rows], threshold[season.rows] = asdict(criterion).values()
                nth_highest[season.rows] = record.ranked[criterion.districts - 1, season.rows]
        reached = np.where(np.isnan(needed), np.nan, (record.values >= threshold).sum(axis=0))
        score = np.where(nth_highest >= 0, nth_highest / threshold, np.nan)
        notes = np.full(len(national), "", dtype=object)
        notes[np.isnan(score)] = "fewer districts reported than an alarm needs"
        notes[np.isnan(needed)] = _TOO_FEW

        def share(series: Series) -> Verdicts:
            rows = np.searchsorted(national.weeks, series.weeks)
            verdicts = Verdicts(series, self.columns)
            verdicts.score, verdicts.note = score[rows], notes[rows]
            verdicts.alarm = reached[rows] >= needed[rows]
            verdicts.own = {
                "triggered": (series.values >= threshold[rows]) & (series.location not in wholes),
                "threshold": threshold[rows],
                "districts_reached": reached[rows],
                "districts_needed": needed[rows],
            }
            return verdicts

        task.progress.advance(1)
        verdicts = [share(series) for series in task.data.series]
        return Findings(verdicts, study.tables(), [study.country.method])

    def fit(self, task: Task[Options]) -> list[Fit]:
        study, _ = _study(task)
        if not (study.search and study.in_sample):
            note = f"needs four seasons, {FEWEST_EPIDEMICS} of them with a national epidemic"
            return [Fit(None, note=note)]
        parameters = {name: Estimate(value) for name, value in asdict(study.in_sample).items()}
        details = {"national_series": study.country.method}
        tables = [*study.tables(), study.national_table(study.in_sample)]
        return [Fit(None, parameters, details=details, tables=tables)]


def _study(task: Task[Options]) -> tuple[Study, set[str]]:
    country, wholes = country_of(task.data, task.options.national)
    if (task.options.districts or 0) > len(country.districts):
        raise EpionsetError(
            f"The option districts is {task.options.districts}, but "
            f"{task.data.origin.name} has only {len(country.districts)}."
        )
    return Study(country, task.options, task.data.calendar), wholes
