"""The weeks that the regressions learn from."""

from dataclasses import dataclass, replace

import numpy as np

from common.cdc import in_weeks
from epionset.arrays import Floats
from epionset.data.observations import Unit
from epionset.evaluation.reference import laboratory_reference, usable_positivity
from epionset.models.onset.grid import WeekGrid
from epionset.models.onset.probabilities import Evidence, gather_evidence


@dataclass(frozen=True)
class TrainingSet:
    """One data set to learn from, and the weight of each of its weeks.

    `epidemic` is 1 or 0 on the evidence's array, and NaN in weeks not to learn from.
    `since_onset` counts weeks from the season's onset, and is negative before it.
    """

    evidence: Evidence
    epidemic: Floats
    since_onset: Floats
    weight: float = 1.0


def training_sets(regions, states):
    """What the model learns from.

    States count half, being many and noisy. Whole years teach what summer looks like, and the
    influenza share of ILI what a series with almost no baseline does, such as admissions.
    """
    return [
        _training_set(regions, regions.data, 1.0),
        _training_set(states, states.data, 0.5),
        _training_set(regions, regions.whole_years, 0.3),
        _training_set(states, states.whole_years, 0.15),
        _training_set(regions, _influenza_share(regions), 0.2, with_laboratory=False),
    ]


def _training_set(benchmark, data, weight, with_laboratory=True):
    """The winters' reference epidemics laid on `data`, from each location's second season on."""
    grid = WeekGrid(data)
    epidemic, since_onset = np.full((2, *grid.values.shape), np.nan)
    for period in laboratory_reference(benchmark.data, benchmark.laboratory, history=1).scored:
        line = data.locations.index(period.series.location)
        (season,) = (s for s in data.series[line].seasons if s.label == period.season.label)
        columns = grid.columns[line][season.rows]
        weeks, winter = grid.weeks[columns], period.series.weeks[period.season.rows]
        onset, end = winter[period.epidemic][[0, -1]]
        # Where an epidemic touches the winter's edge, the summer beyond is of unknown state.
        unknown = (weeks < onset) & (onset == winter[0]) | (weeks > end) & (end == winter[-1])
        epidemic[line, columns] = np.where(unknown, np.nan, (weeks >= onset) & (weeks <= end))
        since_onset[line, columns] = weeks - onset
    epidemic[~grid.reported] = np.nan
    laboratory = in_weeks(benchmark.laboratory, data.weeks) if with_laboratory else None
    evidence = gather_evidence(grid, laboratory, np.ones(len(grid.weeks), dtype=bool))
    return TrainingSet(evidence, epidemic, since_onset, weight)


def _influenza_share(benchmark):
    """ILI times positivity, with two points of positivity added as a small background."""
    results = {series.location: series for series in benchmark.laboratory.series}

    def scaled(series):
        positivity = np.nan_to_num(usable_positivity(results[series.location], series))
        values = series.values * (positivity + 2)
        return replace(series, values=values, cases=None, denominators=None)

    data = benchmark.whole_years
    return replace(data, series=tuple(map(scaled, data.series)), unit=Unit())
