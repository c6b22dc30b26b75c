import numpy as np
import pytest

import epionset
from common.made_up import make_observations, make_series


def test_the_limit_is_two_standard_deviations_above_fifteen_historical_blocks():
    seasons = np.random.default_rng(2).gamma(9, 2, (7, 52))
    seasons[6, 20:24] *= 3
    series = make_series(seasons)
    week = epionset.detect(make_observations(series), "stroup").table.row(23, named=True)

    by_week = dict(zip(series.weeks, series.values, strict=True))
    now = series.weeks[6 * 52 + 23]
    blocks = [
        np.mean([by_week[now - lag + shift - back] for back in range(4)])
        for lag in (52, 104, 157, 209, 261)
        for shift in (-4, 0, 4)
    ]
    assert week["recent_mean"] == pytest.approx(seasons[6, 20:24].mean())
    assert week["threshold"] == pytest.approx(np.mean(blocks) + 2 * np.std(blocks, ddof=1))
    assert week["alarm"]


def test_a_time_of_year_never_seen_before_has_a_note_and_no_verdict():
    rng = np.random.default_rng(3)
    seasons = [rng.gamma(9, 2, weeks) for weeks in (20, 20, 20, 40)]
    week = epionset.detect(make_observations(make_series(seasons)), "stroup").table[-1]
    assert week["alarm"].item() is None
    assert "time of year" in week["note"].item()
