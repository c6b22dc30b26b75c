from dataclasses import replace

import numpy as np
import pytest

import epionset
from common.releases import final_values, observations, published
from epionset.models.base import Task
from epionset.models.onset.model import Onset, Options

RISING, PEAK = 176, 182


def newest(data):
    table = epionset.detect(data).table
    return table.filter(week=table["week"].max())


@pytest.mark.parametrize("last", [RISING, PEAK])
def test_a_week_that_is_always_half_reported_is_judged_as_if_complete(last):
    final = final_values(np.random.default_rng(0))
    releases = published(final, lambda _: 0.5, range(last - 12, last + 1))
    complete, raw = observations(final[:, : last + 1]), replace(releases, releases=())
    truth, corrected, uncorrected = map(newest, (complete, releases, raw))
    assert (corrected["p_epidemic"] - truth["p_epidemic"]).abs().max() < 0.05
    assert (corrected["phase"] != truth["phase"]).sum() <= 1
    assert (uncorrected["phase"] != truth["phase"]).sum() >= 3
    assert corrected["reason"].str.contains("not final, counted as").all()


def test_a_doubtful_nowcast_draws_the_probability_towards_a_half():
    final = final_values(np.random.default_rng(0), locations=1)
    data = published(final, lambda _: 1.0, range(PEAK - 12, PEAK + 1))

    def probability(spread):
        task = Task(data, Options(), 0)
        own = task.nowcasts["Region 1"]
        task.nowcasts["Region 1"] = replace(own, spread=np.append(own.spread[:-1], spread))
        return Onset().detect(task).verdicts[0].p_epidemic[-1]

    assert 0.5 < probability(1.5) < probability(0.5) < probability(0.0)
