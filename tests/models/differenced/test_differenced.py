import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epionset
from common.made_up import make_observations, make_series
from epionset.models.differenced import MODEL

WEEKS = 20
QUICK = {"draws": 1000}


def winters(*sizes):
    rng, wave = np.random.default_rng(1), np.exp(-(((np.arange(WEEKS) - 11) / 2.5) ** 2))
    return [10 + 100 * size * wave + rng.normal(0, 1, WEEKS) for size in sizes]


def detect(*locations, options=QUICK, **arguments):
    series = (make_series(seasons, f"Place {n}") for n, seasons in enumerate(locations, 1))
    return epionset.detect(make_observations(*series), "differenced", options=options, **arguments)


def fit(seasons, **options):
    return epionset.fit(make_observations(make_series(seasons)), "differenced", options=options)


def test_verdicts_start_in_the_third_week_of_the_fourth_season():
    table = detect(winters(1, 2, 0.7, 1.5, 1), seasons="all").table
    assert table["season"].unique().sort().to_list() == ["2013/14", "2014/15"]
    assert table["score"].is_null().arg_true().to_list() == [0, 1, WEEKS]
    assert "third week of the fourth season" in table["note"][1]
    assert "no change to judge" in table["note"][WEEKS]


def test_the_columns_tell_one_story():
    table = detect(winters(1, 2, 0.7, 1.5, 1)).table.drop_nulls("score")
    score, p_epidemic = table["score"].to_numpy(), table["p_epidemic"].to_numpy()
    np.testing.assert_allclose(p_epidemic, 1 / (1 + np.exp(-score)))
    assert table["alarm"].to_list() == (p_epidemic > 0.5).tolist()
    assert table["alarm"][7:14].all()
    assert not table["alarm"][:4].any()
    assert table["p_increase"][8] > 0.7 > 0.3 > table["p_increase"][12]
    assert table["note"].is_null().all()
    assert table["mcse"].max() < 0.025


def test_seasons_that_run_into_each_other_have_a_verdict_in_their_first_week():
    years = [np.resize(season, 52) for season in winters(1, 2, 0.7, 1.5, 1)]
    assert detect(years).table["score"].null_count() == 0


def test_later_weeks_leave_earlier_verdicts_exactly_unchanged():
    *history, huge = winters(1, 2, 0.7, 1.5, 40)
    whole = detect([*history, huge, history[0]], seasons=["2014/15"]).table
    for weeks in (1, 2, 9, 13):
        cut = detect([*history, huge[:weeks]]).table
        assert_frame_equal(cut, whole.head(weeks), check_exact=True)


@pytest.mark.parametrize("factor", [1000, 1e-9])
def test_the_unit_changes_no_probability(factor):
    seasons = winters(1, 2, 0.7, 1.5, 10)
    plain, scaled = (detect([f * s for s in seasons], options={}).table for f in (1, factor))
    for column in ("p_epidemic", "p_increase"):
        assert (plain[column] - scaled[column]).abs().max() < 0.02


def test_a_missing_week_is_not_a_fall_to_zero():
    seasons = winters(1, 2, 0.7, 1.5, 1)
    seasons[-1][2] = np.nan
    table = detect(seasons).table
    assert table["note"][2] == "no value for this week"
    assert table["note"][3] == "no value for the week before, so no change to judge"
    assert table["p_epidemic"][4] < 0.3


def test_one_case_after_a_run_of_zeros_is_no_epidemic():
    sparse = np.array([0, 0, 0, 1, 0, 0, 0, 0, 2, 9, 20, 12, 4, 1, 0, 0, 0, 0, 0, 0.0])
    latest = np.array([0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 8.0])
    table = detect([sparse, 0 * sparse, sparse[::-1], np.roll(sparse, 2), latest]).table
    assert table["alarm"].arg_true().to_list() == [11]


@pytest.mark.parametrize("retrospective", [False, True])
def test_unusable_locations_say_why_and_stop_no_other(retrospective):
    good, flat = winters(1, 2, 0.7, 1.5), np.full(WEEKS, 0.3)
    rounding = np.where(np.arange(WEEKS) % 2, 0.1 + 0.2, 0.3)
    locations = (good, good[:2], [flat] * 4, [rounding] * 4, [good[0], flat, flat, flat])
    table = detect(*locations, retrospective=retrospective).table
    last = table.group_by("location", maintain_order=True).last()
    assert last["score"].is_null().to_list() == [False, True, True, True, True]
    assert last["note"][1].startswith("needs 3")
    assert last["note"][2:4].str.starts_with("the values never change").all()
    assert last["note"][4].endswith("in which the value changes, and has 1")


def test_fitting_too_few_seasons_is_an_error():
    with pytest.raises(epionset.EpionsetError, match="needs 3 seasons, and has 2"):
        fit(winters(1, 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"a": 5, "b": 2}, "must be less than b"), ({"a": 0}, "above 0"), ({"c": 1}, "no option")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(epionset.EpionsetError, match=message):
        detect(winters(1, 2, 0.7, 1.5), options=options)


@pytest.mark.parametrize("retrospective", [False, True])
@pytest.mark.parametrize(("option", "value"), [("b", 1e-4), ("a", 1e4)])
def test_a_bound_in_the_wrong_unit_is_pointed_out(option, value, retrospective):
    options = {"draws": 50, option: value}
    result = detect(winters(1, 2, 0.7, 1.5), options=options, retrospective=retrospective)
    assert any(f"The option {option} is" in notice for notice in result.notices)
    assert result.table["score"][2:WEEKS].is_finite().all()


def test_a_value_that_dwarfs_all_other_seasons_is_pointed_out():
    seasons = winters(1, 2, 0.7, 1.5)
    assert not detect(seasons).notices
    seasons[1][4] = 99_999
    assert "season 2011/12 dwarfs" in detect(seasons).notices[0]


@pytest.mark.parametrize("retrospective", [False, True])
def test_too_few_draws_are_reported_as_not_converged(retrospective):
    options = {"chains": 1, "draws": 10}
    result = detect(winters(1, 2, 0.7, 1.5), options=options, retrospective=retrospective)
    judged = result.table.filter(pl.col("score").is_not_null())
    assert judged["note"].str.starts_with("not converged").fill_null(False).all()
    assert any("not converged" in notice for notice in result.notices)


def test_a_fit_reports_its_diagnostics_bounds_and_time():
    result = fit(winters(1, 2, 0.7, 1.5), b=500).to_dict()
    assert result["converged"]
    assert result["prior_bounds"]["b"] == 500
    assert result["sampling_cpu_seconds"] > 0
    assert all(p["ess"] > 400 and p["rhat"] < 1.02 for p in result["parameters"].values())
    assert np.argmax([row["sigma1"] for row in result["tables"]["season_noise"]]) == 1
    assert not fit(winters(1, 2, 0.7, 1.5), draws=10).to_dict()["converged"]


def test_progress_moves_season_by_season():
    shares = []
    detect(winters(1, 2, 0.7, 1.5, 1), seasons="all", progress=shares.append)
    assert shares == pytest.approx([0.2, 0.4, 0.6, 0.8, 1])


def test_a_replicate_knows_its_own_week_and_no_later_one():
    *history, latest = winters(1, 2, 0.7, 1.5, 1)
    series = make_series([*history, [*latest[:5], 60, np.nan, 70, 80]])
    replicates = MODEL.replicate_changes(series, series.seasons[-1], seed=1)
    assert np.isnan(replicates[:, 0]).nonzero()[0].tolist() == [0, 6, 7]
    assert np.median(np.abs(replicates[4])) < 3 < 10 < np.median(np.abs(replicates[5]))
