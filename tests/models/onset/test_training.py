from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm

from benchmarks import held_out
from benchmarks.detection import MUST, scores
from common.cdc import cdc_benchmarks, lessons
from epionset.data.weeks import week_index
from epionset.evaluation.reference import laboratory_reference
from epionset.models.onset import training
from epionset.models.onset.chances import expit, shipped
from training.onset import rebuild


@pytest.fixture(scope="module")
def benchmarks(reference_data):
    return cdc_benchmarks(reference_data)


def test_the_regression_agrees_with_statsmodels(monkeypatch):
    monkeypatch.setattr(training, "RIDGE", 0.0)
    rng = np.random.default_rng(0)
    inputs, weights = rng.normal(size=(500, 3)), rng.random(500)
    outcome = (rng.random(500) < expit(inputs @ [1, -2, 0] + 0.5)) * 1.0
    model = sm.GLM(outcome, sm.add_constant(inputs), sm.families.Binomial(), var_weights=weights)
    found = training.logistic_regression(inputs, outcome, weights)
    assert found == pytest.approx(model.fit().params, abs=1e-6)


def test_the_training_command_rebuilds_the_shipped_coefficients(reference_data):
    rebuilt, (coefficients, seasons) = rebuild(reference_data), shipped()
    assert tuple(rebuilt["seasons"]) == seasons
    assert rebuilt["coefficients"].keys() == coefficients.keys()
    for name, regression in coefficients.items():
        assert rebuilt["coefficients"][name] == pytest.approx(regression, abs=0.005)


def test_nothing_in_a_held_out_season_reaches_the_coefficients(benchmarks):
    first = week_index(2014, 30, "mmwr")

    def reversed_in(data):
        def one(series):
            values = series.values.copy()
            held = (series.weeks >= first) & (series.weeks < first + 53)
            values[held] = values[held][::-1]
            return replace(series, values=values)

        return replace(data, series=tuple(map(one, data.series)))

    spoiled = [
        replace(
            b,
            data=reversed_in(b.data),
            whole_years=reversed_in(b.whole_years),
            laboratory=reversed_in(b.laboratory),
        )
        for b in benchmarks
    ]
    fits = [training.train(lessons(*pair, "2014/15")) for pair in (benchmarks, spoiled)]
    assert fits[0] == fits[1]
    assert training.train(lessons(*spoiled)) != shipped()[0]


def test_with_seasons_held_out_onset_reaches_its_figures_in_the_states(benchmarks):
    states = benchmarks[1]
    reference = laboratory_reference(states.data, states.laboratory)
    models = held_out.folds(*benchmarks, reference.seasons)
    verdicts = held_out.onset_verdicts(models, states.data, reference)
    found = scores([held_out.onset_replay("onset", verdicts)], reference)["onset"]
    auc, delay, brier = MUST["States"]
    assert found["auc"] >= auc
    assert found["delay"] <= delay
    assert found["brier"] <= brier
