import polars as pl
import pytest

from epionset.api.prediction import crps
from epionset.errors import EpionsetError
from epionset.evaluation.crps import BASELINE, VARIANTS
from tests.models.spatial.country import MAP, QUICK, altered, country, detect

DATA, _ = country(seasons=4)


def test_on_data_from_the_full_model_sharing_across_locations_predicts_best():
    """Both shared terms are large, and the weeks many, so that no seed can reverse the order."""
    data, _ = country(seasons=4, weeks=30, sigma_mu0=3, sigma_mu1=6, sigma1=2, sigma_psi=8)
    table = crps(data, geography=MAP, options={"draws": 100}, seasons="all")
    by_week = table.pivot("model", index="week", values="crps")
    for rival in ("no-spatial-term", "no-endemic-mean", BASELINE):
        ours, theirs = by_week.select("icar", rival).drop_nulls().mean().row(0)
        assert 1.05 * ours < theirs, rival


def test_every_model_has_a_row_in_every_week():
    shares = []
    table = crps(DATA, geography=MAP, options={"draws": 10}, progress=shares.append)
    assert table.columns == ["week", "date", "model", "crps", "locations"]
    assert table["model"].to_list() == [*VARIANTS, BASELINE] * 19
    assert shares[-1] == pytest.approx(1)


def test_models_are_compared_on_the_locations_that_all_of_them_score():
    data = altered(DATA, Ash=lambda series: series.keep(series.weeks >= DATA.weeks[40]))
    table = crps(data, geography=MAP, options=QUICK)
    assert set(table["locations"]) == {8}
    cells = detect(data).table.filter(pl.col("location") != "Ash").drop_nulls("crps")
    expected = cells.group_by("week").agg(pl.col("crps").mean()).sort("week")["crps"]
    assert table.filter(model="icar")["crps"].to_list() == pytest.approx(expected.to_list())


def test_the_baseline_is_left_out_while_it_lacks_history():
    table = crps(DATA.until(DATA.weeks[24]), geography=MAP, options=QUICK)
    assert set(table["model"]) == set(VARIANTS)


def test_data_too_short_to_score_are_refused():
    with pytest.raises(EpionsetError, match="needs at least 10 weekly changes"):
        crps(DATA.until(DATA.weeks[4]), geography=MAP)
