import numpy as np
import polars as pl
import pytest

import epionset
from common.reference import ROOT
from epionset.data.weeks import parse_week

REFERENCE = ROOT / "tests/reference"
BOUNDS = {"a": 1, "b": 1000}


@pytest.fixture(scope="module")
def flucyl(reference_data):
    return epionset.read(reference_data / "mem/flucyl.csv")


def gaps_from_refits(data, every):
    """How far real-time probabilities lie from those of a full fit to the weeks so far."""
    table = epionset.detect(data, "differenced").table.drop_nulls("p_epidemic")
    gaps = []
    for week, p_epidemic in table.select("week", "p_epidemic").gather_every(every).iter_rows():
        known = data.until(parse_week(week, data.calendar))
        refit = epionset.detect(known, "differenced", retrospective=True, seed=1)
        gaps.append(abs(refit.table["p_epidemic"][-1] - p_epidemic))
    return np.array(gaps)


def test_weekly_probabilities_match_jags(flucyl):
    expected = pl.read_csv(REFERENCE / "differenced-flucyl-weeks.csv")
    result = epionset.detect(flucyl, "differenced", options=BOUNDS, retrospective=True)
    found = result.table.drop_nulls("p_epidemic")
    assert found["week"].to_list() == expected["week"].to_list()
    gaps = (found["p_epidemic"] - expected["p_epidemic"]).abs()
    assert gaps.max() < 0.05
    assert gaps.mean() < 0.01


def test_parameters_match_jags(flucyl):
    expected = pl.read_csv(REFERENCE / "differenced-flucyl-parameters.csv")
    found = epionset.fit(flucyl, "differenced", options=BOUNDS).table
    assert found["parameter"].to_list() == expected["name"].to_list()
    assert ((found["mean"] - expected["mean"]) / expected["sd"]).abs().max() < 0.25
    np.testing.assert_allclose(found["sd"], expected["sd"], rtol=0.1)


def test_real_time_matches_full_refits(flucyl):
    gaps = gaps_from_refits(flucyl, every=3)
    assert gaps.max() < 0.05
    assert gaps.mean() < 0.01


def test_real_time_matches_full_refits_in_the_pandemic_of_2009(reference_data):
    data = epionset.read(
        reference_data / "cdc/hhs/ILINet.csv",
        locations=["Region 5"],
        season="30-29",
        since="2003-W30",
        until="2009-W50",
    )
    gaps = gaps_from_refits(data, every=2)
    assert gaps.max() < 0.05
    assert gaps.mean() < 0.01
