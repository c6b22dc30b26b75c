"""What a detector must beat: the calendar, and last week's positivity. Seasons are held out."""

from dataclasses import replace

import numpy as np
from sklearn.linear_model import LogisticRegression

from epionset.data.weeks import year_and_week
from epionset.evaluation.replay import Replay, last_positivity


def calendar_replay(reference):
    """The share of the other seasons that were epidemic in this week of the year."""
    weeks = np.concatenate([p.series.weeks[p.season.rows] for p in reference.scored])
    numbers = np.minimum([year_and_week(int(week), reference.calendar)[1] for week in weeks], 52)
    probability = np.zeros(len(weeks))
    for held in _season_masks(reference):
        epidemic = np.bincount(numbers[~held], reference.truth.epidemic[~held], 53)
        probability[held] = (epidemic / np.bincount(numbers[~held], None, 53).clip(1))[
            numbers[held]
        ]
    return Replay("week of the year alone", probability, probability, None)


def positivity_replay(benchmark, reference):
    """Last week's positivity, with a probability from a regression on the other seasons."""
    plain = last_positivity(benchmark.data, benchmark.laboratory, reference)
    logged, outcome = np.log1p(plain.score)[:, None], reference.truth.epidemic
    probability = np.full(len(outcome), np.nan)
    for held in _season_masks(reference):
        used = ~held & np.isfinite(plain.score)
        known = held & np.isfinite(plain.score)
        model = LogisticRegression().fit(logged[used], outcome[used])
        probability[known] = model.predict_proba(logged[known])[:, 1]
    return replace(plain, p_epidemic=probability, laboratory=False)


def _season_masks(reference):
    labels = np.array([period.season.label for period in reference.scored])
    return [(labels == label)[reference.truth.period_of_week] for label in reference.seasons]
