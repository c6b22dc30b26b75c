"""Replays of everything that is trained on the CDC files, each season by a fit without it."""

from dataclasses import replace

import numpy as np

from common.cdc import lessons
from epionset.data.weeks import year_and_week
from epionset.evaluation.replay import Replay, last_positivity
from epionset.models.base import Task
from epionset.models.onset.chances import expit
from epionset.models.onset.model import Onset, Options
from epionset.models.onset.training import logistic_regression, train
from epionset.models.registry import DEFAULT_SEED


def folds(regions, states, seasons):
    """For each season, the model trained with it cut from both benchmarks."""
    return {label: Onset(train(lessons(regions, states, label))) for label in seasons}


def onset_verdicts(models, data, reference, *, earlier=None, pool=True, **settings):
    """For each scored period, the verdicts of the model that never saw its season, and its rows.

    `earlier` limits the number of earlier seasons that the model is shown.
    """
    found = {}
    for label in reference.seasons:
        shown = data if earlier is None else _recent(data, label, earlier)
        task = Task(shown, Options(pool=pool), DEFAULT_SEED, frozenset([label]), **settings)
        found |= {(v.series.location, label): v for v in models[label].detect(task).verdicts}
    for period in reference.scored:
        verdicts = found[period.series.location, period.season.label]
        weeks = period.series.weeks[period.season.rows]
        yield verdicts, np.searchsorted(verdicts.series.weeks, weeks)


def onset_replay(name, verdicts):
    verdicts = list(verdicts)
    score, chance, alarm = (
        np.concatenate([getattr(one, column)[rows] for one, rows in verdicts])
        for column in ("score", "p_epidemic", "alarm")
    )
    return Replay(name, score, chance, alarm)


def _recent(data, label, earlier):
    def cut(series):
        number = [season.label for season in series.seasons].index(label)
        start = series.seasons[max(0, number - earlier)].start
        return series.keep(np.arange(len(series)) >= start)

    return replace(data, series=tuple(map(cut, data.series)))


def calendar_replay(reference):
    """The share of the other seasons that were epidemic in this week of the year."""
    weeks = np.concatenate([p.series.weeks[p.season.rows] for p in reference.scored])
    numbers = np.minimum([year_and_week(int(week), reference.calendar)[1] for week in weeks], 52)
    chance = np.zeros(len(weeks))
    for held in _season_masks(reference):
        epidemic = np.bincount(numbers[~held], reference.truth.epidemic[~held], 53)
        chance[held] = (epidemic / np.bincount(numbers[~held], None, 53).clip(1))[numbers[held]]
    return Replay("week of the year alone", chance, chance, None)


def positivity_replay(benchmark, reference):
    """Last week's positivity, with a probability from a regression on the other seasons."""
    plain = last_positivity(benchmark.data, benchmark.laboratory, reference)
    logged, outcome = np.log1p(plain.score)[:, None], reference.truth.epidemic
    chance = np.full(len(outcome), np.nan)
    for held in _season_masks(reference):
        used = ~held & np.isfinite(plain.score)
        intercept, slope = logistic_regression(logged[used], outcome[used], np.ones(used.sum()))
        chance[held] = expit(intercept + slope * logged[held, 0])
    return replace(plain, p_epidemic=chance, laboratory=False)


def _season_masks(reference):
    labels = np.array([period.season.label for period in reference.scored])
    return [(labels == label)[reference.truth.period_of_week] for label in reference.seasons]
