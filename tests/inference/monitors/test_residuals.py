import numpy as np
import pytest
import statsmodels.api as sm

from epionset.inference.monitors.dispersion import bend_dispersion, step_dispersion
from epionset.inference.monitors.residuals import autocorrelations, fit_line, variance_power


def test_the_line_and_its_intervals_agree_with_statsmodels():
    random = np.random.default_rng(1)
    x = random.integers(5, 20, 9).astype(float)
    y = 900 - 30 * x + random.normal(0, 100, 9)
    line, peer = fit_line([(x, y)]), sm.OLS(y, sm.add_constant(x)).fit()
    assert line.slope_interval == pytest.approx(peer.conf_int()[1])
    assert (line.r_squared, line.p_value) == pytest.approx((peer.rsquared, peer.pvalues[1]))
    new = peer.get_prediction([[1, 7]]).summary_frame()[["mean", "obs_ci_lower", "obs_ci_upper"]]
    assert line.predict(7) == pytest.approx(new.to_numpy()[0])


def test_there_is_no_line_through_two_points_or_through_one_x():
    assert fit_line([(np.array([1.0, 2]), np.array([3.0, 5]))]) is None
    assert fit_line([(np.ones(5), np.arange(5.0))]) is None


@pytest.mark.parametrize("power", [0, 1, 2])
def test_the_variance_power_is_found_though_seasons_differ_in_noise(power):
    random = np.random.default_rng(2)
    fits = [size * np.geomspace(1, 30, 300) for size in (1, 10, 100)]
    seasons = [(fit, fit[0] ** 3 * fit**power * random.normal(size=300) ** 2) for fit in fits]
    assert variance_power(seasons).slope == pytest.approx(power, abs=0.2)


def test_autocorrelation_agrees_with_statsmodels_and_never_pairs_two_seasons():
    residuals = np.random.default_rng(3).normal(size=40).cumsum()
    expected = sm.tsa.acf(residuals, nlags=5)[1:]
    assert autocorrelations([residuals], 5) == pytest.approx(expected)
    assert autocorrelations([residuals, 100 * residuals], 5) == pytest.approx(expected)


def test_both_measures_of_dispersion_find_that_of_negative_binomial_counts():
    counts = np.random.default_rng(4).negative_binomial(100, 1 / 4, 4000).astype(float)
    assert step_dispersion(counts, np.ones(4000))[0][-1] == pytest.approx(4, rel=0.1)
    assert bend_dispersion(counts)[-1] == pytest.approx(4, rel=0.1)


def test_changing_denominators_are_not_taken_for_dispersion():
    random = np.random.default_rng(5)
    visits = random.uniform(100, 5000, 4000)
    cases = random.poisson(0.02 * visits).astype(float)
    assert step_dispersion(cases, visits)[0][-1] == pytest.approx(1, rel=0.1)
