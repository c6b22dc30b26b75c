import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import isotonic_regression

from common.r import has_r, run_r
from epionset.inference.monitors.curves import unimodal
from epionset.inference.monitors.monotone import outbreak_scores, turn_gains
from tests.support import require

short_counts = st.lists(st.integers(0, 9), min_size=1, max_size=8).map(lambda x: np.array(x, float))


def staircases(values):
    """Every way to cut the values into runs, with each run at its mean."""
    for cuts in itertools.product([False, True], repeat=len(values) - 1):
        runs = np.split(values, np.flatnonzero(cuts) + 1)
        yield np.concatenate([np.full(len(run), run.mean()) for run in runs])


def never_falls(fit):
    return (np.diff(fit) > -1e-12).all()


def has_one_peak(fit):
    top = fit.argmax()
    return never_falls(fit[: top + 1]) and never_falls(-fit[top:])


def least_error(values, allowed):
    return min(np.sum((values - fit) ** 2) for fit in staircases(values) if allowed(fit))


def test_outbreak_p_gives_the_values_of_surveillance_1_20():
    counts = np.array([1, 0, 3, 1, 2, 3, 5, 4, 7, 3, 5, 8, 16], float)
    scores, _ = outbreak_scores(counts, np.ones(13))
    assert np.exp(scores[[2, 8, 12]]) == pytest.approx([4.271484375, 565.0811818, 1.319796150e8])


def test_outbreak_p_agrees_with_r_and_stays_finite_where_r_overflows():
    require(has_r("surveillance"), "R's surveillance")
    wave = 0.3 + 3000 * np.exp(-(((np.arange(40) - 25) / 4) ** 2))
    counts = np.random.default_rng(1).poisson(wave).astype(float)
    theirs = run_r(
        """
        suppressMessages(library(surveillance))
        series <- create.disProg(week = seq_along(x), observed = x, state = 0 * x)
        emit("value", algo.outbreakP(series, list(range = seq_along(x), ret = "value"))$upperbound)
        """,
        x=counts,
    )["value"]
    scores, _ = outbreak_scores(counts, np.ones(40))
    finite = np.isfinite(theirs)
    assert 10 < finite.sum() < 30
    assert scores[finite] == pytest.approx(np.log(theirs[finite]), abs=1e-9)
    assert np.isfinite(scores).all()


def test_with_denominators_it_is_the_likelihood_ratio_of_the_weighted_isotonic_fit():
    random = np.random.default_rng(2)
    visits = random.uniform(50, 900, 25)
    cases = random.poisson(visits * np.linspace(0.002, 0.03, 25)).astype(float)
    scores, rates = outbreak_scores(cases, visits)
    for week in range(25):
        x, n = cases[: week + 1], visits[: week + 1]
        fit = isotonic_regression(x / n, weights=n).x
        ratio = stats.poisson.logpmf(x, n * fit) - stats.poisson.logpmf(x, n * x.sum() / n.sum())
        assert scores[week] == pytest.approx(ratio.sum(), abs=1e-9)
        assert rates[week] == pytest.approx(fit[-1])


@given(short_counts)
def test_unimodal_regression_agrees_with_brute_force(values):
    fit = unimodal(values)
    assert has_one_peak(fit)
    assert np.sum((values - fit) ** 2) == pytest.approx(least_error(values, has_one_peak), abs=1e-9)


@given(short_counts)
def test_the_gain_of_a_turn_agrees_with_brute_force_in_every_week(values):
    so_far = [values[:weeks] for weeks in range(1, len(values) + 1)]
    gains = [least_error(x, never_falls) - least_error(x, has_one_peak) for x in so_far]
    assert turn_gains(values) == pytest.approx(gains, abs=1e-9)
