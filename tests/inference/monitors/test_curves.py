import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import curve_fit

from epionset.inference.monitors import curves
from epionset.inference.monitors.shape import outline

TIMES = np.arange(1.0, 34)


def papers_curve(t, j, b0, b1, b2):
    return np.where(t <= j, b0 * np.exp(b1 * t), b0 * np.exp(b1 * j + b2 * (t - j)))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e7])
def test_an_exact_exponential_curve_is_recovered_across_a_gap_in_any_unit(unit):
    times = np.delete(TIMES, [12, 13, 22])
    found = curves.piecewise_exponential(times, papers_curve(times, 19, 0.1 * unit, 0.42, -0.23))
    assert (found.peak, found.growth, found.decline) == pytest.approx((19, 0.42, 0.23))
    assert found.height == pytest.approx(0.1 * unit * np.exp(0.42 * 19))


@pytest.mark.parametrize("seed", range(3))
def test_with_zeros_and_two_waves_no_peak_week_fits_better(seed):
    means = papers_curve(TIMES, 12, 0.01, 0.65, -0.5) + papers_curve(TIMES, 24, 1e-3, 0.41, -0.6)
    counts = np.random.default_rng(seed).poisson(means).astype(float)
    assert (counts == 0).any()

    def least_error(peak, rate):
        def curve(t, height, growth, decline):
            return papers_curve(t - peak, 0, height, growth, -decline)

        best = curve_fit(curve, TIMES, counts, [counts.max(), rate, rate], bounds=(0, [1e3, 5, 5]))
        return np.sum((counts - curve(TIMES, *best[0])) ** 2)

    ours = np.sum((counts - curves.piecewise_exponential(TIMES, counts).at(TIMES)) ** 2)
    best = min(least_error(peak, rate) for peak in TIMES[5:-5] for rate in (0.05, 0.6))
    assert ours == pytest.approx(best, rel=1e-5)


def test_the_linear_and_trigonometric_fits_agree_with_statsmodels():
    values = 40 - 2 * np.abs(TIMES - 20) + np.random.default_rng(3).normal(0, 3, 33)

    def ols(*terms):
        return sm.OLS(values, sm.add_constant(np.column_stack(terms))).fit()

    tents = {j: ols(np.minimum(TIMES - j, 0), np.minimum(j - TIMES, 0)) for j in TIMES[1:-1]}
    peak = max(tents, key=lambda j: tents[j].rsquared)
    found = curves.piecewise_linear(TIMES, values)
    assert found.peak == peak
    assert [found.height, found.growth, found.decline] == pytest.approx(tents[peak].params)
    wave = ols(np.sin(2 * np.pi * TIMES / 52), np.cos(2 * np.pi * TIMES / 52))
    fitted = curves.trigonometric(TIMES, values, 52)
    assert curves.r_squared(values, fitted) == pytest.approx(wave.rsquared)


def test_the_linear_fit_to_a_trough_is_not_a_trough():
    found = curves.piecewise_linear(TIMES, np.abs(TIMES - 12))
    assert min(found.growth, found.decline) == 0


@pytest.mark.parametrize("mean", [0.2, 3, 500])
@pytest.mark.parametrize("counts", [True, False])
def test_noise_alone_is_seldom_taken_for_a_wave(mean, counts):
    seasons = np.random.default_rng(4).poisson(mean, (100, 33)).astype(float)
    assert sum(outline(season, counts=counts).has_wave for season in seasons) <= 3


def test_a_steady_noisy_climb_is_a_wave():
    assert outline(np.linspace(3, 7, 12) + np.tile([0.1, -0.1], 6), counts=False).has_wave
