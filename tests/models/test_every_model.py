"""What every registered method promises."""

import functools
import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epionset
from epionset.data.observations import Unit
from epionset.data.simulation import simulate
from epionset.data.weeks import week_label
from epionset.models.registry import MODEL_NAMES, get_model
from epionset.reporting.export import to_json

pytestmark = pytest.mark.parametrize("name", MODEL_NAMES)


def in_season(data):
    """Thirty weeks of each season, which keeps the samplers quick."""

    def cut(series):
        position = np.concatenate([np.arange(s.stop - s.start) for s in series.seasons])
        return series.keep((position >= 12) & (position < 42))

    return replace(data, series=tuple(cut(series) for series in data.series))


DATA = in_season(simulate(11, locations=3, seasons=5, ongoing=False))


def detect(name, data, **arguments):
    model = get_model(name)
    if name in ("counts", "spatial"):
        arguments["options"] = {"draws": 150, "chains": 2}
    if model.needs.geography:
        arguments["geography"] = "us-hhs"
    if model.needs.uses_laboratory:
        arguments.setdefault("lab", data.laboratory)
    return epionset.detect(data, name, **arguments)


@functools.cache
def replay(name):
    return detect(name, DATA, seasons=["2024/25", "2025/26"]).table


def changed(data, change, only=None):
    """The data with `change(series, array)` applied to values and cases."""

    def one(series):
        if only and series.location != only:
            return series
        cases = np.round(change(series, series.cases.copy()))
        return replace(series, cases=cases, values=100 * cases / series.denominators)

    return replace(data, series=tuple(one(series) for series in data.series))


def test_no_verdict_depends_on_later_weeks_in_any_location_or_laboratory(name):
    week = DATA.weeks[-17]
    earlier = pl.col("week") <= week_label(week, "iso")
    expected = replay(name).filter(earlier)
    assert expected["score"].n_unique() > 5

    def other_future(series, cases):
        return np.where(series.weeks > week, np.minimum(9 * cases, series.denominators), cases)

    cut = replace(DATA.until(week), laboratory=DATA.laboratory.until(week))
    rewritten = changed(DATA, other_future)
    rewritten = replace(rewritten, laboratory=changed(DATA.laboratory, other_future))
    latest = pl.col("season") == "2025/26"
    for data in (cut, rewritten):
        found = detect(name, data).table.filter(earlier)
        assert_frame_equal(found, expected.filter(latest), check_exact=False, rel_tol=1e-9)


def test_the_number_of_threads_changes_nothing(name, monkeypatch):
    expected = replay(name).filter(season="2025/26")
    for threads in ("1", "5"):
        monkeypatch.setenv("EPIONSET_THREADS", threads)
        assert_frame_equal(detect(name, DATA).table, expected, check_exact=True)


def test_the_unit_changes_no_verdict(name):
    """Every method's numbers agree to rounding, a sampler's too, since its draws are the same."""
    series = tuple(replace(series, values=1000 * series.values) for series in DATA.series)
    scaled = detect(name, replace(DATA, series=series, unit=Unit("ILI", "rate", 100_000))).table
    expected = replay(name).filter(season="2025/26")
    same = ["score", "p_epidemic", "p_increase", "alarm"]
    assert_frame_equal(scaled[same], expected[same], rel_tol=1e-6, abs_tol=1e-6)


def zero_season(series, cases):
    cases[series.seasons[-1].rows] = cases[series.seasons[1].rows] = 0
    return cases


def gaps(series, cases):
    cases[::7] = cases[-12:-8] = cases[series.seasons[2].rows] = np.nan
    return cases


def two_waves(series, cases):
    cases[-30:] = cases.mean() * (0.3 + 3 * np.sin(np.arange(30) * np.pi / 15) ** 4)
    return cases


def awkward_locations(seasons):
    """One ordinary location, and others that are each awkward in one way."""
    data = in_season(simulate(12, locations=8, seasons=seasons, ongoing=False))
    for number, change in enumerate((zero_season, gaps, two_waves), 2):
        data = changed(data, change, f"Region {number}")
    *series, constant, silent, late, typed = data.series
    nothing, last = np.full(len(silent), np.nan), np.arange(len(typed)) == len(typed) - 1
    same = np.ones(len(constant))
    series += [
        replace(constant, values=2 * same, cases=20 * same, denominators=1000 * same),
        replace(silent, values=nothing, cases=nothing, denominators=nothing),
        late.keep(late.weeks >= late.weeks[-2]),
        replace(
            typed,
            cases=np.where(last, np.nan, typed.cases),
            denominators=np.where(last, np.nan, typed.denominators),
        ),
    ]
    return replace(data, series=tuple(series))


@pytest.mark.parametrize("retrospective", [False, True])
def test_awkward_locations_get_a_verdict_or_a_note_and_stop_no_other(name, retrospective):
    # The criterion learns from three national epidemics, and not every season has one.
    data = awkward_locations(8 if name == "space-time" else 5)
    result = detect(name, data, retrospective=retrospective, seasons="latest")
    table = result.table
    assert table["location"].n_unique() == 8
    assert table.filter(location="Region 1")["alarm"].count() >= 20
    assert table.filter(pl.col("alarm").is_null() & pl.col("note").is_null()).is_empty()
    assert table.select(pl.col(pl.Float64).is_finite().all()).row(0).count(False) == 0
    probabilities = pl.col("p_epidemic", "p_increase").is_between(0, 1).all()
    assert all(table.select(probabilities).row(0))
    assert len(json.loads(to_json(result.to_dict()))["weeks"]) == table.height


def test_a_single_short_season_gets_verdicts_or_notes(name):
    table = detect(name, DATA.until(DATA.weeks[2])).table
    assert table.height == 9
    assert table.filter(pl.col("alarm").is_null() & pl.col("note").is_null()).is_empty()
