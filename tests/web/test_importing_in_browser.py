"""Importing and following in Chromium."""

from datetime import date
from pathlib import Path

import pytest
from playwright.sync_api import expect

from common.agencies import FLUSIGHT, PROXY_VARIABLES, Mirror, flusight, saturdays
from common.sites import Site, wait_for
from tests.web import browser as chromium
from tests.web.browser import inspect, upload

CASES = Path(__file__).parents[1] / "cases"

browser, tab = chromium.browser, chromium.tab


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("importing")
    with Mirror() as mirror, Site(folder, EPIONSET_MIRROR=mirror.url) as site:
        for name in PROXY_VARIABLES:
            site.environment.pop(name, None)
        site.mirror = mirror
        yield site.serve("--workers", "0")


def click(tab, name):
    with tab.expect_navigation():
        tab.get_by_role("button", name=name, exact=True).click()


def test_a_file_is_mended_on_the_page_and_a_typed_slip_is_questioned(tab):
    lines = (CASES / "zero-rows-absent.csv").read_text().splitlines()
    lines[5] = lines[5].rpartition(",")[0] + ",l2"
    upload(tab, "cases.csv", "\n".join(lines).encode())
    inspect(tab, "bad-row")
    tab.get_by_label("Correct line 6").fill("12")
    click(tab, "Use these corrections")
    expect(tab.get_by_role("heading", name="Before you save")).to_be_visible()
    inspect(tab, "cautions")

    tab.get_by_label("A week without a row").select_option("zero")
    tab.get_by_label(lines[0].rpartition(",")[2], exact=True).select_option("Value to analyse")
    expect(tab.get_by_role("button", name="Save the data set")).to_be_disabled()
    click(tab, "Use these roles")
    expect(tab.get_by_role("heading", name="Before you save")).to_have_count(0)
    with tab.expect_navigation():
        tab.get_by_label("Location shown").select_option("Elm")
    expect(tab.get_by_role("img", name="Elm")).to_be_visible()
    click(tab, "Save the data set")

    tab.goto(tab.url + "add-week/")
    tab.get_by_label("Elm").fill("9000")
    click(tab, "Save the week")
    expect(tab.get_by_role("alert")).to_contain_text("9000 is far above")
    inspect(tab, "questioned")
    tab.get_by_label("I have checked").check()
    click(tab, "Save the week")
    expect(tab.get_by_text("Saved as version 2")).to_be_visible()


def test_a_source_is_followed_and_its_failure_shows(tab, site):
    site.mirror.routes[FLUSIGHT] = flusight()
    tab.goto("/datasets/new/")
    inspect(tab, "new")
    tab.get_by_role("link", name="Choose a source").click()
    tab.get_by_label("Influenza hospital admissions").check()
    inspect(tab, "sources")
    click(tab, "Fetch and preview")
    tab.get_by_label("Also bring the source's past releases").uncheck()
    click(tab, "Save the data set")

    tab.get_by_role("link", name="Data", exact=True).click()
    tab.get_by_label("2024-W50").fill("3")
    click(tab, "Save changes")
    site.mirror.routes[FLUSIGHT] = flusight(saturdays(date(2024, 6, 1)))
    tab.get_by_role("link", name="Updates").click()
    click(tab, "Fetch now")
    wait_for(lambda: tab.reload() and tab.get_by_text("could not be fetched").count(), "the notice")
    expect(tab.get_by_role("button", name="Accept the shorter release")).to_be_visible()
    expect(tab.get_by_role("row", name="2024-W50")).to_be_visible()
    inspect(tab, "updates")
