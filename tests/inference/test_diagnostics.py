import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from epionset.inference.diagnostics import convergence_warning, summarise


def chains(count, length, memory=0.0):
    return lfilter([1], [1, -memory], np.random.default_rng(length).normal(size=(count, length)))


CASES = {
    "independent": chains(4, 1000),
    "sticky": chains(4, 2001, 0.95),
    "antithetic": chains(2, 500, -0.6),
    "skewed": np.exp(2 * chains(3, 700, 0.5)),
    "tied": np.round(chains(4, 300, 0.7)),
    "apart": chains(4, 200, 0.3) + np.arange(4)[:, None],
    "of unequal spread": chains(2, 400) * [[1], [5]],
    "short": chains(2, 41),
    "very short": chains(2, 11),
}


@pytest.mark.parametrize("case", CASES)
def test_diagnostics_match_arviz(case):
    draws = CASES[case]
    estimate = summarise({"x": draws})["x"]
    assert estimate.rhat == pytest.approx(array_stats.rhat(draws), rel=1e-6)
    assert estimate.ess == pytest.approx(array_stats.ess(draws), rel=1e-6)
    assert estimate.mcse == pytest.approx(array_stats.mcse(draws), rel=1e-6)


def test_chains_that_agree_raise_no_warning():
    assert convergence_warning(summarise({"x": CASES["independent"]})) == ""


@pytest.mark.parametrize("case", ["apart", "of unequal spread"])
def test_chains_that_disagree_are_reported_by_name(case):
    draws = {"fine": CASES["independent"], "rho": CASES[case]}
    assert "R-hat of rho" in convergence_warning(summarise(draws))


def test_a_single_chain_that_drifts_is_caught():
    drifting = chains(1, 1000) + np.linspace(0, 3, 1000)
    assert "R-hat of x" in convergence_warning(summarise({"x": drifting}))


@pytest.mark.parametrize("draws", [np.ones((4, 500)), chains(2, 3), chains(1, 1)])
def test_chains_that_are_stuck_or_too_short_have_no_effective_draws(draws):
    assert "0 effective draws" in convergence_warning(summarise({"x": draws}))
