import subprocess
import sys
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epionset
from common.made_up import make_observations, make_series
from epionset.data.observations import Origin, Unit
from epionset.data.simulation import simulate
from epionset.data.weeks import week_label
from epionset.models.onset import peers

DATA = simulate(3, locations=6, seasons=6, ongoing=False)
IN_A_WAVE = ["rising", "declining", "second wave"]


def wave(peak_week=17, height=4.0, baseline=1.0, width=3.5):
    """A season of 52 weeks from week 40."""
    return baseline + height * np.exp(-(((np.arange(52) - peak_week) / width) ** 2) / 2)


def noisy(seasons, location="Here", seed=0, **counts):
    rng = np.random.default_rng(seed)
    return make_series([s * rng.lognormal(0, 0.04, len(s)) for s in seasons], location, **counts)


def judge(*series, **arguments):
    return epionset.detect(make_observations(*series), **arguments).table


def phases(table):
    return table["phase"].rle().struct.field("value").to_list()


def changed(data, change):
    return replace(data, series=tuple(replace(s, values=change(s)) for s in data.series))


@pytest.mark.parametrize("baseline", [0.02, 1.0, 4.0])
@pytest.mark.parametrize("peak_week", [10, 17, 38])
def test_a_wave_at_any_time_and_contrast_is_followed_through_its_phases(baseline, peak_week):
    seasons = [wave(baseline=baseline)] * 4 + [wave(peak_week, baseline=baseline)]
    draws = (noisy(seasons, str(seed), seed) for seed in range(15))
    tables = judge(*draws, options={"pool": False}).partition_by("location")

    def mostly(claim):
        """Where a wave only doubles the baseline, noise now and then blurs a step."""
        return np.mean([claim(table) for table in tables]) >= (0.6 if baseline > 1 else 0.9)

    assert mostly(lambda t: phases(t) == ["baseline", "rising", "declining", "over"])
    assert mostly(lambda t: peak_week - 9 <= t["alarm"].arg_max() <= peak_week - 3)
    assert mostly(lambda t: peak_week < (t["phase"] == "declining").arg_max() <= peak_week + 4)
    assert mostly(lambda t: t["p_increase"][peak_week - 4] > 0.5 > t["p_increase"][peak_week + 4])
    assert mostly(lambda t: t["onset_week"].drop_nulls().n_unique() == 1)


@pytest.mark.parametrize("second_peak", [24, 40])
def test_a_second_wave_is_named_whether_or_not_the_first_ended(second_peak):
    table = judge(noisy([wave()] * 4 + [wave(12, width=3) + wave(second_peak, 4, 0, 3)]))
    assert [phase for phase in phases(table) if phase in IN_A_WAVE] == [
        "rising",
        "declining",
        "second wave",
        "declining",
    ]


def test_the_alarm_holds_on_a_plateau():
    table = judge(noisy([wave()] * 4 + [np.minimum(wave(20, 40, width=4), 5)]))
    assert table.filter(pl.col("value") > 4)["alarm"].all()


def test_a_wave_that_crosses_into_a_new_season_is_not_taken_for_its_baseline():
    table = judge(noisy([wave()] * 3 + [wave() + wave(53, baseline=0), wave(1)]))
    assert table["alarm"][:5].all()
    assert table["baseline"].max() < 1.3
    assert phases(table) == ["rising", "declining", "over"]


def test_a_season_that_starts_late_in_the_autumn_keeps_its_opening_baseline():
    series = noisy([wave(22)] * 5)
    late = series.keep((np.arange(len(series)) % 52 >= 8) & (np.arange(len(series)) % 52 < 33))
    assert judge(late)["baseline"].max() < 1.1


def test_a_southern_season_is_judged_like_a_northern_one():
    north = noisy([wave()] * 5)
    years = tuple(replace(season, label=str(int(season.label[:4]) + 1)) for season in north.seasons)
    south = replace(north, weeks=north.weeks + 26, seasons=years)
    assert (judge(north)["alarm"] == judge(south)["alarm"]).all()


@pytest.mark.parametrize("level", [0.0, 1.0, 1.6])
def test_a_flat_season_raises_no_alarm_even_at_a_new_level(level):
    places = (noisy([wave()[:33]] * 4 + [np.full(33, level)], str(n), n) for n in range(30))
    table = judge(*places, options={"pool": False})
    assert not table["alarm"].any()
    assert table.group_by("location").max()["p_epidemic"].median() < 0.25


@pytest.mark.parametrize(("height", "baseline", "most"), [(8, 0.2, 0.005), (8, 1, 0.015)])
def test_stray_cases_seldom_raise_an_alarm(height, baseline, most):
    rng = np.random.default_rng(1)
    means = [wave(height=height, baseline=baseline)] * 4 + [[baseline] * 52]
    places = [[rng.poisson(mean) for mean in means] for _ in range(100)]
    each = (make_series(counts, str(n), cases=counts) for n, counts in enumerate(places))
    table = judge(*each, options={"pool": False})
    assert table["alarm"].mean() < most
    assert table["p_increase"].mean() < 0.4 + baseline / 10


def test_a_rise_that_comes_of_fewer_christmas_visits_raises_no_alarm():
    visits = np.full(52, 1e5)
    visits[11:14] = 5e4
    seasons = [wave(24)] * 4 + [1e5 / visits]
    assert judge(noisy(seasons))["alarm"].any()
    table = judge(noisy(seasons, denominators=[np.full(52, 1e5)] * 4 + [visits]))
    assert not table["alarm"].any()
    assert "to allow for Christmas" in table["reason"][12]


def test_a_dip_that_comes_every_christmas_does_not_end_the_epidemic():
    dip = np.where(np.isin(np.arange(52), (12, 13)), 0.35, 1)
    table = judge(noisy([wave(22) * dip] * 4 + [wave(14) * dip]))
    assert table["alarm"][10:18].all()


def test_short_history_gives_less_sure_verdicts_and_says_so():
    table = judge(noisy([wave()] * 3), seasons="all")
    seasons = table.group_by("season", maintain_order=True).agg(
        pl.col("note").first(), pl.col("p_epidemic").max(), pl.col("intensity").count()
    )
    assert seasons["note"].to_list() == [
        "less sure: no earlier season",
        "less sure: only one earlier season",
        None,
    ]
    assert 0.5 < seasons["p_epidemic"][0] < seasons["p_epidemic"][1] < seasons["p_epidemic"][2]
    assert seasons["intensity"].to_list() == [0, 0, 52]


def test_gaps_leave_the_other_weeks_nearly_as_they_were():
    gappy = changed(DATA, lambda s: np.where(s.weeks % 5 == 0, np.nan, s.values))
    whole, holed = (epionset.detect(data, seasons="all").table for data in (DATA, gappy))
    assert (whole["p_epidemic"] - holed["p_epidemic"]).abs().mean() < 0.03


@pytest.mark.parametrize("threshold", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("retrospective", [False, True])
def test_phase_alarm_probability_and_reason_agree_on_wild_data(threshold, retrospective):
    rng = np.random.default_rng(2)
    wild = changed(DATA, lambda s: s.values * rng.choice([0, 0.5, 1, 1, 2, np.nan], len(s)))
    options = {"threshold": threshold}
    table = epionset.detect(
        wild, options=options, seasons="all", lab=DATA.laboratory, retrospective=retrospective
    ).table.drop_nulls("value")
    phase, says = pl.col("phase"), pl.col("reason").str.contains
    agreements = table.select(
        alarm=pl.col("alarm") == (pl.col("p_epidemic") >= threshold),
        phase=pl.col("alarm") == phase.is_in(IN_A_WAVE),
        onset=pl.col("onset_week").is_null() == (phase == "baseline"),
        past=(pl.col("onset_week") <= pl.col("week")).fill_null(True),
        falls=~says("down from a peak") | phase.is_in(["declining", "over"]),
        declines=(phase != "declining") | says("down from a peak"),
        climbs=~says("is up ") | phase.is_in(["rising", "second wave"]),
        quiet=~says("not clearly epidemic") | ~pl.col("alarm"),
    )
    assert all(agreements.select(pl.all().all(ignore_nulls=False)).row(0))


def test_cutting_the_data_or_asking_for_other_seasons_changes_no_bit():
    late = DATA.series[0].keep(DATA.series[0].weeks > DATA.weeks[150])
    data = replace(DATA, series=(late, *DATA.series[1:]))
    everything = epionset.detect(data, seasons="all", lab=DATA.laboratory).table
    for week in DATA.weeks[3::23]:
        cut = epionset.detect(data.until(week), lab=DATA.laboratory.until(week)).table
        same = everything.join(cut, on=["location", "week"], how="semi", maintain_order="left")
        assert_frame_equal(cut, same, check_exact=True)


def test_the_unit_changes_no_probability_or_phase():
    scaled = replace(changed(DATA, lambda s: 1234.5 * s.values), unit=Unit("rate", "rate"))
    columns = ("p_epidemic", "p_increase", "phase", "onset_week", "intensity")
    tables = (epionset.detect(d, seasons="all").table.select(columns) for d in (DATA, scaled))
    assert_frame_equal(*tables, rel_tol=1e-9, abs_tol=0)


def test_the_intensity_is_that_of_mem():
    own, mems = (epionset.detect(DATA, name).table["intensity"] for name in ("onset", "mem"))
    assert own.equals(mems)
    assert own.n_unique() > 1


def test_laboratory_results_count_from_the_week_after_their_own():
    week = DATA.weeks[-45]
    spiked = changed(DATA.laboratory, lambda s: np.where(s.weeks == week, 60.0, s.values))
    usual, moved = (epionset.detect(DATA, lab=lab).table for lab in (DATA.laboratory, spiked))
    gain = usual.with_columns(gain=moved["p_epidemic"] - usual["p_epidemic"])
    assert gain.filter(pl.col("week") <= week_label(week, "iso"))["gain"].abs().max() == 0
    assert gain.filter(week=week_label(week + 1, "iso"))["gain"].min() > 0.3


def test_weeks_without_recent_laboratory_results_are_judged_without_them_and_say_so():
    stale = epionset.detect(DATA, lab=DATA.laboratory.until(DATA.weeks[-60])).table
    assert stale["p_epidemic"].equals(epionset.detect(DATA).table["p_epidemic"])
    assert set(stale["note"]) == {"no laboratory results from the last three weeks"}


def probabilities(series, aggregates=(), **options):
    data = replace(make_observations(*series), origin=Origin(aggregates=aggregates))
    table = epionset.detect(data, options=options).table
    return table.filter(location="Here")["p_epidemic"].to_numpy()


HISTORY = [wave(week) for week in (14, 20, 12, 22)]
HERE = noisy([*HISTORY, wave(18)])


def test_peers_that_are_ahead_bring_the_alarm_forward():
    others = [noisy([*HISTORY, wave(15)], f"Peer {n}", n) for n in (1, 2)]
    pooled, alone = probabilities([HERE, *others]), probabilities([HERE])
    assert np.argmax(pooled > 0.5) < np.argmax(alone > 0.5)
    assert np.array_equal(probabilities([HERE, *others], pool=False), alone)


def test_quiet_peers_cannot_silence_a_clear_epidemic():
    others = [noisy([*HISTORY, np.ones(52)], f"Peer {n}", n) for n in (1, 2)]
    assert probabilities([HERE, *others])[16:20].min() > 0.8


@pytest.mark.parametrize("peaks", [(40, 46, 38, 44, 30), (24, 10, 25, 9, 10)])
def test_the_other_hemisphere_and_unrelated_locations_change_nothing(peaks):
    stranger = noisy([wave(week) for week in peaks], "Far", 1)
    assert np.array_equal(probabilities([HERE, stranger]), probabilities([HERE]))


def test_a_sample_of_many_peers_tells_much_the_same_as_all(monkeypatch):
    data = simulate(1, locations=90, seasons=4, ongoing=False)
    everyone, alone = (
        epionset.detect(data, options={"pool": p}).table["score"] for p in (True, False)
    )
    monkeypatch.setattr(peers, "MOST_LENDERS", 30)
    sampled = epionset.detect(data).table["score"]
    assert 0 < (sampled - everyone).abs().mean() < (alone - everyone).abs().mean() / 3


def test_an_aggregate_is_no_peer_of_its_parts():
    peer, nation = (noisy([*HISTORY, wave(week)], str(week), week) for week in (20, 14))
    assert np.array_equal(probabilities([HERE, peer, nation], ("14",)), probabilities([HERE, peer]))
    assert not np.array_equal(probabilities([HERE, peer, nation]), probabilities([HERE, peer]))


def test_a_fit_gives_the_scales_and_the_coefficients():
    found = epionset.fit(make_observations(HERE)).to_dict()
    assert found["parameters"]["baseline"]["mean"] == pytest.approx(1, rel=0.1)
    assert found["parameters"]["usual_peak"]["mean"] == pytest.approx(5, rel=0.1)
    assert found["coefficients"]["start_alone"]["height"] > 0


def test_the_model_loads_neither_numba_nor_scipy():
    script = (
        "import sys, epionset; from epionset.data.simulation import simulate;"
        "epionset.detect(simulate(locations=2, seasons=3));"
        "sys.exit(bool({'numba', 'scipy'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
