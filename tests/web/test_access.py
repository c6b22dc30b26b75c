"""Walks the whole URL table, so that a new route is covered without anyone adding it here."""

import re
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.test import Client
from django.urls import URLResolver, get_resolver

from epionset.web.accounts.models import Token
from epionset.web.analyses.launching import start_detection
from epionset.web.analyses.methods import Method
from epionset.web.api.root import api as ninja
from epionset.web.datasets.access import share
from epionset.web.datasets.models import Role
from epionset.web.datasets.uploads import hold
from tests.web.support import Api, analyse, browser_of, csv_file, make_dataset, make_user

SECRET_NAME = "Confidential network"
PUBLIC = {
    "/accounts/register/",
    "/accounts/login/",
    "/accounts/reset/",
    "/accounts/reset/<uidb64>/<token>/",
    "/api/",
    "/api/openapi.json",
    "/assets/vega.js",
    "/healthz",
}
# What a viewer may send: a report to their own address, and their own leaving.
VIEWER_ACTIONS = re.compile(r"/mail/?$")
OWNED = re.compile(r"<int:(dataset|analysis|upload|token)_id>")
FORM = {"base": 1, "base_version": 1, "name": "x", "part": "general", "scope": "all", "w2900": "1"}
FORM |= {"email": "other@example.org", "role": 2, "is_staff": "true", "at0": "1"}
# Well-formed bodies, so that a refusal cannot be mere validation.
BODIES = {
    "/data": {
        "base_version": 1,
        "cells": [{"location": "Region 1", "week": "2025-W40", "value": 1}],
    },
    "/weeks": {"location": "Region 1", "week": "2026-W20", "value": 1},
    "/subscription": {"source": "nowhere"},
    "/follow": {"source": "nowhere"},
    "/restore": {"base_version": 1},
    "/members": {"email": "other@example.org", "role": "editor"},
    "/analyses": {"kind": "detect"},
    "_id>": {"name": "x"},
}


def routes(patterns=None, prefix="/"):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, prefix + str(pattern.pattern))
        else:
            yield prefix + str(pattern.pattern)


def requests():
    """Each route with each method: GET and POST for pages, and those it declares for the API."""
    declared = ninja.get_openapi_schema(path_prefix="/api/")["paths"]
    for route in dict.fromkeys(routes()):
        for method in declared.get(re.sub(r"<(?:int:)?(\w+)>", r"{\1}", route), ("get", "post")):
            yield method, route


PRIVATE = [(method, route) for method, route in requests() if route not in PUBLIC]


@pytest.fixture
def world(owner):
    dataset = make_dataset(owner, name=SECRET_NAME)
    analysis = analyse(dataset, owner)
    start_detection(dataset, owner, Method.checked("mem"))
    other, editor = make_user("other"), make_user("editor")
    share(dataset, editor.email, Role.EDITOR)
    arguments = {
        "dataset_id": dataset.pk,
        "analysis_id": analysis.pk,
        "upload_id": hold(owner, csv_file("week,rate\n2020-W01,1\n"), None).pk,
        "token_id": Token.issue(owner, SECRET_NAME)[0].pk,
        "user_id": editor.pk,
        "number": 1,
        "label": "2025-W45",
    }
    return SimpleNamespace(dataset=dataset, other=other, editor=editor, arguments=arguments)


def send(client, method, route, world):
    arguments = {**world.arguments, "kind": "heatmap" if "charts" in route else "describe"}
    path = re.sub(r"<(?:int:)?(\w+)>", lambda name: str(arguments.get(name[1], "x")), route)
    path += "?location=Region+1" if route.endswith("/verdicts") else ""
    if method == "get":
        return client.get(path)
    if not route.startswith("/api/") or route.endswith(("/upload", "/laboratory", "/map")):
        return client.post(path, {**FORM, "file": csv_file("week,rate\n2020-W01,1\n")})
    body = next((body for ending, body in BODIES.items() if route.endswith(ending)), {})
    return getattr(client, method)(path, body, content_type="application/json")


def everything_stored():
    models = [m for m in apps.get_models() if m.__module__.startswith("epionset")]
    rows = {model: list(model.objects.order_by("pk").values()) for model in models}
    for token in rows[Token]:
        del token["last_used"]
    return rows


def clients_of(user):
    browser, script = browser_of(user), Api(user).client
    return lambda route: script if route.startswith("/api/") else browser


def test_the_walk_covers_pages_and_api_and_the_public_list_is_current():
    assert set(routes()) >= PUBLIC
    assert ("delete", "/api/datasets/<int:dataset_id>") in PRIVATE
    assert ("post", "/datasets/<int:dataset_id>/data/") in PRIVATE


def test_strangers_get_nothing(world):
    before = everything_stored()
    for method, route in PRIVATE:
        response = send(Client(), method, route, world)
        if route.startswith("/api/"):
            assert response.status_code == 401, (method, route)
        else:
            assert response["Location"].startswith("/accounts/login/"), (method, route)
    assert everything_stored() == before


@pytest.mark.parametrize("is_staff", [False, True])
def test_other_users_get_nothing_even_if_they_are_staff(world, is_staff):
    client = clients_of(make_user("outsider", is_staff=is_staff))
    before = everything_stored()
    for method, route in PRIVATE:
        for_staff = route.startswith("/staff/") or route == "/api/queue"
        if method != "get" and (is_staff if for_staff else not OWNED.search(route)):
            continue
        response = send(client(route), method, route, world)
        assert SECRET_NAME.encode() not in response.content, (method, route)
        if for_staff and not is_staff:
            assert response.status_code in (403, 405), (method, route)
        elif OWNED.search(route) and not for_staff:
            assert response.status_code in (404, 405), (method, route)
    assert everything_stored() == before


def test_the_same_requests_do_reach_the_data_for_its_owner(world, owner):
    """Otherwise the refusals above could come of addresses that lead nowhere."""
    client = clients_of(owner)
    reads = [route for method, route in PRIVATE if method == "get" and OWNED.search(route)]
    statuses = {route: send(client(route), "get", route, world).status_code for route in reads}
    assert set(statuses.values()) == {200, 204, 405}, statuses


def test_a_viewer_can_change_nothing(world):
    share(world.dataset, world.other.email, Role.VIEWER)
    client = clients_of(world.other)
    before = everything_stored()
    for method, route in PRIVATE:
        if method != "get" and OWNED.search(route) and not VIEWER_ACTIONS.search(route):
            status = send(client(route), method, route, world).status_code
            assert status in (200, 204, 403, 404), (method, route)
    assert everything_stored() == before


def test_an_editor_can_neither_share_nor_delete(world):
    page, path = browser_of(world.editor), f"/datasets/{world.dataset.pk}"
    assert page.post(f"{path}/sharing/", FORM).status_code == 403
    assert page.post(f"{path}/delete/").status_code == 403
    assert Api(world.editor).send("DELETE", path).status_code == 403
    assert page.post(f"{path}/run/", {"scope": "latest"}).status_code == 302


def test_no_page_accepts_a_post_without_its_csrf_token(world, owner):
    page = browser_of(owner, enforce_csrf_checks=True)
    before = everything_stored()
    for route in routes():
        if not route.startswith("/api/"):
            response = send(page, "post", route, world)
            assert (response.status_code, b"has expired" in response.content) == (403, True), route
    assert everything_stored() == before


def test_a_session_cookie_does_not_open_the_api(page):
    assert page.get("/api/datasets").status_code == 401


def test_pages_may_load_nothing_from_elsewhere_and_are_not_cached_by_others(page):
    response = page.get("/")
    assert "default-src 'self'" in response["Content-Security-Policy"]
    assert "private" in response["Cache-Control"]
    assert not re.search(rb'(src|href)="(https?:)?//', response.content)
