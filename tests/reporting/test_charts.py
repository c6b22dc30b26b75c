from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from common.counties import lattice
from common.made_up import make_series
from epionset.data.geography.matching import lay_out
from epionset.data.observations import Origin, Unit
from epionset.errors import EpionsetError
from epionset.models.outputs import Column, Table
from epionset.models.registry import get_model
from epionset.reporting.detection.charts.verdicts import BANDS
from epionset.reporting.detection.report import detection_chart
from epionset.reporting.detection.stages import LOOKS
from epionset.reporting.pictures import chart_spec
from tests.reporting.made_up import HOSTILE, SVG, WAVE, Picture, course, detection, position, wave

KINDS = ("season", "evidence", "history", "map", "maps", "heatmap", "spread", "curves", "outlook")


def states(**given):
    """In the last week, 2014-W45, Texas is at 9, Utah at 3, and Ohio has stopped reporting."""
    return detection(wave("Utah", delay=2), wave("Texas"), wave("Ohio", weeks=3), **given)


def drawn(result, kind, **choices):
    return Picture(detection_chart(result, kind, **choices))


@pytest.mark.parametrize("kind", KINDS)
def test_every_chart_is_valid_vega_lite_and_says_when_its_data_are_simulated(kind):
    chart = detection_chart(states(origin=Origin(simulated=True)), kind)
    chart.to_dict(validate=True)
    assert any("Simulated data" in text for text in Picture(chart).texts)


def test_the_default_is_the_season_for_one_location_and_a_heat_map_for_several():
    assert "Here: 2014/15 against 2013/14" in drawn(detection(), None).texts
    assert "Utah: 2014/15 against 2013/14" in drawn(states(), None, location="utah").texts
    assert "Every week, earliest locations first" in drawn(states(), None).texts


def test_weeks_are_filled_by_the_bands_above_25_50_and_75_per_cent():
    series = make_series([WAVE] * 4 + [[2.5, 2.6, 5, 5.1, 7.5, 7.6]])
    picture = drawn(detection(series), "season")
    fills = [picture.mark(f"2014-W{week}")["fill"] for week in range(40, 46)]
    assert fills == [list(BANDS.values())[band] for band in (0, 1, 1, 2, 2, 3)]


def test_each_band_is_darker_than_the_last_so_that_grey_print_keeps_their_order():
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in BANDS.values()]) / 255
    luminance = channels**2.2 @ [0.2126, 0.7152, 0.0722]
    assert (np.diff(luminance) < -0.1).all()


@pytest.mark.parametrize("model", ["hmm", "serfling"])
def test_shape_alone_tells_an_alarm_from_a_quiet_week(model):
    picture = drawn(detection(model=model), "season")
    assert "A" in picture.mark("2014-W40: no alarm")["d"]  # The arcs of a circle.
    assert picture.mark("2014-W45: epidemic")["d"].count("L") == 2
    assert {"Epidemic", "No alarm"} <= set(picture.texts)


def test_a_chart_of_an_earlier_week_shows_nothing_later():
    for kind in ("season", "history", "evidence"):
        weeks = drawn(detection(seasons="all"), kind, week="2013-W43").marks
        assert max(weeks).startswith("2013-W43")


def test_a_missing_week_breaks_the_line_and_has_no_mark():
    series = wave()
    series.values[-3] = np.nan
    picture = drawn(detection(series), "season")
    assert not any(words.startswith("2014-W43") for words in picture.marks)
    assert [line["d"].count("M") for line in picture.paths("line")][-1] == 2


def test_last_season_lines_up_by_week_number_across_a_year_of_53_weeks():
    before, now = np.ones(30), np.ones(30)
    before[20] = now[19] = 9  # 2016-W07 and 2017-W07
    spec = chart_spec(detection_chart(detection(make_series([before, now], first_year=2015))))
    rows = [row for rows in spec["datasets"].values() for row in rows if "line" in row]
    peaks = {row["line"]: row["x"] for row in rows if row["y"] == 9}
    assert peaks["2015/16"] == peaks["2016/17"]


def test_a_threshold_is_drawn_at_its_value():
    picture = drawn(detection(make_series([WAVE] * 4 + [[1, 5, 9]]), model="serfling"), "season")
    height = position(picture.mark("2014-W41"))[1]
    (line,) = (line for line in picture.paths("line") if line["stroke-dasharray"] == "7,3")
    assert float(line["d"].rsplit(",")[-1]) == pytest.approx(height, abs=0.01)
    assert {"Threshold", "Baseline"} <= set(picture.texts)


def test_an_interval_is_drawn_as_a_band_around_the_fit(monkeypatch):
    columns = tuple(Column(role, f"The {role}", role=role) for role in ("fit", "lower", "upper"))
    monkeypatch.setattr(type(get_model("hmm")), "columns", columns)
    picture = drawn(detection(make_series([WAVE] * 4 + [[1.5, 2.5, 9]])), "season")
    (band,) = picture.paths("area")
    edges = {round(float(point.split(",")[1])) for point in band["d"][1:-1].split("L")}
    assert edges == {round(position(picture.mark(f"2014-W{week}"))[1]) for week in (40, 41)}


def test_huge_scores_are_drawn_by_powers_of_ten_with_their_limit():
    result = detection(make_series([[1, 50, 30_000]]), model="outbreak-p")
    assert {"10", "100", "1k", "10k", "Alarm limit"} <= set(drawn(result, "evidence").texts)


def test_history_tells_impossible_and_unanalysed_weeks_from_quiet_ones():
    result = detection(wave(seasons=6), model="serfling")
    picture = drawn(replace(result, table=result.table.tail(2)), "history")
    assert picture.mark("2010-W40: no verdict")
    assert picture.mark("2015-W40: not analysed")
    assert picture.mark("2015-W45: epidemic")
    assert not any(words.startswith("2014") for words in picture.marks)


def test_forty_seasons_wrap_into_lines_with_one_scale():
    season = [*WAVE, *[1] * 42]
    result = detection(make_series([season] * 40, first_year=1980), seasons="all")
    picture = drawn(result, "history")
    assert len(picture.marks) == 40 * 52
    rises = {
        round(position(picture.mark(f"{year}-W40"))[1] - position(picture.mark(f"{year}-W45"))[1])
        for year in range(1980, 2020)
    }
    assert len(rises) == 1
    assert picture.texts.count("10") == picture.texts.count("0") == 7


def test_a_map_never_passes_off_an_old_verdict_as_this_weeks():
    picture = drawn(states(), "map")
    assert picture.mark("Texas, 2014-W45: epidemic")["fill"] == BANDS["over 75%"]
    assert picture.mark("Utah, 2014-W45: no alarm")["fill"] == BANDS["over 25%"]
    assert picture.mark("Ohio: no verdict")["fill"] == "white"
    assert len(picture.paths("symbol")) == 2


def test_a_calm_map_owns_up_to_alarms_that_it_cannot_show():
    result = detection(wave("Utah", delay=4), wave("Ohio", delay=4), wave("Atlantis"))
    assert "Not on the map: 1 location marked “epidemic”" in drawn(result, "map").texts


def test_a_map_has_north_at_the_top_and_east_on_the_right():
    texas, ohio = sorted(map(position, drawn(states(), "map").paths("symbol")))
    assert texas[1] > ohio[1]
    assert drawn(states(), "map", week="2014-W42").mark("Ohio, 2014-W42: no alarm")


def test_the_slider_reaches_every_week_of_the_season():
    chart = detection_chart(states(), "map", slider=True)
    assert Picture(chart).mark("Texas, 2014-W45")
    assert (chart.params[0].bind.min, chart.params[0].bind.max) == (1, 6)
    chart.params[0].value = 1
    assert Picture(chart).mark("Texas, 2014-W40")["fill"] == BANDS["up to 25%"]
    assert "2014-W40" in Picture(chart).texts


def test_small_maps_show_the_weeks_asked_for():
    texts = drawn(states(), "maps", weeks=["2014-W41", "2014-11-05"]).texts
    assert [text for text in texts if " of " in text and "W4" in text] == [
        "2014-W41: 0 of 3",
        "2014-W45: 1 of 2",
    ]


def test_a_flag_can_be_mapped_in_place_of_the_alarm():
    picture = drawn(states(model="space-time"), "map", flag="triggered")
    assert picture.mark("Utah, 2014-W45: at threshold")["fill"] == picture.mark("Texas")["fill"]


def test_the_heat_map_starts_with_the_first_alarm_and_says_when_it_leaves_rows_out():
    texts = drawn(states(), "heatmap").texts
    assert [text for text in texts if text in ("Utah", "Texas", "Ohio")] == [
        "Texas",
        "Utah",
        "Ohio",
    ]
    assert "The 2 highest ranked of 3 locations" in drawn(states(), "heatmap", most=2).texts


def test_the_bars_count_locations_without_a_verdict_apart():
    bars = [words for words in drawn(states(), "spread").marks if words.startswith("2014-W45")]
    assert bars == [f"2014-W45: {s} in 1 of 3" for s in ("epidemic", "no alarm", "no verdict")]


def test_real_time_is_drawn_against_hindsight():
    hindsight = detection(wave(delay=1), retrospective=True)
    picture = drawn(detection(), "comparison", other=hindsight)
    assert {"hmm, in real time", "hmm, with hindsight"} <= set(picture.texts)
    assert len({line["d"] for line in picture.paths("line")}) == 2
    assert "Alarm" in drawn(detection(), "comparison", other=detection(model="mem")).texts


def test_the_optimisation_curve_names_the_lowest_of_the_best_thresholds():
    grid = pl.DataFrame(
        {
            "threshold": [1.0, 2.0, 3.0] * 2,
            "districts": [2, 2, 2, 3, 3, 3],
            "correct": [0.5, 0.6, 0.9, 0.7, 0.9, 0.8],
        }
    )
    result = states(model="space-time", tables=(Table("optimisation", "Curve", grid),))
    assert "Best: at least 3 at 2, 90.0% correct" in drawn(result, "optimisation").texts


@pytest.mark.parametrize("kind", KINDS)
def test_hostile_names_are_drawn_as_text_and_reach_no_expression(kind):
    shapes, names = lattice(7, 1, HOSTILE)
    result = detection(*map(wave, names), layout=lay_out(names, shapes))
    result = replace(result, data=replace(result.data, unit=Unit(HOSTILE[2])))
    chart = detection_chart(result, kind)
    spec = chart_spec(chart)
    del spec["datasets"], spec["title"]
    assert not any(word in str(spec) for word in ("alert", "panic", "constructor", "__proto__"))
    picture = Picture(chart)
    assert kind == "spread" or "</script><img" in " ".join([*picture.texts, *picture.marks])


@pytest.mark.parametrize("word", ["constructor", "__proto__"])
def test_a_unit_named_like_a_javascript_built_in_is_drawn(word):
    result = detection(wave(word))
    result = replace(result, data=replace(result.data, unit=Unit(word)))
    assert word in drawn(result, "season").texts


@pytest.mark.parametrize("values", [[0, 0, 0], [np.nan] * 3, [1e-9], [3e12, 1e12]])
@pytest.mark.parametrize("kind", ["season", "evidence", "history", "heatmap", "curves", "outlook"])
def test_odd_series_draw_without_a_nan(kind, values):
    picture = drawn(detection(make_series([values]), model="mem"), kind)
    assert any("Here" in text for text in picture.texts)
    assert not any("NaN" in str(part.attrib) + (part.text or "") for part in picture.root.iter())


@pytest.mark.parametrize(
    ("kind", "choices", "words"),
    [
        ("heat map", {}, 'Did you mean "heatmap"'),
        ("season", {"place": "Here"}, 'no choice "place"'),
        ("season", {"location": "Hera"}, 'Did you mean "Here"'),
        ("season", {"week": "2030-W01"}, "from 2010-W40 to 2014-W45"),
        ("heatmap", {"week": "2012-W41"}, "was not analysed"),
        ("heatmap", {"most": 0}, "whole number above 0"),
        ("heatmap", {"flag": "triggered"}, "has no flag"),
        ("map", {}, "GeoJSON"),
        ("comparison", {}, "second result"),
        ("positivity", {}, "no laboratory results"),
        ("optimisation", {}, "space-time"),
    ],
)
def test_a_bad_request_says_what_to_do(kind, choices, words):
    with pytest.raises(EpionsetError, match=words):
        detection_chart(detection(), kind, **choices)


def test_a_list_of_pairs_borrows_built_in_shapes_if_the_names_fit():
    paired = states(layout=lay_out(["Utah", "Texas"], [("Utah", "Texas")]))
    assert drawn(paired, "map").mark("Texas, 2014-W45")
    with pytest.raises(EpionsetError, match="no map"):
        drawn(detection(wave("A"), wave("B"), layout=lay_out(["A", "B"], [("A", "B")])), "map")


def test_shape_alone_tells_the_stages_apart():
    picture = drawn(course(A="1 6#.1 9#.6 7#.95 1.99"), "outlook")
    names = ("quiet", "rising", "may have peaked", "past its peak", "over")
    marks = [picture.mark(f"2014-W{week}: {name}") for week, name in enumerate(names, 40)]
    assert len({mark["d"] for mark in marks}) == len({mark["fill"] for mark in marks}) == 5
    assert "Started W41" in picture.texts
    assert sum(words.startswith("Forecast for") for words in picture.marks) == 4


def test_whole_years_line_up_however_long_ago():
    whole = np.ones(52)
    whole[5] = 9  # Week 45.
    result = detection(make_series([whole] * 6 + [whole[:8]], first_year=2016))
    spec = chart_spec(detection_chart(result, "outlook"))
    rows = [row for rows in spec["datasets"].values() for row in rows if "line" in row]
    peaks = [row["x"] for row in rows if row["y"] == 9]
    assert (len(peaks), len(set(peaks))) == (6, 1)


def test_a_staged_map_colours_by_stage_and_not_by_chance():
    picture = drawn(course(Utah="9# 9#.1", Ohio="9# 8#.95"), "map", stages=True)
    assert picture.mark("Utah, 2014-W41: rising")["fill"] == LOOKS["rising"].colour
    assert picture.mark("Ohio, 2014-W41: past its peak")["fill"] == LOOKS["past_peak"].colour


def test_a_provisional_week_is_dotted_and_has_the_nowcasts_interval():
    result = course(A="1 3 9# 6#*")
    last = pl.when(pl.col("week") == "2014-W43")
    nowcast = {
        "nowcast": last.then(7.0),
        "nowcast_low": last.then(6.0),
        "nowcast_high": last.then(9.0),
    }
    picture = drawn(replace(result, table=result.table.with_columns(**nowcast)), "season")
    low, high = (position(picture.mark(f"2014-W{week}"))[1] for week in (43, 42))
    (bar,) = (
        line.attrib
        for line in picture.root.iter(f"{SVG}line")
        if "settle" in line.get("aria-label", "")
    )
    assert (position(bar)[1], float(bar["y2"])) == pytest.approx((low, high - low))
    (dotted,) = (line for line in picture.paths("line") if line["stroke-dasharray"] == "2,2")
    assert dotted["d"].count("L") == 1
    assert "Provisional" not in drawn(course(A="1 3 9# 6#"), "season").texts
