import numpy as np
import pytest

import epionset
from common.r import has_r
from common.surveillance import case, in_r, weekly_counts
from epionset.analysis.situation import Situation
from epionset.reporting.detection.wording import summary, verdict
from tests.support import require

# From 2012 to early 2021: the weeks judged hold week 53 of 2020, and their history that of 2015.
TIME = np.arange(480)
WINTER = np.exp(np.cos(2 * np.pi * TIME / 52.18))
WEEKS = 16


def counts_around(mean, seed=1):
    rng = np.random.default_rng(seed)
    outbreaks = np.where(rng.random(len(TIME)) < 0.03, 5, 1)
    return rng.poisson(mean * outbreaks * rng.gamma(8, 1 / 8, len(TIME))).astype(float)


def last_weeks(counts, visits=None, **options):
    data = weekly_counts(counts, visits)
    return epionset.detect(data, "farrington", options=options, seasons="all").table.tail(WEEKS)


def with_gaps(counts):
    """Where a fit's very first week is missing, R predicts for one week further along the trend."""
    return np.where((TIME % 7 == 0) & (TIME > 220) & (TIME < 440), np.nan, counts)


CASES = {
    "seasonal": (counts_around(40 * WINTER), {}, {}),
    "low counts": (counts_around(0.5 * WINTER), {}, {}),
    "zeros all summer": (counts_around(6 * WINTER * (WINTER > 0.6)), {}, {}),
    "a falling trend": (counts_around(900 * WINTER * 0.995**TIME), {}, {}),
    "a trend too steep to follow": (counts_around(1.022**TIME), {}, {}),
    "missing weeks": (with_gaps(counts_around(20 * WINTER)), {}, {}),
    "the choices of 1996": (
        counts_around(20 * WINTER),
        {"years": 4, "periods": 1, "left_out": 2, "outlier": 1, "trend": False, "alpha": 0.01},
        {
            "b": 4,
            "noPeriods": 1,
            "pastWeeksNotIncluded": 2,
            "weightsThreshold": 1,
            "trend": 0,
            "alpha": 0.01,
        },
    ),
}


def assert_agrees(table, peer, exposures=1.0):
    given = np.isfinite(peer["limit"])  # R gives none where the last four weeks have few cases.
    assert given.sum() >= 3
    # R stops its fit a little early, which can move a limit in the thousands by one case.
    for ours, theirs, within in (("upper_limit", "limit", 1e-3), ("expected", "expected", 1e-5)):
        found = table[ours].to_numpy() * exposures
        np.testing.assert_allclose(found[given], peer[theirs][given], rtol=within, atol=1e-4)
    np.testing.assert_allclose(
        table["dispersion"].to_numpy()[given], peer["phiVector"][given], rtol=1e-3
    )
    assert table["alarm"].to_list() == (peer["alarm"] == 1).tolist()


VISITS = np.random.default_rng(2).integers(4000, 9000, len(TIME)).astype(float)
OF_VISITS = counts_around(0.01 * VISITS * WINTER)


@pytest.fixture(scope="module")
def peers():
    require(has_r("surveillance"), "R with surveillance")
    cases = {name: case(counts, **control) for name, (counts, _, control) in CASES.items()}
    cases["visits"] = case(OF_VISITS, VISITS, populationOffset=1)
    return dict(zip(cases, in_r("farrington", WEEKS, cases.values()), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_limits_and_alarms_are_those_of_r_surveillance(name, peers):
    counts, options, _ = CASES[name]
    table = last_weeks(counts, **options)
    assert "2020-W53" in table["week"]
    assert_agrees(table, peers[name])


def test_denominators_are_an_offset_and_the_limit_is_in_the_unit_of_the_values(peers):
    assert_agrees(last_weeks(OF_VISITS, VISITS), peers["visits"], VISITS[-WEEKS:] / 100)


def test_a_few_cases_after_years_of_none_raise_no_alarm_and_say_why():
    counts = np.zeros(len(TIME))
    counts[-2:] = 2, 3
    table = last_weeks(counts).tail(3)
    assert table["upper_limit"].to_list() == [0, 0, 0]
    assert table["alarm"].to_list() == [False, False, True]
    assert "fewer than 5 cases" in table["note"][1]


def test_verdicts_start_with_three_earlier_years_and_fit_gives_the_coming_limits():
    counts = counts_around(40 * WINTER)
    result = epionset.detect(weekly_counts(counts), "farrington", seasons="all")
    assert result.table.drop_nulls("alarm")["week"][0] == "2014-W51"
    assert "Some limits rest on fewer than 5 earlier years." in result.notices
    coming = epionset.fit(weekly_counts(counts[:-27]), "farrington").fits[0].tables[0].rows
    assert coming["upper_limit"].to_list() == result.table["upper_limit"].tail(27).to_list()


def test_silence_in_a_usual_winter_is_not_called_the_absence_of_an_epidemic():
    result = epionset.detect(weekly_counts(np.round(40 * WINTER)[:-8]), "farrington")
    situation = Situation(result)
    words = " ".join([*summary(situation), *map(verdict, situation.standings)])
    assert words.startswith("No alarm")
    assert "has not started" not in words
    assert "usual time raises no alarm" in words
