"""The weeks that the regressions learn from."""

from dataclasses import dataclass

import numpy as np

from common.cdc import in_weeks
from epionset.arrays import Floats
from epionset.evaluation.reference import laboratory_reference
from epionset.models.laboratory import match_laboratory
from epionset.models.onset.evidence import Evidence, gather_evidence


@dataclass(frozen=True)
class TrainingSet:
    """One data set to learn from, and the weight of each of its weeks.

    `epidemic` is 1 or 0 on the evidence's grid, and NaN in weeks not to learn from.
    `since_onset` counts weeks from the season's onset, and is negative before it.
    """

    evidence: Evidence
    epidemic: Floats
    since_onset: Floats
    weight: float = 1.0


def training_sets(regions, states):
    """What the model learns from.

    States count half, being many and noisy. Whole years teach what summer looks like.
    """
    return [
        _training_set(regions, regions.data, 1.0),
        _training_set(states, states.data, 0.5),
        _training_set(regions, regions.whole_years, 0.15),
        _training_set(states, states.whole_years, 0.075),
    ]


def _training_set(benchmark, data, weight):
    """The winters' reference epidemics laid on `data`, from each location's second season on."""
    results, _ = match_laboratory(data, in_weeks(benchmark.laboratory, data.weeks))
    every_week = np.arange(data.weeks[0], data.weeks[-1] + 1)
    evidence = gather_evidence(data, results, every_week)
    epidemic, since_onset = np.full((2, *evidence.values.shape), np.nan)
    for period in laboratory_reference(benchmark.data, benchmark.laboratory, history=1).scored:
        line = data.locations.index(period.series.location)
        (season,) = (s for s in data.series[line].seasons if s.label == period.season.label)
        weeks = data.series[line].weeks[season.rows]
        columns, winter = weeks - every_week[0], period.series.weeks[period.season.rows]
        onset, end = winter[period.epidemic][[0, -1]]
        # Where an epidemic touches the winter's edge, the summer beyond is of unknown state.
        unknown = (weeks < onset) & (onset == winter[0]) | (weeks > end) & (end == winter[-1])
        epidemic[line, columns] = np.where(unknown, np.nan, (weeks >= onset) & (weeks <= end))
        since_onset[line, columns] = weeks - onset
    epidemic[np.isnan(evidence.values)] = np.nan
    return TrainingSet(evidence, epidemic, since_onset, weight)
