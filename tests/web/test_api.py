import json

import pytest
from django.test import Client

import epionset
from epionset.analysis.run import Request
from epionset.data.simulation import example_csv, simulate
from epionset.evaluation.variants import compare_variants
from epionset.reporting.export import to_csv, to_json
from epionset.web.analyses.models import Job
from epionset.web.datasets.models import Version
from tests.web.support import (
    SEASON,
    csv_file,
    make_dataset,
    make_user,
    regions,
    renamed,
    run_jobs,
    words,
)


def test_the_description_is_public_and_every_route_in_it_needs_a_token(site_state):
    description = Client().get("/api/openapi.json").json()
    operations = [one for methods in description["paths"].values() for one in methods.values()]
    assert description["openapi"].startswith("3.")
    assert "/api/datasets/{dataset_id}/analyses" in description["paths"]
    assert all(operation["security"] for operation in operations)


def test_a_script_s_week_from_upload_to_report(api):
    dataset = api.upload("/datasets", file=csv_file(example_csv()), until="2025-W50").json()
    path = f"/datasets/{dataset['id']}"
    assert (dataset["name"], dataset["last_week"], dataset["role"]) == (
        "rates",
        "2025-W50",
        "owner",
    )
    assert api("GET", f"{path}/status")["pending"]
    run_jobs()

    week = {"location": "Region 4", "week": "2025-W51", "value": 6.5}
    assert [api("POST", f"{path}/weeks", week)["number"] for _ in range(2)] == [2, 2]
    assert api.send("POST", f"{path}/weeks", {**week, "value": 7}).status_code == 409
    assert not api("GET", f"{path}/status")["up_to_date"]
    run_jobs()
    status = api("GET", f"{path}/status")
    assert status["up_to_date"]
    assert {name: status["locations"][0][name] for name in week} == week

    last = api("GET", f"{path}/verdicts?location=Region+4")[-1]
    assert (last["state"], last["p_epidemic"]) == ("epidemic", status["locations"][0]["p_epidemic"])
    report = api.send("GET", f"/analyses/{last['analysis']}/report?location=Region+4")
    assert report.content.startswith(b"%PDF")
    assert "layer" in api("GET", f"{path}/charts/heatmap")

    cells = [{"location": "Region 1", "week": "2025-W45", "value": None}]
    api("PATCH", f"{path}/data", {"base_version": 2, "cells": cells})
    assert api("GET", f"/analyses/{last['analysis']}")["stale"]
    assert [version["number"] for version in api("GET", f"{path}/versions")] == [1, 2, 3]


def test_a_result_is_the_library_s_json(api, dataset):
    method = {"model": "onset", "options": {"pool": False}, "seed": 5}
    queued = api("POST", f"/datasets/{dataset.pk}/analyses", {"kind": "detect", "method": method})
    assert api.send("GET", f"/analyses/{queued['id']}/result").status_code == 400
    run_jobs()
    expected = epionset.detect(regions(), options={"pool": False}, seed=5).to_dict()
    assert api("GET", f"/analyses/{queued['id']}/result") == json.loads(to_json(expected))
    assert api("GET", f"/datasets/{dataset.pk}/analyses")[0]["progress"] == 1


@pytest.mark.parametrize(
    "body",
    [
        {"kind": "detect", "retrospective": True},
        {"kind": "fit", "method": {"model": "mem"}},
        {"kind": "describe", "locations": ["Region 1"]},
        {"kind": "evaluate", "periods": "start,end\n2025-W01,2025-W10\n"},
    ],
)
def test_every_kind_of_analysis_can_be_queued_cancelled_and_repeated(api, dataset, body):
    path = f"/analyses/{api('POST', f'/datasets/{dataset.pk}/analyses', body)['id']}"
    cancelled, again = api("POST", f"{path}/cancel"), api("POST", f"{path}/repeat")
    assert (cancelled["status"], again["status"]) == ("cancelled", "waiting")
    assert all(again[key] == cancelled[key] for key in ("kind", "method", "arguments", "locations"))


def test_a_data_set_can_be_typed_changed_shared_and_deleted(api):
    typed = {"name": "Mine", "first_season": 2020, "weeks": 20, "seasons": [SEASON, [5, None, 7]]}
    path = f"/datasets/{api('POST', '/datasets/typed', typed)['id']}"
    rows = api("GET", f"{path}/data")["rows"]
    assert [(row["week"], row["value"]) for row in rows[-2:]] == [
        ("2021-W41", None),
        ("2021-W42", 7),
    ]

    changed = api("PATCH", path, {"name": "Ours", "method": {"model": "ewma"}})
    assert (changed["name"], changed["method"]["model"]) == ("Ours", "ewma")
    member = api("POST", f"{path}/members", {"email": make_user("ana").email, "role": "viewer"})
    assert [one["role"] for one in api("GET", f"{path}/members")] == ["owner", "viewer"]
    api("DELETE", f"{path}/members/{member['user_id']}")
    api("DELETE", path)
    assert api("GET", "/datasets") == []


def test_a_preview_says_which_setting_would_settle_a_file(api):
    text = "week,stratum,rate\n2020-W40,a,1\n2020-W40,b,5\n2020-W41,a,2\n2020-W41,b,6\n"
    refusal = api.upload("/datasets/preview", file=csv_file(text)).json()
    assert (refusal["setting"], refusal["choices"]) == ("where", ["stratum=a", "stratum=b"])
    preview = api.upload("/datasets/preview", file=csv_file(text), where="stratum=b").json()
    assert preview["last_week"] == "2020-W41"
    assert api("GET", "/datasets") == []


def test_files_update_the_data_and_the_laboratory_results(api, dataset):
    path = f"/datasets/{dataset.pk}"
    api.upload(f"{path}/laboratory", base_version=1)
    assert not api("GET", path)["has_laboratory"]
    api.upload(f"{path}/laboratory", base_version=2, files=[csv_file(example_csv())])
    assert (
        api.upload(f"{path}/upload", base_version=2, file=csv_file(example_csv())).status_code
        == 409
    )
    api.upload(f"{path}/upload", base_version=3, file=csv_file(example_csv()))
    described = api("GET", path)
    assert (described["version"], described["has_laboratory"], len(described["locations"])) == (
        4,
        True,
        10,
    )


def cells(**changes):
    cell = {"location": "Region 1", "week": "2025-W40", "value": 1, **changes}
    return {"base_version": 1, "cells": [{**cell, "week": "2025-W39", "value": 1}, cell]}


@pytest.mark.parametrize(
    ("method", "path", "body", "complaint"),
    [
        ("PATCH", "/data", cells(value=-1), "cannot be negative"),
        ("PATCH", "/data", cells(value="NaN"), "finite"),
        ("PATCH", "/data", cells(week="2025-W60"), "no week 60"),
        ("PATCH", "/data", cells(week="9999-12-31"), "Check the year"),
        ("PATCH", "/data", cells(location="Regoin 1"), "Did you mean"),
        ("PATCH", "/data", {**cells(), "base_version": 9}, "no version 9"),
        ("PATCH", "", {"name": "a\x00b"}, "Cannot parse"),
        ("PATCH", "", {"name": "\n"}, "must not be empty"),
        ("PATCH", "", {"name": "x", "method": {"model": "mme"}}, "no model"),
        ("POST", "/analyses", "{", "Cannot parse"),
        ("POST", "/analyses", {"kind": "detect", "modle": "mem"}, "modle"),
        (
            "POST",
            "/analyses",
            {"kind": "detect", "scope": "1890/91"},
            "neither a week nor a season",
        ),
        ("POST", "/analyses", {"kind": "fit", "method": {"options": {"pol": 1}}}, "no option"),
        ("POST", "/analyses", {"kind": "describe", "onset_share": 3}, "between 0 and 1"),
        ("POST", "/analyses", {"kind": "evaluate", "models": ["peak"]}, "signals the decline"),
    ],
)
def test_a_bad_request_is_explained_and_changes_nothing(
    api, dataset, method, path, body, complaint
):
    response = api.send(method, f"/datasets/{dataset.pk}{path}", body)
    assert (response.status_code, complaint in response.json()["detail"]) == (400, True), (
        response.text
    )
    assert (Version.objects.count(), Job.objects.count()) == (1, 0)
    assert api("GET", f"/datasets/{dataset.pk}")["name"] == "Regions"


def test_a_script_can_change_its_profile_and_revoke_its_token(api):
    assert api("PATCH", "/me", {"mail_results": True})["mail_results"]
    api("DELETE", f"/tokens/{api('GET', '/tokens')[0]['id']}")
    assert api.send("GET", "/me").status_code == 401


def test_the_spatial_model_s_variants_are_compared_as_by_the_library(api, page, owner, monkeypatch):
    monkeypatch.setattr("epionset.web.analyses.computing.render_pdf", lambda _: b"%PDF")
    data = renamed(simulate(1, locations=3, seasons=2), ["Spain", "France", "Belgium"])
    dataset = make_dataset(owner, data)
    form = {"model": "spatial", "spatial.draws": 20, "spatial.chains": 1, "seed": 5}
    address = page.post(f"/datasets/{dataset.pk}/analyses/new/variants/", form).url
    run_jobs()
    expected = compare_variants(Request(data, "spatial", {"draws": 20, "chains": 1}, 5))
    assert page.get(f"{address}result.csv").text == to_csv(expected.table)
    assert "Download the PDF" in words(page.get(address))

    body = {"kind": "variants", "options": {"draws": 20, "chains": 1}, "seed": 5}
    asked = api("POST", f"/datasets/{dataset.pk}/analyses", body)
    assert asked["method"] == api("POST", f"{address}repeat")["method"]
