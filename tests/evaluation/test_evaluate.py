import json
from dataclasses import replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epionset
from epionset.analysis.run import run_detection
from epionset.data.simulation import simulate
from epionset.errors import EpionsetError
from epionset.evaluation.run import plan_evaluation, score_replays
from epionset.reporting.evaluation.wording import recommendation
from epionset.reporting.export import to_json
from epionset.reporting.pictures import chart_svg

DATA = simulate(5, locations=3, seasons=8, ongoing=False)
QUICK = ["onset", "mem", "stroup"]


@pytest.fixture(scope="module")
def result():
    return epionset.evaluate(DATA, QUICK, use_lab=True)


def test_methods_are_ranked_by_delay_and_those_that_saw_the_laboratory_apart(result):
    plain, informed = result.table.partition_by("laboratory")
    assert set(plain["method"]) == set(QUICK)
    assert set(informed["method"]) == {"onset with laboratory", "last week's positivity"}
    for ranking in (plain, informed):
        assert ranking["delay"].is_sorted()
        assert ranking["rank"].to_list() == list(range(1, ranking.height + 1))
    assert result.table["false_alarms"].max() <= 0.05
    assert result.scored.height == 15


def test_laboratory_results_reach_no_method_unless_asked(result):
    periods = result.scored.select("location", "onset", "end")
    blind = epionset.evaluate(replace(DATA, laboratory=None), QUICK, periods=periods)
    assert_frame_equal(blind.table, epionset.evaluate(DATA, QUICK).table)
    assert_frame_equal(blind.table, result.table.filter(~pl.col("laboratory")))


@pytest.mark.parametrize("model", ["onset", "stroup", "shewhart", "ewma"])
def test_the_recommended_options_give_the_promised_delay_and_false_alarms(model):
    first = epionset.evaluate(DATA, model, false_alarms=0.02)
    best = first.recommendation
    assert bool(best.threshold_option) == (model != "ewma") == ("--set" in recommendation(first))
    verdicts = epionset.detect(DATA, model, options=best.options, seasons="all").table
    weeks = verdicts.join(first.scored, on=["location", "season"])
    early = weeks.filter(pl.col("week") < pl.col("onset"))["alarm"].sum()
    assert early / first.scored.height == pytest.approx(best.false_alarms_a_season)
    again = epionset.evaluate(DATA, model, options={model: best.options})
    assert again.table["alarm_delay"][0] == best.weeks_after_onset


def test_whole_seasons_are_resampled_so_copies_of_a_location_narrow_no_interval():
    def copies(data, times):
        named = (replace(data.series[0], location=f"Copy {n}") for n in range(times))
        return replace(data, series=tuple(named))

    one, many = (
        epionset.evaluate(copies(DATA, times), "mem", lab=copies(DATA.laboratory, times)).table
        for times in (1, 6)
    )
    assert_frame_equal(one, many)
    assert one["auc_low"].item() < one["auc"].item() < one["auc_high"].item()


def test_replaying_one_season_at_a_time_gives_the_same_scores(result):
    plan = plan_evaluation(DATA, QUICK, use_lab=True)
    parts = [run_detection(r, [label]) for label in plan.reference.seasons for r in plan.requests]
    assert_frame_equal(score_replays(plan, parts).table, result.table)


def test_retrospective_verdicts_are_refused():
    plan = plan_evaluation(DATA, "mem")
    with pytest.raises(EpionsetError, match="Only real-time"):
        score_replays(plan, [run_detection(plan.requests[0], "all", retrospective=True)])


def test_the_default_methods_leave_out_the_slow_and_the_unsuited():
    plan = plan_evaluation(DATA.only(["Region 1"]))
    names = {request.model for request in plan.requests}
    assert {"onset", "differenced", "mem", "outbreak-p"} <= names
    assert not names & {"counts", "spatial", "peak", "space-time"}
    assert any("space-time" in notice for notice in plan.notices)
    assert "counts" in {request.model for request in plan_evaluation(DATA, "all").requests}


def test_a_short_evaluation_has_no_intervals_and_names_methods_without_verdicts():
    short = epionset.evaluate(DATA.until(DATA.weeks[103]), ["onset", "stroup"], history=1)
    assert short.table.select("method", "auc_low").rows() == [("onset", None)]
    assert any(notice.startswith("stroup gave no verdict: needs") for notice in short.notices)
    assert any("no intervals" in caution for caution in short.cautions)


def test_scores_in_seasons_that_onset_was_trained_on_carry_a_caution(result):
    real = replace(DATA, origin=replace(DATA.origin, simulated=False))
    assert "1 of the 5 seasons are not held out" in epionset.evaluate(real, "onset").cautions[0]
    assert not result.cautions


def test_progress_rises_to_one():
    shares = []
    epionset.evaluate(DATA, ["onset", "mem"], history=6, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": replace(DATA, laboratory=None)}, "--lab FILE"),
        ({"false_alarms": 5}, "share from 0 to 0.5"),
        ({"history": 8}, "lower that with --history"),
        ({"history": -1}, "0 or more"),
        ({"models": "peak"}, "signals the decline"),
        ({"models": "onsett"}, 'Did you mean "onset"'),
        ({"models": "mem", "options": {"onset": {"pool": False}}}, "Add --model onset"),
        ({"options": {"mem": {"gain": "x"}}}, "gain must be"),
        ({"options": {"onset": 3}}, "by method"),
    ],
)
def test_bad_requests_name_the_remedy(arguments, message):
    with pytest.raises(EpionsetError, match=message):
        epionset.evaluate(**{"data": DATA, **arguments})


def test_the_result_is_strict_json(result):
    plain = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert plain == json.loads(to_json(result.to_dict()))
    assert plain["epidemics"] == 15
    assert plain["options"]["onset"] == {"threshold": 0.5, "pool": True}


@pytest.mark.parametrize("kind", ["delay", "roc", "calibration"])
def test_each_chart_draws_and_names_its_methods(result, kind, capfd):
    assert "onset with laboratory" in chart_svg(result.chart(kind), "figure")
    assert capfd.readouterr().err == ""


def test_the_report_has_the_recommendation_the_charts_and_every_table(result, tmp_path):
    result.report(tmp_path / "methods.html")
    page = (tmp_path / "methods.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 3
    for words in (
        "weeks of false alarm a season",
        "With laboratory results",
        "VUTROCS",
        "Simulated",
    ):
        assert words in page
