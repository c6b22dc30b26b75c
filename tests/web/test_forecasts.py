"""Forecasts as analyses, and the one that goes with a data set's verdicts."""

import io

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epionset
from epionset.analysis.forecast import weekly_outlook
from epionset.data.weeks import week_label
from epionset.errors import EpionsetError
from epionset.reporting.export import to_csv
from epionset.web.analyses.methods import Method
from epionset.web.analyses.verdict_history import VerdictHistory
from tests.web.support import (
    analyse,
    data_of,
    edit,
    finished,
    mailbox,
    make_dataset,
    regions,
    renamed,
    run_jobs,
    words,
)

NEXT_WEEK = week_label(regions().weeks[-1] + 1, "iso")


def history_of(dataset):
    dataset.lock()
    return VerdictHistory(dataset, Method.of(dataset))


def test_a_forecast_is_the_library_s_as_csv_json_hub_file_and_pdf(api, page, owner):
    data = renamed(regions(), ["Spain", "France", "Elsewhere"])
    dataset, expected = make_dataset(owner, data), epionset.forecast(data)
    path = finished(api, dataset, kind="forecast")
    assert api.send("GET", f"{path}/result?format=csv").text == to_csv(expected.table)
    assert api("GET", f"{path}/result") == expected.to_dict()
    assert api.send("GET", f"{path}/result?format=hub").text == to_csv(expected.hub())
    assert api.send("GET", f"{path}/result?format=hub&hub=flusight").status_code == 400
    assert api.send("GET", f"{path}/report?location=Spain").content.startswith(b"%PDF")
    assert "The weeks ahead" in words(page.get(f"{path}/"))


def test_some_locations_keep_their_peers_and_an_edit_to_a_peer_makes_them_stale(
    api, page, dataset, owner
):
    form = {"locations": ["Region 2"], "use_laboratory": "on"}
    path = page.post(f"/datasets/{dataset.pk}/analyses/new/forecast/", form).url.rstrip("/")
    run_jobs()
    table = pl.read_csv(io.StringIO(page.get(f"{path}/result.csv").text))
    whole = epionset.forecast(regions(), lab=regions().laboratory).table
    assert table["value"].to_list() == pytest.approx(
        whole.filter(location="Region 2")["value"], 1e-4
    )

    edit(dataset, owner, "Region 1", NEXT_WEEK, 2)
    assert not api("GET", path)["stale"]
    edit(dataset, owner, "Region 1", "2025-W45", 9)
    assert api("GET", path)["stale"]
    again = api("POST", f"{path}/repeat")
    assert (again["locations"], again["arguments"]["use_laboratory"]) == (["Region 2"], True)


def test_past_forecasts_are_scored(api, dataset, monkeypatch):
    monkeypatch.setattr("epionset.web.analyses.computing.render_pdf", lambda _: b"%PDF")
    path = finished(api, dataset, kind="forecast", replay=True)
    expected = epionset.replay_forecasts(regions())
    assert api.send("GET", f"{path}/result?format=csv").text == to_csv(expected.table)
    assert api.send("GET", f"{path}/result?format=hub").status_code == 400


def test_the_automatic_run_stores_a_forecast_that_lasts_only_until_the_data_change(api, owner):
    dataset = make_dataset(owner, automatic=True)
    path = f"/datasets/{dataset.pk}/forecast"
    assert (history_of(dataset).forecast, api.send("GET", path).status_code) == (None, 400)
    run_jobs()
    expected, history = epionset.forecast(regions()), history_of(dataset)
    assert api("GET", path) == expected.to_dict()
    assert_frame_equal(history.forecast.ranges, expected.ranges, check_dtypes=False)
    assert_frame_equal(history.outlook, weekly_outlook(regions()))

    edit(dataset, owner, "Region 1", "2025-W45", 9)
    assert history_of(dataset).forecast is None
    analyse(dataset, owner, scope="stale")
    assert api("GET", path) == epionset.forecast(data_of(dataset)).to_dict()
    edit(dataset, owner, "Region 1", NEXT_WEEK, 2)
    assert history_of(dataset).forecast is None


def test_a_forecast_that_fails_is_told_of_and_costs_neither_verdict_nor_alert(owner, monkeypatch):
    def refuse(*_, **__):
        raise EpionsetError("It cannot be done.")

    monkeypatch.setattr("epionset.web.analyses.computing.run_forecast", refuse)
    dataset = make_dataset(owner, automatic=True)
    run_jobs()
    history = history_of(dataset)
    assert (history.behind, history.forecast) == ([], None)
    alert, failure = mailbox()
    assert "epidemic onset" in alert["Subject"]
    assert "The verdicts were made, but not the forecast." in failure.get_content()
    assert "silence" not in failure.get_content()
