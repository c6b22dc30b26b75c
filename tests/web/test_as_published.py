"""Analyses of a data set whose versions are releases."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl
import pytest

import epionset
from epionset.data.observations import Release
from epionset.data.weeks import first_day, week_label
from epionset.reporting.export import to_csv
from epionset.web.datasets import versions
from epionset.web.datasets.storage import Contents
from tests.web.support import edit, finished, mailbox, make_dataset, regions

WEEKS = regions().weeks[-12:].tolist()


def as_first_published(week):
    """The regions up to a week, whose own value still lacks a fifth."""
    known = regions().until(week)
    series = (
        replace(
            s, values=s.values * np.where(s.weeks == week, 0.8, 1), cases=None, denominators=None
        )
        for s in known.series
    )
    return replace(known, series=tuple(series), laboratory=None)


def published(weeks):
    days = [first_day(week, "iso") + timedelta(days=11) for week in weeks]
    releases = tuple(map(Release, days, map(as_first_published, weeks)))
    return replace(releases[-1].data, releases=releases, laboratory=regions().laboratory)


@pytest.fixture
def dataset(owner):
    return make_dataset(owner, published(WEEKS[:-1]))


def csv_of(api, path):
    return api.send("GET", f"{path}/result?format=csv").text


def test_verdicts_and_forecasts_learn_from_the_releases(api, dataset):
    data = published(WEEKS[:-1])
    expected = epionset.detect(data, "mem").table.filter(location="Region 2")
    assert expected["nowcast"][-1] > 1.1 * expected["value"][-1]
    path = finished(api, dataset, kind="detect", method={"model": "mem"}, locations=["Region 2"])
    assert csv_of(api, path) == to_csv(expected)
    path = finished(api, dataset, kind="forecast")
    assert csv_of(api, path) == to_csv(epionset.forecast(data).table)


def test_each_kind_replays_as_published_as_the_library_does(api, dataset, monkeypatch):
    monkeypatch.setattr("epionset.web.analyses.computing.render_pdf", lambda _: b"%PDF")
    data, given = published(WEEKS[:-1]), {"as_published": True}
    path = finished(api, dataset, kind="detect", **given)
    assert csv_of(api, path) == to_csv(epionset.detect(data, **given).table)
    assert api("GET", f"{path}/result")["as_published"]
    assert api("GET", f"/datasets/{dataset.pk}/status")["locations"] == mailbox() == []

    path = finished(api, dataset, kind="forecast", **given)
    assert csv_of(api, path) == to_csv(epionset.forecast(data, **given).table)
    assert api("POST", f"{path}/repeat")["as_published"]


def test_a_release_makes_verdicts_stale_but_only_a_correction_those_as_published(
    api, dataset, owner
):
    paths = [finished(api, dataset, kind="detect", as_published=flag) for flag in (False, True)]
    versions.update_from_file(dataset, owner, None, Contents(published(WEEKS)), "replace")
    assert [api("GET", path)["stale"] for path in paths] == [True, False]
    grid = pl.DataFrame(
        api("GET", f"/datasets/{dataset.pk}/verdicts?location=Region+1"), infer_schema_length=None
    )
    assert grid.filter("stale")["week"].to_list() == [week_label(WEEKS[-2], "iso")]

    edit(dataset, owner, "Region 1", week_label(WEEKS[3], "iso"), 9)
    assert api("GET", paths[1])["stale"]


@pytest.mark.parametrize("kind", ["detect", "forecast", "evaluate"])
def test_a_single_release_is_refused_at_once(api, owner, kind):
    body = {"kind": kind, "as_published": True}
    response = api.send("POST", f"/datasets/{make_dataset(owner).pk}/analyses", body)
    assert (response.status_code, "single release" in response.text) == (400, True)
