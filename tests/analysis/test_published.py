"""Verdicts on data that are unfinished, revised, or replayed as published."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epionset
from common.releases import final_values, observations, published
from epionset.analysis.run import Request, run_detection
from epionset.data.observations import Release
from epionset.data.weeks import week_label

CASES = Path(__file__).parent.parent / "cases"
LAST_COLUMNS = ["nowcast", "nowcast_low", "nowcast_high", "p_past_peak"]


@pytest.fixture
def final():
    return final_values(np.random.default_rng(1), locations=3, weeks=205)


def write(folder, releases):
    for release in releases:
        table = release.data.table.select("location", "week", rate="value")
        table.write_csv(folder / f"ili_{release.day}.csv")
    return folder


def marked(data, weeks=1):
    series = (
        replace(s, provisional=dict.fromkeys(s.weeks[-weeks:].tolist(), "late"))
        for s in data.series
    )
    return replace(data, series=tuple(series))


@pytest.mark.parametrize("model", ["onset", "mem"])
def test_a_later_release_changes_nothing_known_as_of_an_earlier_day(tmp_path, final, model):
    known = published(final, lambda last: 0.8, range(172, 178)).releases
    later = published(3 * final[::-1], lambda last: 0.3, range(178, 180)).releases
    then = epionset.read(write(tmp_path, known))
    verdicts, replay = (epionset.detect(then, model, as_published=a).table for a in (False, True))
    write(tmp_path, later)
    assert_frame_equal(
        epionset.detect(epionset.read(tmp_path, as_of=known[-1].day), model).table, verdicts
    )
    longer = epionset.detect(tmp_path, model, as_published=True).table
    assert_frame_equal(longer.filter(pl.col("week") <= replay["week"].max()), replay)
    assert verdicts["nowcast"][-1] > 1.2 * verdicts["value"][-1]


def test_as_published_gives_each_week_the_row_of_its_first_release(final):
    data, shares = published(final, lambda last: 0.8, [172, 173, 174, 177]), []
    replay = epionset.detect(data, "mem", seasons="all", as_published=True, progress=shares.append)
    rows = pl.concat(
        epionset.detect(known, "mem", seasons="all").table for known in data.snapshots()
    )
    first = rows.unique(["location", "week"], keep="first").sort("location", "week")
    assert_frame_equal(replay.table, first)
    assert shares == sorted(shares) and shares[-1] == pytest.approx(1)


def test_as_published_needs_releases_and_real_time(final):
    with pytest.raises(epionset.EpionsetError, match="nothing to replay"):
        epionset.detect(observations(final), "mem", as_published=True)
    with pytest.raises(epionset.EpionsetError, match="Give one of them"):
        epionset.detect(observations(final), "mem", as_published=True, retrospective=True)


def test_laboratory_results_are_those_of_the_day_or_a_notice_says_not(final):
    data = published(final, lambda last: 1, range(175, 178))
    tested = published(final / 10, lambda last: 1, range(175, 178))
    request = Request(data.snapshots()[1], laboratory=tested)
    assert len(run_detection(request).laboratory.series[0]) == 177
    undated = replace(request, laboratory=replace(tested, releases=()))
    assert any("final values were used" in notice for notice in run_detection(undated).notices)


def test_one_release_has_the_new_columns_last_and_no_nowcast(final):
    request = Request(observations(final), "mem")
    table, plain = run_detection(request).table, run_detection(request, extras=False).table
    assert table.columns == [*plain.columns, *LAST_COLUMNS]
    assert table.select(LAST_COLUMNS).null_count().row(0) == (len(table),) * 3 + (0,)


@pytest.mark.parametrize("model", ["onset", "mem", "serfling", "hmm", "shewhart"])
def test_a_week_marked_incomplete_has_a_note_and_ends_no_alarm(model):
    result = epionset.detect(CASES / "provisional-datacomplete.csv", model)
    before, last = result.table.tail(2).to_dicts()
    assert before["alarm"] and last["alarm"] and last["value"] == 33
    assert last["note"].startswith("provisional: ") and last["p_past_peak"] < 0.9
    assert result.provisional.to_list()[-2:] == [False, True]


def test_a_marked_week_calls_no_peak():
    values = final_values(np.random.default_rng(1), locations=12, weeks=181)
    values[:, -1] = 5
    plain, held = (
        epionset.detect(data, "peak").table.group_by("location", maintain_order=True).tail(2)
        for data in (observations(values), marked(observations(values)))
    )
    called = plain["alarm"][1::2] & ~plain["alarm"][::2]
    assert called.any()
    assert set(held[1::2].filter(called).select("alarm", "peak_week").rows()) == {(False, None)}


def test_alarms_end_in_a_year_that_is_all_marked(final):
    data = observations(final)
    plain, held = (epionset.detect(one, "mem").table["alarm"] for one in (data, marked(data, 52)))
    assert held.sum() == plain.sum() + 3 * len(data.series)


def test_a_week_that_releases_show_to_be_unfinished_ends_no_alarm(final):
    data = published(final, lambda last: 0.1, range(174, 182))
    assert not epionset.detect(data.releases[-1].data, "mem").table["alarm"][-1]
    result = epionset.detect(data, "mem")
    assert result.table["alarm"][-1] and "more is to come" in result.table["note"][-1]
    assert result.provisional.sum() == len(data.series)


def test_json_names_the_alarms_that_the_latest_release_changed(final):
    data = published(final[:1], lambda last: 1, [165, 166])
    spiked = final[:1, :166].copy()
    spiked[0, -1] = 300
    data = replace(
        data, releases=(Release(data.releases[0].day, observations(spiked)), data.releases[1])
    )
    plain = json.loads(json.dumps(epionset.detect(data, "mem").to_dict()))
    week = week_label(data.weeks[165], "iso")
    assert plain["revised"] == [{"location": "Region 1", "week": week, "was": True, "now": False}]
    assert (plain["measure"], plain["cautions"]) == ("ILI per 100,000", [])
    assert plain["release"] == str(data.releases[1].day)


def test_a_notebook_shows_a_table_and_a_chart_with_names_as_text(final):
    data = observations(final)
    data = replace(data, series=(replace(data.series[0], location="<b>Hill"), *data.series[1:]))
    page = epionset.detect(data, "mem")._repr_html_()
    assert page.count("<tr>") == 4 and ">&lt;b&gt;Hill</td>" in page and "image/svg" in page
    assert "<th>parameter</th>" in epionset.fit(data, "mem")._repr_html_()


def test_an_early_release_that_the_model_cannot_use_stops_nothing(final):
    data = published(final, lambda last: 1, [155, 156])
    early = Release(data.releases[0].day, data.releases[0].data.only(["Region 1"]))
    data = replace(data, releases=(early, data.releases[1]))
    assert len(epionset.detect(data, "space-time", seasons="2023/24").table) == 3
    replay = epionset.detect(data, "space-time", seasons="2022/23", as_published=True).table
    assert "needs at least 2 locations" in replay["note"][0]
    assert len(epionset.detect(data, seasons="2023/24").table) == 3
