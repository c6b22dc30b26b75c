from statistics import NormalDist

import numpy as np
import pytest

import epionset
from common.r import has_r
from common.surveillance import case, in_r, weekly_counts
from tests.support import require

TIME = np.arange(230)  # They hold week 53 of 2015.


def detect(counts, **options):
    return epionset.detect(weekly_counts(counts), "ears", options=options, seasons="all").table


def counts_around(mean):
    return np.random.default_rng(3).poisson(mean, len(TIME)).astype(float)


WAVES = counts_around(30 * np.exp(2 * np.cos(TIME / 8.3)))
CASES = {
    "waves": (WAVES, {}),
    "low counts": (counts_around(0.3), {}),
    "a floor": (counts_around(0.3), {"method": "c1", "least_sd": 0.5}),
    "a trend": (counts_around(5 * 1.02**TIME), {"method": "c1", "baseline": 10, "alpha": 0.05}),
}


@pytest.fixture(scope="module")
def peers():
    require(has_r("surveillance"), "R with surveillance")

    def in_r_terms(counts, method="c2", least_sd=0, alpha=0.001, baseline=7):
        return case(
            counts, method=method.upper(), minSigma=least_sd, alpha=alpha, baseline=baseline
        )

    cases = {name: in_r_terms(counts, **options) for name, (counts, options) in CASES.items()}
    cases["mean"] = in_r_terms(WAVES, alpha=0.5)
    cases["one sd above"] = in_r_terms(WAVES, alpha=NormalDist().cdf(-1))
    return dict(zip(cases, in_r("ears", 202, cases.values()), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_limits_and_alarms_are_those_of_r_surveillance(name, peers):
    counts, options = CASES[name]
    table = detect(counts, **options).tail(202)
    np.testing.assert_allclose(table["upper_limit"], peers[name]["limit"], rtol=1e-9, atol=1e-9)
    assert table["alarm"].to_list() == (peers[name]["alarm"] == 1).tolist()


def test_c3_adds_up_the_c2_of_r_and_its_limit_is_the_value_that_would_alarm(peers):
    """R's own C3 limit starts from the observed value, not from the baseline's mean."""
    counts, mean, above = WAVES, peers["mean"]["limit"], peers["one sd above"]["limit"]
    excess = np.maximum((counts[-202:] - mean) / (above - mean) - 1, 0)
    table = detect(counts, method="c3").tail(200)
    np.testing.assert_allclose(table["score"], np.convolve(excess, [1, 1, 1], "valid"), atol=1e-9)
    assert table["alarm"].to_list() == (table["score"] > 1.959964).to_list()
    assert table["alarm"].to_list() == (table["value"] >= table["upper_limit"]).to_list()


def test_missing_weeks_shorten_the_baseline_until_too_few_are_left():
    table = detect(np.array([4, 6, np.nan, 5, np.nan, 4, 6, np.nan, 5, 20, 5]))
    assert table["expected"][9] == 5
    assert table["score"][9] == pytest.approx(15)
    assert table["note"][10] == "needs values in 5 of the baseline's 7 weeks"


def test_an_alarm_against_a_baseline_of_zeros_says_how_little_it_means():
    last = detect(np.array([0.0] * 12 + [1])).row(-1, named=True)
    assert last["alarm"]
    assert "least_sd" in last["note"]
