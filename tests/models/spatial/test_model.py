from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import epionset
from common import spatial_simulation as simulation
from common.reference import ROOT
from epionset.data.simulation import simulate
from epionset.errors import EpionsetError
from epionset.models.spatial import cautions
from epionset.models.spatial.model import NO_SCALE
from tests.models.spatial.country import (
    MAP,
    NAMES,
    altered,
    country,
    detect,
    fit,
    missing,
    with_values,
)

DATA, PHASES = country()
ALWAYS = {"p00", "p11", "sigma0", "sigma1", "sigma_mu1", "rho"}


def everywhere(change):
    return altered(DATA, **dict.fromkeys(NAMES, with_values(change)))


def test_the_papers_case_matches_the_reference_and_table_1(reference_data):
    data = epionset.read(reference_data / "gft/us.txt", since="2007-12-02", until="2013-01-20")
    (found,) = fit(data, "us-contiguous", {"draws": 2000}).fits
    table_1 = [0.95, 0.89, 85.00, 430.89, 127.61, 646.69, 770.10, 0.35, 1.50]
    reference = pl.read_csv(ROOT / "tests/reference/spatial-gft-parameters.csv")
    assert list(found.parameters) == reference["name"].to_list()
    for (name, mean, sd), published in zip(reference.iter_rows(), table_1, strict=True):
        assert found.parameters[name].mean == pytest.approx(mean, abs=sd / 2), name
        assert found.parameters[name].mean == pytest.approx(published, rel=0.12), name
    # A chain caught in the last week's lesser mode has a ρ of 0.324.
    np.testing.assert_allclose(found.draws["rho"].mean(axis=1), 0.34, atol=0.004)
    assert found.details["locations"] == 49
    assert not found.warning


@pytest.mark.parametrize(
    ("options", "own"),
    [
        ({}, {"sigma_psi", "sigma_mu0", "lambda"}),
        ({"structure": "none"}, {"sigma_mu0", "lambda"}),
        ({"endemic_mean": False}, {"sigma_psi"}),
        ({"structure": "leroux"}, {"sigma_psi", "sigma_mu0", "lambda", "phi"}),
    ],
)
def test_each_variant_reports_its_own_parameters(options, own):
    (found,) = fit(DATA, options=options | {"chains": 3}).fits
    assert found.location is None
    assert set(found.parameters) == ALWAYS | own
    assert {draws.shape for draws in found.draws.values()} == {(3, 320)}


def test_hindsight_recovers_the_simulated_phases():
    table = detect(DATA, retrospective=True, options={"draws": 1500}).table
    judged = table.with_columns(truth=PHASES.ravel()).drop_nulls("alarm")
    assert (judged["alarm"] == judged["truth"]).mean() > 0.88
    assert judged["p_epidemic"].mean() == pytest.approx(judged["truth"].mean(), abs=0.04)
    np.testing.assert_allclose(judged["p_epidemic"], 1 / (1 + np.exp(-judged["score"].to_numpy())))
    assert table["crps"].null_count() == table.height


def test_the_chance_of_an_increase_is_that_of_simulating_next_week_from_the_draws():
    draws = {name: d.reshape(-1, 1) for name, d in fit(DATA).fits[0].draws.items()}
    last = detect(DATA, retrospective=True).table.group_by("location", maintain_order=True).last()
    change = np.array([np.diff(series.values)[-1] for series in DATA.series])
    covariance = simulation.spatial_covariance(len(NAMES), simulation.ARCHIPELAGO, "icar")
    root = simulation.symmetric_root(covariance)
    rng, shape = np.random.default_rng(1), (60, len(draws["rho"]))
    following = (
        draws["rho"] * change
        + draws["sigma_mu1"] * rng.normal(size=(*shape, 1))
        + draws["sigma_psi"] * rng.normal(size=(*shape, len(NAMES))) @ root
        + draws["sigma1"] * rng.normal(size=(*shape, len(NAMES)))
    )
    assert np.ptp(last["p_increase"].to_numpy()) > 0.2
    np.testing.assert_allclose(last["p_increase"], (following > 0).mean(axis=(0, 1)), atol=0.012)


def test_locations_off_the_map_get_a_note_and_those_cut_off_a_notice():
    result = detect(DATA, replace(MAP, locations=NAMES[:-1], left_out=("Yew",)))
    assert set(result.table.filter(location="Yew")["note"]) == {"not on the map"}
    assert result.table.filter(location="Maple")["score"].count() == 19
    assert any("part of the map: Larch, Maple." in notice for notice in result.notices)


def test_a_fit_lists_the_locations_that_are_cut_off_empty_or_on_another_scale():
    data = altered(DATA, Ash=with_values(lambda values: 20 * values), Fir=missing(slice(None)))
    (table,) = fit(data).fits[0].tables
    notes = dict(table.rows.iter_rows())
    assert notes["Ash"] == cautions.LARGER
    assert notes["Fir"] == "left out: too few changes"
    assert notes["Yew"] == "cut off from the rest of the map"


def test_a_map_without_borders_gives_the_model_without_a_spatial_term():
    result = detect(DATA, replace(MAP, borders=()))
    assert result.table.equals(detect(DATA, options={"structure": "none"}).table)
    assert "No two locations share a border" in result.notices[0]


def test_without_a_spatial_term_no_map_is_needed_and_aggregates_stay_out():
    data = replace(DATA, origin=replace(DATA.origin, aggregates=("Yew",)))
    table = detect(data, None, {"structure": "none"}).table
    assert set(table.filter(location="Yew")["note"]) == {"sums up other locations"}
    assert table["score"].count() == 8 * 19


def test_a_map_with_one_of_the_locations_is_refused():
    with pytest.raises(EpionsetError, match="the map woods has only 1"):
        detect(DATA, replace(MAP, locations=("Ash",), borders=()))


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (DATA.until(DATA.weeks[5]), "needs at least 10 weekly changes"),
        (everywhere(np.ones_like), "the values never change"),
        (everywhere(lambda values: values * np.nan), "at least 2 locations"),
    ],
)
def test_data_that_cannot_be_fitted_get_the_reason(data, why):
    with pytest.raises(EpionsetError, match=why):
        fit(data)
    for retrospective in (False, True):
        table = detect(data, retrospective=retrospective).table
        assert table["score"].count() == table["note"].null_count() == 0


@pytest.mark.parametrize(
    ("data", "options", "caution"),
    [
        (altered(DATA, Ash=with_values(lambda values: 20 * values)), {}, cautions.LARGER),
        (altered(DATA, Ash=with_values(lambda values: values / 20)), {}, cautions.SMALLER),
        (everywhere(lambda values: np.repeat(values[::4], 4)), {}, cautions.REPEATS),
        (DATA, {"c": 0.5}, cautions.BOUNDED),
    ],
)
def test_verdicts_on_data_that_the_model_does_not_suit_carry_a_caution(data, options, caution):
    result = detect(data, options=options)
    assert set(result.table.filter(location="Ash").drop_nulls("score")["note"]) == {caution}
    assert cautions.ADVICE[caution] in result.notices


def test_a_mistyped_value_that_swamps_the_rest_is_named():
    data = altered(DATA, Elm=with_values(lambda values: values + 9000 * (np.arange(60) == 59)))
    result = detect(data)
    assert set(result.table.filter(week="2013-W07")["note"]) == {cautions.SWAMPED}
    assert cautions.SWAMPED not in result.table.filter(week="2013-W06")["note"]
    assert any("in Elm in 2013-W07" in notice for notice in result.notices)
    assert fit(data).fits[0].warning == cautions.SWAMPED


def test_noise_without_any_epidemic_raises_no_alarm_without_a_caution():
    rng = np.random.default_rng(1)
    table = detect(everywhere(lambda values: rng.normal(50, 1, 60)), options={"draws": 2000}).table
    assert cautions.INDISTINCT in table["note"]
    assert table.filter("alarm")["note"].null_count() == 0


def test_data_that_suit_the_model_get_no_such_caution():
    data = simulate(1, locations=10, seasons=3)
    one_scale = with_values(lambda values: values / np.nanmedian(np.abs(np.diff(values))))
    result = detect(altered(data, **dict.fromkeys(data.locations, one_scale)), "us-hhs")
    assert not set(result.notices) & set(cautions.ADVICE.values())


def test_scaling_by_location_makes_each_locations_unit_immaterial():
    options = {"scale": "location"}
    expected = detect(DATA, options=options).table
    found = detect(altered(DATA, Ash=with_values(lambda v: 64 * v)), options=options).table
    np.testing.assert_allclose(found["score"], expected["score"], rtol=1e-6)
    factor = np.where(expected["location"] == "Ash", 64, 1)
    np.testing.assert_allclose(found["crps"], factor * expected["crps"].to_numpy(), rtol=1e-6)


def test_scaling_by_location_waits_until_a_late_starter_has_shown_its_scale():
    data = altered(DATA, Ash=missing(slice(None, 45)))
    ash = detect(data, options={"scale": "location"}).table.filter(location="Ash")
    assert set(ash["note"][6:15]) == {NO_SCALE}
    assert ash["score"].is_not_null().to_list() == [False] * 15 + [True] * 5


def test_a_pause_at_a_record_level_is_pointed_out():
    def plateau(values):
        values[-6:] = values[-7] + np.array([15, 40, 70, 90, 90.2, 90.3])
        return values

    last = detect(altered(DATA, Yew=with_values(plateau))).table.row(-1, named=True)
    assert (last["alarm"], last["note"]) == (False, cautions.HIGH_LEVEL)


def test_too_few_draws_are_reported_as_not_converged():
    assert fit(DATA, options={"draws": 10}).fits[0].warning.startswith("not converged")
    # Ten draws could also leave the phases indistinct, which is the graver note.
    data, _ = country(weeks=40, sigma1=6, sigma_mu1=7)
    for retrospective in (False, True):
        table = detect(data, options={"draws": 10}, retrospective=retrospective).table
        assert table["note"].str.starts_with("not converged").any()
        assert table.filter(pl.col("mcse") > 0.05)["note"].null_count() == 0


@pytest.mark.parametrize("retrospective", [False, True])
def test_progress_reaches_the_end_and_can_cancel(retrospective):
    shares = []
    detect(DATA, retrospective=retrospective, progress=shares.append)
    assert len(shares) > 10
    assert shares[-1] == pytest.approx(1)
    assert shares[-3] < 0.999

    def cancel(done):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        detect(DATA, retrospective=retrospective, progress=cancel)
