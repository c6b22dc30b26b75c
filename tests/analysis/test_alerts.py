"""Which alarms are firm enough for an alert."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from common.made_up import make_observations, make_series
from epionset.analysis.alerts import current_epidemics
from epionset.analysis.results import Detection
from epionset.data.observations import Unit


def is_news(values, *, unfinished=0, last_denominator=None, kind="rate"):
    """Whether the last week raises an alert, if every value above 50 has an alarm."""
    series = make_series([values])
    marked = series.weeks[len(values) - unfinished :].tolist()
    series = replace(series, provisional=dict.fromkeys(marked, "marked"))
    if last_denominator:
        denominators = np.array([1000.0] * (len(values) - 1) + [last_denominator])
        series = replace(series, denominators=denominators, cases=series.values * denominators)
    data = replace(make_observations(series), unit=Unit(kind=kind))
    table = data.table.with_columns(alarm=pl.col("value") > 50)
    detection = Detection(data=data, model="mem", options={}, seed=0, table=table)
    return bool(current_epidemics(detection, data))


RISE, AFTER_A_WAVE = [10, 10, 10, 10, 60], [60, 70, *[10] * 6]


@pytest.mark.parametrize(
    ("values", "given", "expected"),
    [
        (RISE, {}, True),
        ([*RISE, 10], {}, False),
        (RISE, {"unfinished": 1}, False),
        (RISE, {"unfinished": 1, "last_denominator": 200}, False),
        (RISE, {"unfinished": 1, "last_denominator": 1000}, True),
        (RISE, {"unfinished": 1, "kind": "count"}, True),
        (RISE, {"unfinished": 5}, True),
        ([*RISE, 70], {"unfinished": 2}, True),
        ([*AFTER_A_WAVE, 90], {}, False),
        ([*AFTER_A_WAVE, 90, 60], {}, True),
        ([*AFTER_A_WAVE, 90, 60], {"unfinished": 1, "kind": "count"}, False),
    ],
)
def test_a_blip_or_an_unfinished_week_that_may_yet_fall_raises_no_alert(values, given, expected):
    assert is_news(values, **given) == expected
