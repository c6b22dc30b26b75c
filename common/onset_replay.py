"""Replays of `onset` on the CDC files, each season by coefficients trained without it."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np

from common.reference import ROOT
from epionset.evaluation.replay import Replay
from epionset.evaluation.run import FALSE_ALARMS
from epionset.evaluation.summary import score_table
from epionset.models.base import Task
from epionset.models.onset.model import Onset, Options
from epionset.models.registry import DEFAULT_SEED

# The least AUC, and the most delay and Brier score: those of release 443eb67.
MUST = {"Regions": (0.938, 1.5625, 0.096), "States": (0.943, 1.242, 0.0931)}


def run_training(*arguments):
    """What `python -m training.onset` prints."""
    command = [sys.executable, "-m", "training.onset", *arguments]
    return json.loads(subprocess.check_output(command, cwd=ROOT))


def held_out_models(seasons):
    """For each season, the model trained with it cut from both benchmarks."""
    return {label: Onset(fit) for label, fit in run_training("--without", *seasons).items()}


def scores(replays, reference):
    table = score_table(replays, reference, FALSE_ALARMS, DEFAULT_SEED)
    return {row["method"]: row for row in table.to_dicts()}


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
    score, probability, alarm = (
        np.concatenate([getattr(one, column)[rows] for one, rows in verdicts])
        for column in ("score", "p_epidemic", "alarm")
    )
    return Replay(name, score, probability, alarm)


def _recent(data, label, earlier):
    def cut(series):
        number = [season.label for season in series.seasons].index(label)
        start = series.seasons[max(0, number - earlier)].start
        return series.keep(np.arange(len(series)) >= start)

    return replace(data, series=tuple(map(cut, data.series)))
