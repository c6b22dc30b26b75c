from dataclasses import replace

import numpy as np
import pytest

from common.cdc import cdc_benchmarks
from common.onset_replay import (
    MUST,
    held_out_models,
    onset_replay,
    onset_verdicts,
    run_training,
    scores,
)
from epionset.data.weeks import week_index
from epionset.evaluation.reference import laboratory_reference
from epionset.models.onset.probabilities import shipped


@pytest.fixture(scope="module")
def benchmarks(reference_data):
    return cdc_benchmarks(reference_data)


def test_the_training_command_rebuilds_the_shipped_coefficients(reference_data):
    rebuilt, (coefficients, seasons) = run_training("--print"), shipped()
    assert tuple(rebuilt["seasons"]) == seasons
    assert rebuilt["coefficients"].keys() == coefficients.keys()
    for name, regression in coefficients.items():
        assert rebuilt["coefficients"][name] == pytest.approx(regression, abs=0.005)


def test_nothing_in_a_held_out_season_is_left_to_train_on(benchmarks):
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

    def values(pair):
        parts = [part for one in pair for part in (one.data, one.whole_years, one.laboratory)]
        return np.concatenate([series.values for part in parts for series in part.series])

    cut = [values([one.without("2014/15") for one in pair]) for pair in (benchmarks, spoiled)]
    assert np.array_equal(*cut, equal_nan=True)
    assert not np.array_equal(values(benchmarks), values(spoiled), equal_nan=True)


def test_with_seasons_held_out_onset_reaches_its_figures_in_the_states(benchmarks):
    states = benchmarks[1]
    reference = laboratory_reference(states.data, states.laboratory)
    models = held_out_models(reference.seasons)
    verdicts = onset_verdicts(models, states.data, reference)
    found = scores([onset_replay("onset", verdicts)], reference)["onset"]
    auc, delay, brier = MUST["States"]
    assert found["auc"] >= auc
    assert found["delay"] <= delay
    assert found["brier"] <= brier
