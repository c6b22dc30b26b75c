"""The forecast's promises, and what it must say of plain cases."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epionset
from common.made_up import make_observations, make_series
from epionset.analysis.forecast import LEVELS, run_forecast, weekly_outlook
from epionset.data.observations import Release, Season, Unit
from epionset.data.simulation import simulate
from epionset.data.weeks import first_day, parse_week
from epionset.errors import EpionsetError
from epionset.models.forecast import PEAKED

COUNTS = Unit("cases", "count")
PEAK = 18
WAVE = 20 + 500 * np.exp(-(((np.arange(52) - PEAK) / 4.5) ** 2))


@pytest.fixture(scope="module")
def data():
    """Five seasons of six regions, with weeks missing."""
    whole, rng = simulate(locations=6, seasons=5, ongoing=False), np.random.default_rng(1)
    return changed(whole, lambda s: np.where(rng.random(len(s)) < 0.05, np.nan, s.values))


def changed(data, values):
    return replace(data, series=tuple(replace(s, values=values(s)) for s in data.series))


def noisy_waves(weeks, locations=1, seed=2):
    """Three whole seasons of counts, and the first weeks of a fourth."""
    rng = np.random.default_rng(seed)
    seasons = ([*(rng.poisson(WAVE) for _ in range(3)), WAVE[:weeks]] for _ in range(locations))
    series = (make_series(one, f"Place {n}") for n, one in enumerate(seasons))
    return make_observations(*series, unit=COUNTS)


def summary(data):
    return epionset.forecast(data).summary.row(0, named=True)


def test_each_location_gets_four_weeks_of_23_ordered_quantiles_from_its_own_last_value(data):
    late = changed(data, lambda s: np.where(s.weeks > data.weeks[-40], np.nan, 1.0 + s.weeks % 3))
    empty = replace(data.series[1], values=np.full(len(data.series[1]), np.nan))
    result = epionset.forecast(replace(data, series=(late.series[0], empty, *data.series[2:])))
    assert result.table.columns == [
        "location",
        "origin",
        "horizon",
        "week",
        "date",
        "quantile",
        "value",
    ]
    values = result.table["value"].to_numpy().reshape(5, 4, 23)
    assert (values >= 0).all() and (np.diff(values) >= 0).all()
    assert result.table["quantile"].to_list() == list(LEVELS) * 20
    for row in result.ranges.head(4).iter_rows(named=True):
        week = data.weeks[-40] + row["horizon"]
        assert (parse_week(row["week"], "iso"), row["date"]) == (week, first_day(week, "iso"))
    assert "Region 1" in result.notices[0] and "Region 2: no value to" in result.notices[1]


@pytest.mark.parametrize("position", [0, 3, 60, 129, 232])
def test_later_weeks_change_nothing_in_the_values_or_the_laboratory(data, position):
    week = data.weeks[position]
    whole = weekly_outlook(data, "all", data.laboratory)
    cut = run_forecast(data.until(week), data.laboratory.until(week)).summary
    cut = cut.rename({"origin": "week"}).select(whole.columns)
    assert_frame_equal(
        cut,
        cut.select("location", "week").join(whole, ["location", "week"], maintain_order="left"),
        check_exact=True,
    )


def test_the_unit_changes_nothing_but_the_scale(data):
    data = data.until(data.weeks[-28])
    larger = replace(changed(data, lambda s: s.values * 1234.5), unit=Unit())
    small, large = (epionset.forecast(one) for one in (data, larger))
    np.testing.assert_allclose(small.table["value"] * 1234.5, large.table["value"], rtol=1e-5)
    unitless = pl.col("^p_.*$", "^peak_week.*$", "note")
    assert_frame_equal(small.summary.select(unitless), large.summary.select(unitless), abs_tol=1e-5)


def test_detect_gives_the_same_probability_of_having_peaked(data):
    detected = epionset.detect(data).table.drop_nulls("score")
    both = detected.join(weekly_outlook(data), ["location", "week"])
    assert both.height == detected.height > 200
    assert both["p_past_peak"].equals(both["p_past_peak_right"], check_names=False)


@pytest.mark.parametrize("position", range(-36, -14, 3))
def test_the_peak_the_chance_of_a_rise_and_the_quantiles_agree(data, position):
    result = run_forecast(data, week=data.weeks[position])
    fans = result.table["value"].to_numpy().reshape(-1, 4, 23)
    for row, fan in zip(result.summary.iter_rows(named=True), fans, strict=True):
        levels = np.array(LEVELS)
        assert (fan[:, levels < row["p_past_peak"]] <= row["highest_value"] + 1e-9).all()
        assert ((fan[0] > row["value"]) == (levels > 1 - row["p_increase"])).all()
        assert (row["peak_week"] is None) == (row["p_past_peak"] >= PEAKED)
        assert row["p_medium"] >= row["p_high"] >= row["p_very_high"]
        if row["peak_week"]:
            weeks = [row[f"peak_week{end}"] for end in ("_low", "", "_high")]
            assert row["origin"] < weeks[0] <= weeks[1] <= weeks[2]
            assert row["highest_value"] <= row["peak_height_low"] <= row["peak_height"]
            assert row["peak_height"] >= fan[:, 11].max() - 1e-9
            likely = row["p_medium"] > (1 - row["p_past_peak"]) / 2
            assert (row["peak_height"] > row["threshold_medium"]) == likely


def test_a_wave_is_seen_to_rise_to_its_peak_and_then_to_have_passed_it():
    rising, falling = summary(noisy_waves(PEAK - 3)), summary(noisy_waves(PEAK + 7))
    assert rising["p_increase"] > 0.8 and rising["p_past_peak"] < 0.1
    assert rising["peak_week_low"] <= falling["highest_week"] <= rising["peak_week_high"]
    assert rising["peak_height_low"] < WAVE.max() < rising["peak_height_high"]
    assert falling["p_increase"] < 0.2 and falling["p_past_peak"] > PEAKED


def test_the_south_is_the_north_half_a_year_later():
    """Away from Christmas, which stays where it is."""
    north = noisy_waves(PEAK + 2)
    (series,) = north.series
    years = tuple(Season(str(2011 + n), s.start, s.stop) for n, s in enumerate(series.seasons))
    south = make_observations(replace(series, weeks=series.weeks + 26, seasons=years), unit=COUNTS)
    medians = (epionset.forecast(one).ranges["median"] for one in (north, south))
    np.testing.assert_allclose(*medians, rtol=0.2)


def test_the_thresholds_are_those_of_the_mem_model(data):
    names = ["threshold_medium", "threshold_high", "threshold_very_high"]
    mem = epionset.detect(data, "mem").table.drop_nulls("score")
    expected = mem.unique("location", keep="last", maintain_order=True).select(names)
    assert_frame_equal(epionset.forecast(data).summary.select(names), expected)


@pytest.mark.parametrize("share", [0.0, 0.3, 0.7])
@pytest.mark.parametrize("locations", [1, 8])
def test_a_last_week_that_lacks_reports_does_not_call_the_peak(share, locations):
    data = noisy_waves(PEAK, locations)
    short = changed(data, lambda s: np.append(s.values[:-1], s.values[-1] * share))
    assert summary(short)["p_past_peak"] < PEAKED


def test_weeks_marked_unfinished_neither_call_the_peak_nor_take_it_back():
    def marked(weeks):
        (series,) = noisy_waves(weeks).series
        values = np.append(series.values[:-2], series.values[-2:] * [0.6, 0.2])
        marks = dict.fromkeys(series.weeks[-2:].tolist(), "incomplete")
        return summary(make_observations(replace(series, values=values, provisional=marks)))

    rising = marked(PEAK - 2)
    assert rising["p_past_peak"] < 0.3 and "unfinished" in rising["note"]
    assert rising["next_low"] < WAVE[PEAK - 2] < rising["next_high"]
    assert marked(PEAK + 3)["p_past_peak"] < PEAKED < marked(PEAK + 10)["p_past_peak"]


def with_releases(data, first_share):
    """Each of the last twelve weeks came out at a share of its final value."""

    def release(week):
        known = changed(
            data.until(week), lambda s: s.values * np.where(s.weeks == week, first_share, 1)
        )
        return Release(first_day(week, "iso") + timedelta(10), known)

    releases = tuple(map(release, data.weeks[-12:]))
    return replace(releases[-1].data, releases=releases)


def test_releases_show_how_far_to_raise_the_last_week():
    final = noisy_waves(PEAK - 2, locations=4)
    corrected, expected = summary(with_releases(final, 0.6)), summary(final)
    assert corrected["value"] == pytest.approx(0.6 * expected["value"])
    assert corrected["nowcast"] == pytest.approx(expected["value"], rel=0.05)
    assert corrected["next_median"] == pytest.approx(expected["next_median"], rel=0.1)


def test_as_published_repeats_the_forecast_of_each_release():
    data = with_releases(noisy_waves(PEAK, locations=2), 0.8)
    result = epionset.forecast(data, as_published=True)
    then = epionset.forecast(data.as_of(data.releases[7].day)).table
    assert result.summary.height == len(result.to_dict()["locations"]) == 24
    assert_frame_equal(result.table.filter(origin=then["origin"][0]), then)
    assert_frame_equal(result.latest.table, epionset.forecast(data).table)


def test_peers_and_laboratory_results_move_the_forecast_their_way():
    flat = make_series([np.full(16, 100) + np.arange(16) % 3 * 8], "Here")

    def median(growth, *, as_laboratory):
        values = 15 * np.exp(growth * np.arange(-15, 1).clip(-5))
        if as_laboratory:
            result = run_forecast(make_observations(flat), make_observations(make_series([values])))
        else:
            peers = (make_series([values], f"Peer {n}") for n in range(6))
            result = run_forecast(make_observations(flat, *peers), locations=["here"])
        return result.ranges["median"][1]

    for as_laboratory in (False, True):
        assert median(0.3, as_laboratory=as_laboratory) > median(-0.3, as_laboratory=as_laboratory)


@pytest.mark.parametrize(
    ("values", "note"),
    [
        ([50], "fewer than 12 weeks"),
        ([50] * 30, "not changed"),
        ([50, 53, 48] * 8 + [900], "far from the one before"),
        ([50, 53, 48] * 8 + [0], "far from the one before"),
        ([50, 53, 48] * 8 + [np.nan] * 5 + [50], "missing"),
    ],
)
def test_a_short_or_odd_series_gets_a_note_and_wider_intervals(values, note):
    odd, plain = (summary(make_observations(make_series([v]))) for v in (values, [50, 53, 48] * 10))
    assert note in odd["note"] and plain["note"] is None
    assert odd["next_high"] - odd["next_low"] > plain["next_high"] - plain["next_low"]


def test_a_wave_far_above_all_earlier_ones_may_go_on_growing():
    growing = 20 * 1.5 ** np.arange(15)
    row = summary(make_observations(make_series([WAVE] * 3 + [growing])))
    assert "far above" in row["note"] and row["next_high"] > 1.5 * growing[-1]


def test_mistaken_values_in_an_earlier_season_are_set_aside_but_a_new_unit_is_not():
    data = noisy_waves(PEAK - 3)

    def times_1000(rows):
        return summary(
            changed(data, lambda s: s.values * np.where(np.isin(range(len(s)), rows), 1e3, 1))
        )

    mistaken, plain = times_1000(range(121, 125)), summary(data)
    assert "looks mistaken" in mistaken["note"]
    assert mistaken["next_median"] == pytest.approx(plain["next_median"], rel=0.1)
    assert times_1000(range(70, 999))["next_median"] == pytest.approx(
        1e3 * plain["next_median"], rel=0.2
    )


def test_a_summer_week_is_not_the_peak_of_a_season_that_opens_in_july():
    series = make_series([np.r_[20, 300, np.full(8, 20), WAVE[:10]]])
    row = summary(make_observations(replace(series, weeks=series.weeks - 10)))
    assert (row["highest_week"], row["highest_value"]) == (row["origin"], WAVE[9])


def test_zeros_leave_room_for_a_case_and_have_not_peaked():
    zeros = make_series([np.zeros(40)])
    counted = epionset.forecast(make_observations(zeros, unit=COUNTS))
    assert counted.ranges["median"].max() == 0 < counted.table["value"].max()
    assert counted.summary["p_past_peak"][0] < PEAKED
    assert "nothing gives the size" in summary(make_observations(zeros))["note"]


def test_a_percentage_ends_at_100():
    data = make_observations(make_series([np.linspace(5, 99, 15)]), unit=Unit("%", "percent", 100))
    assert epionset.forecast(data).table["value"].max() == 100


def test_data_without_a_value_are_refused():
    with pytest.raises(EpionsetError, match="no value to forecast from"):
        epionset.forecast(make_observations(make_series([[np.nan] * 5])))
