import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

import epionset
from common.made_up import make_observations, make_series
from epionset.data.observations import Unit
from tests.models.monitored import WEEKS, counted, rates, wave


def tent(peak, height, growth=0.4, decline=0.25):
    return height * np.exp(np.minimum(growth * (WEEKS - peak), -decline * (WEEKS - peak)))


def history(seed=1, peaks=(12, 20, 15, 23, 17, 13, 21)):
    """Seasons that peak the higher, the earlier they come."""
    random = np.random.default_rng(seed)
    return [random.poisson(tent(peak, 1500 - 40 * peak)).astype(float) for peak in peaks]


def test_a_known_curve_is_described_as_it_was_made():
    row = epionset.describe(rates(tent(18, 500))).table.row(0, named=True)
    assert (row["peak_week"], row["peak_height"]) == ("2011-W06", pytest.approx(500))
    assert (row["growth_rate"], row["decline_rate"]) == pytest.approx((0.4, 0.25))
    assert row["doubling_weeks"] == pytest.approx(np.log(2) / 0.4)
    assert row["onset_week"] == "2011-W03"  # A quarter of the height is 3.5 weeks before the peak.
    assert row["r2_unimodal"] == pytest.approx(1) == row["r2_exponential"]
    assert row["r2_trigonometric"] < row["r2_linear"] < 0.9
    assert row["peak_confirmed"] > row["peak_week"]
    assert row["note"] is None


def test_the_unit_changes_no_week_rate_or_r_squared():
    plain, scaled = (epionset.describe(rates(*np.multiply(history(), k))).table for k in (1, 1e-4))
    weeks = ["onset_week", "peak_week", "peak_confirmed"]
    assert plain.select(weeks).equals(scaled.select(weeks))
    numbers = pl.col("growth_rate", "decline_rate", "^r2_.*$")
    assert plain.select(numbers).to_numpy() == pytest.approx(scaled.select(numbers).to_numpy())


def test_the_outlook_is_statsmodels_prediction_from_the_earlier_seasons():
    description = epionset.describe(counted(*history(), tent(16, 860)[:15].round()))
    earlier, latest = description.table.head(-1), description.table.row(-1, named=True)
    onsets = sm.add_constant(earlier["onset_week_of_season"].to_numpy())
    peer = sm.OLS(earlier["peak_height"].to_numpy(), onsets).fit()
    expected = peer.get_prediction([[1, latest["onset_week_of_season"]]]).summary_frame()
    row = description.outlook.row(0, named=True)
    assert [row["intercept"], row["slope"]] == pytest.approx(peer.params)
    assert [row["lower"], row["upper"]] == pytest.approx(expected.to_numpy()[0, -2:])
    assert row["lower"] < 860 < row["upper"]
    assert "provisional" in latest["note"]
    assert latest["decline_rate"] is None


def test_the_outlook_owes_nothing_to_the_peak_that_it_predicts():
    season = tent(16, 5000).round()
    early, late = (epionset.describe(counted(*history(), season[:n])).outlook for n in (11, 33))
    forecast = ["onset_week", "predicted_peak", "lower", "upper"]
    assert early["onset_week"][0] is not None
    assert early.select(forecast).equals(late.select(forecast))
    assert "already passed the interval" in late["note"][0]


@pytest.mark.parametrize(
    ("seasons", "note"),
    [
        (history()[:3], "needs 4 earlier seasons"),
        ([tent(18, 500).round()] * 6, "same week"),
        ([*history(), np.ones(8)], "no onset"),
    ],
)
def test_where_there_is_no_prediction_the_outlook_says_why(seasons, note):
    row = epionset.describe(counted(*seasons)).outlook.row(0, named=True)
    assert row["predicted_peak"] is None
    assert note in row["note"]


def test_a_file_that_starts_late_does_not_move_its_first_onset():
    data = counted(*history(peaks=(20, 15, 17)))
    cut = replace(data, series=(data.series[0].keep(np.arange(99) >= 6),))
    onsets = [epionset.describe(one).table["onset_week_of_season"] for one in (data, cut)]
    # Its baseline comes from other weeks, which can move an onset by one, but not by the six cut.
    assert (onsets[0] - onsets[1]).abs().max() <= 1


@pytest.mark.parametrize(
    ("season", "note"),
    [
        (np.zeros(33), "every week is zero"),
        (np.full(33, 7), "the same value"),
        (np.full(33, np.nan), "and has 0"),
        ([3, 9, 27], "and has 3"),
        (np.random.default_rng(2).poisson(6, 33), "no epidemic"),
        (wave(height=60), "below the onset level"),
        (tent(0, 900), "already above"),
        (np.where(WEEKS == 19, np.nan, tent(18, 900)), "next to the peak is missing"),
        (np.where(np.abs(WEEKS - 14) < 2, np.nan, tent(18, 900)), "before the onset is missing"),
        (wave(8, 900, 2) + wave(25, 850, 2), "rose again"),
    ],
)
def test_an_awkward_season_gets_a_note_and_no_nan(season, note):
    description = epionset.describe(counted(*history()[:2], np.round(season)))
    assert note in description.table["note"][-1]
    assert json.loads(json.dumps(description.to_dict(), allow_nan=False))["seasons"][-1]["note"]


def test_poisson_counts_with_changing_denominators_pass_the_check_at_the_onset():
    random = np.random.default_rng(3)
    visits = random.integers(2000, 20_000, (30, 33))
    cases = random.poisson(visits * tent(22, 0.08, growth=0.2))
    series = make_series(100 * cases / visits, cases=cases, denominators=visits)
    checks = epionset.describe(make_observations(series, unit=Unit("ILI", "percent", 100))).checks
    onset = checks.row(0, named=True)
    assert 0.8 < onset["dispersion"] < 1.7  # It includes the curve's own error.
    width = onset["variance_power_upper"] - onset["variance_power_lower"]
    assert abs(onset["variance_power"] - 1) < width < 1  # A 95% interval misses one time in twenty.
    assert "more than Poisson" not in onset["finding"]


def test_the_checks_near_the_peak_tell_constant_noise_from_persistent_multiplicative_noise():
    noise, curve = np.random.default_rng(4).normal(size=(40, 35)), tent(16, 900, 0.12, 0.12)
    persistent = noise[:, 2:] + noise[:, 1:-1] + noise[:, :-2]
    constant = epionset.describe(rates(*(curve + 10 * noise[:, 2:]))).checks.row(1, named=True)
    other = epionset.describe(rates(*(curve * (1 + 0.03 * persistent)))).checks.row(1, named=True)
    assert "may be constant" in constant["finding"]
    assert abs(constant["autocorrelation"]) < 0.2
    assert other["variance_power_lower"] > 0
    assert other["finding"].endswith("; autocorrelated")


@pytest.mark.parametrize("share", [0, 1, 25, float("nan"), "high", None])
def test_an_impossible_onset_share_is_refused(share):
    with pytest.raises(epionset.EpionsetError, match="between 0 and 1"):
        epionset.describe(rates(wave()), onset_share=share)


def test_the_swedish_counts_are_exponential_and_show_the_second_wave_of_2022(reference_data):
    path = reference_data / "sweden/laboratory-cases.csv"
    data = epionset.read(path, locations=["Stockholm", "Skåne"], season="40-20")
    table = epionset.describe(data).table
    stockholm = table.filter(location="Stockholm").rows_by_key("season", named=True, unique=True)
    assert (stockholm["2017/18"]["peak_week"], stockholm["2017/18"]["peak_height"]) == (
        "2018-W07",
        438,
    )
    assert stockholm["2020/21"]["waves"] == 0
    assert table["r2_exponential"].median() > 0.9 > 0.8 > table["r2_trigonometric"].median()
    rises = epionset.detect(data, "peak", seasons="all").table.filter("new_rise")
    assert ("Skåne", "2021/22") in rises.select("location", "season").rows()
