from dataclasses import replace

import polars as pl
import pytest

import epionset
from epionset.data.editing import Edit, apply_edits
from epionset.data.weeks import parse_week, week_label
from epionset.web.analyses.launching import start_whole
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Kind
from epionset.web.analyses.staleness import Staleness
from epionset.web.analyses.verdict_history import VerdictHistory
from epionset.web.datasets import versions
from tests.web.support import analyse, data_of, edit, regions, run_jobs, words

NEXT_WEEK = week_label(regions().weeks[-1] + 1, "iso")


def stale_from(dataset, analysis):
    """Each location's first stale week."""
    table = VerdictHistory(dataset, analysis.method).detection.table.filter("stale")
    return dict(table.group_by("location").agg(pl.col("week").min()).rows())


def is_stale(analysis, dataset):
    return Staleness(analysis, dataset.current).stale


@pytest.mark.parametrize(
    ("model", "affected"),
    [("mem", ["Region 2"]), ("onset", ["Region 1", "Region 2", "Region 3"])],
)
def test_an_edit_marks_its_week_and_later_ones_and_every_verdict_that_would_change(
    dataset, owner, model, affected
):
    analysis = analyse(dataset, owner, model, "all")
    edit(dataset, owner, "Region 2", "2024-W50", 9)
    assert stale_from(dataset, analysis) == dict.fromkeys(affected, "2024-W50")

    shown = VerdictHistory(dataset, analysis.method).detection.table
    fresh = epionset.detect(data_of(dataset), model, seasons="all").table
    changed = shown["score"].ne_missing(fresh["score"])
    assert changed.any()
    assert not (changed & ~shown["stale"]).any()


def test_adding_a_later_week_leaves_results_fresh_but_behind(page, dataset, owner):
    analysis = analyse(dataset, owner)
    edit(dataset, owner, "Region 2", NEXT_WEEK, 2)
    assert (stale_from(dataset, analysis), is_stale(analysis, dataset)) == ({}, False)
    assert "The latest weeks have not been analysed" in words(page.get("/"))


def test_a_location_that_reports_late_makes_the_pooled_verdicts_of_that_week_stale(dataset, owner):
    edit(dataset, owner, "Region 1", NEXT_WEEK, 2)
    pooled, alone = analyse(dataset, owner, "onset"), analyse(dataset, owner, "mem")
    edit(dataset, owner, "Region 2", NEXT_WEEK, 2)
    assert (stale_from(dataset, pooled), stale_from(dataset, alone)) == (
        {"Region 1": NEXT_WEEK},
        {},
    )


def test_an_edit_after_a_result_s_weeks_does_not_touch_it(dataset, owner):
    earlier = analyse(dataset, owner, scope="2024-W50")
    edit(dataset, owner, "Region 2", "2024-W51", 9)
    assert not is_stale(earlier, dataset)


def test_laboratory_results_matter_only_to_analyses_that_used_them(dataset, owner):
    blind, informed = (
        analyse(dataset, owner, "onset", use_laboratory=use) for use in (False, True)
    )
    change = Edit("Region 1", parse_week("2025-W45", "iso"), 60)
    versions.set_laboratory(dataset, owner, 1, apply_edits(regions().laboratory, [change], None))
    assert stale_from(dataset, blind) == {}
    assert set(stale_from(dataset, informed).values()) == {"2025-W45"}


def test_a_map_matters_only_to_models_that_need_one(dataset, owner):
    versions.set_map(dataset, owner, 1, "us-hhs")
    spatial, mem = (
        start_whole(dataset, owner, Kind.FIT, Method.checked(m)) for m in ("spatial", "mem")
    )
    versions.set_map(dataset, owner, 2, None)
    assert (is_stale(spatial, dataset), is_stale(mem, dataset)) == (True, False)


def test_a_fit_is_stale_after_an_edit_to_any_week_of_its_own_locations(dataset, owner):
    fit = start_whole(dataset, owner, Kind.FIT, Method.checked("mem"), ["Region 1"])
    edit(dataset, owner, "Region 2", "2022-W01", 9)
    edit(dataset, owner, "Region 1", NEXT_WEEK, 2)
    assert not is_stale(fit, dataset)
    edit(dataset, owner, "Region 1", "2022-W01", 9)
    assert is_stale(fit, dataset)


def test_another_unit_makes_everything_stale(dataset, owner):
    analysis = analyse(dataset, owner, "mem")
    data = replace(regions(), unit=replace(regions().unit, label="ARI"))
    versions.update_from_file(dataset, owner, 1, versions.Contents(data), way="replace")
    assert VerdictHistory(dataset, analysis.method).detection.table["stale"].all()


def test_running_again_clears_the_marks_and_undoing_the_edit_revives_the_old_result(
    page, dataset, owner
):
    first = analyse(dataset, owner, scope="all")
    edit(dataset, owner, "Region 2", "2024-W50", 9)
    for path in ["/", f"/analyses/{first.pk}/", f"/datasets/{dataset.pk}/weeks/2025-W01/"]:
        assert "Stale." in words(page.get(path))

    page.post(f"/datasets/{dataset.pk}/run/", {"scope": "stale"})
    run_jobs()
    second = dataset.analyses.latest("pk")
    assert sorted(second.jobs.exclude(forecast=True).values_list("season", flat=True)) == [
        "2024/25",
        "2025/26",
    ]
    assert "Stale." not in words(page.get("/"))

    versions.restore(dataset, owner, 2, 1)
    table = VerdictHistory(dataset, first.method).detection.table
    assert (table["stale"].any(), set(table["analysis"])) == (False, {first.pk})
