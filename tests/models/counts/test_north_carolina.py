import polars as pl
import pytest

import epionset
from common.counts_jags import REFERENCE

BOUNDS = {"c": 10, "d": 20}


@pytest.fixture(scope="module")
def data(reference_data):
    file = reference_data / "cdc/states-2019.zip"
    return epionset.read(file, locations=["North Carolina"], season="40-20", until="2019-W20")


def test_parameters_match_the_reference_within_a_quarter_of_a_standard_deviation(data):
    fit = epionset.fit(data, "counts", options=BOUNDS).to_dict()
    reference = pl.read_csv(REFERENCE / "counts-north-carolina-parameters.csv")
    assert list(fit["parameters"]) == reference["name"].to_list()
    for name, mean, sd in reference.rows():
        assert fit["parameters"][name]["mean"] == pytest.approx(mean, abs=sd / 4), name
    assert fit["converged"]
    assert fit["sampling_cpu_seconds"] > 0


def test_weekly_probabilities_match_the_reference(data):
    result = epionset.detect(data, "counts", options=BOUNDS, retrospective=True)
    reference = pl.read_csv(REFERENCE / "counts-north-carolina-weeks.csv")
    assert result.table["week"].equals(reference["week"])
    gaps = (result.table["p_epidemic"] - reference["p_epidemic"]).abs()
    assert gaps.max() < 0.07
    assert gaps.mean() < 0.015
    assert result.notices == ()


def test_ar0_has_the_worst_dic_as_in_the_paper(data):
    fit = epionset.fit(data, "counts", options={"ar": "auto", "draws": 2000, **BOUNDS}).to_dict()
    dic = {row["ar"]: row["dic"] for row in fit["tables"]["dic"]}
    assert dic["0,0"] > max(dic["1,1"], dic["2,2"]) + 5
    assert fit["dic"] == dic[fit["ar"]] != dic["0,0"]
