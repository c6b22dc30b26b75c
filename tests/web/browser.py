"""Chromium on a real site. Set EPIONSET_SCREENSHOTS to a folder to keep a picture of each page."""

import itertools
import os
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from common.agencies import PROXY_VARIABLES, Mirror
from common.sites import OFFLINE, PASSWORD, PATIENCE_SECONDS, Site, Visitor
from tests.support import require

DESKTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}
# Charts are drawn as they come into view.
DRAW_ALL_CHARTS = """() => {
    const left = [...document.querySelectorAll(".chart:not([data-drawn])")];
    const next = left.find((chart) => chart.checkVisibility());
    next?.scrollIntoView();
    return !next;
}"""
# Only what has a scroll bar of its own may hold more than it shows.
CLIPPED = """() => [...document.querySelectorAll("main :is(.card, .card p, .locations td)")]
    .filter((part) => part.clientWidth && part.scrollWidth > part.clientWidth + 1)
    .map((part) => part.outerHTML.slice(0, 120))"""

_NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    with Mirror() as mirror, Site(folder, EPIONSET_MIRROR=mirror.url) as site:
        for name in PROXY_VARIABLES:
            site.environment.pop(name, None)
        site.mirror = mirror
        Visitor(site.serve()).register("staff")
        yield site


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    require(chromium, "Chromium")
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def tab(browser, site):
    """A newly registered user's tab. It may meet no script error and ask no other site."""
    context = browser.new_context(viewport=DESKTOP, base_url=site.url)
    context.set_default_timeout(1000 * PATIENCE_SECONDS)
    tab, faults = context.new_page(), []
    tab.on("pageerror", faults.append)
    tab.on(
        "console",
        lambda m: m.type == "error" and "status of 4" not in m.text and faults.append(m.text),
    )
    tab.on("request", lambda r: r.url.startswith((site.url, "data:")) or faults.append(r.url))
    tab.goto("/accounts/register/")
    tab.get_by_label("Name").focus()
    fill_in(tab, "Analyst", f"analyst{next(_NUMBERS)}@example.org", PASSWORD)
    tab.wait_for_url("/")
    yield tab
    context.close()
    assert faults == []


def fill_in(tab, *texts):
    """Type into one field after another, and send the form."""
    for text in texts:
        tab.keyboard.insert_text(text)
        tab.keyboard.press("Tab")
    tab.keyboard.press("Enter")


def drawn(tab, kind):
    chart = tab.locator(f".chart.{kind}").first
    chart.evaluate("chart => chart.scrollIntoView()")
    expect(chart).to_have_attribute("data-drawn", "true")
    return chart


def inspect(tab, name):
    """The page has no serious fault by axe, and at neither width must it be scrolled sideways."""
    tab.wait_for_function(DRAW_ALL_CHARTS, polling=100)
    assert tab.locator(".chart[data-drawn=false]").count() == 0, name
    found = Axe().run(tab).response["violations"]
    serious = {
        v["id"]: v["nodes"][0]["html"] for v in found if v["impact"] in ("serious", "critical")
    }
    assert serious == {}, name
    for size in (PHONE, DESKTOP):
        tab.set_viewport_size(size)
        assert tab.evaluate("document.documentElement.scrollWidth") <= size["width"], name
        assert tab.evaluate(CLIPPED) == [], name
        if folder := os.environ.get("EPIONSET_SCREENSHOTS"):
            tab.wait_for_timeout(1000)
            tab.screenshot(path=Path(folder, f"{name}-{size['width']}.png"), full_page=True)


def press(tab, name):
    """Reach a control with the Tab key alone, and press it."""
    for _ in range(80):
        tab.keyboard.press("Tab")
        if tab.evaluate("document.activeElement.innerText.trim()") == name:
            return tab.keyboard.press("Enter")
    raise AssertionError(f"the Tab key does not reach {name}")


def upload(tab, name, content):
    tab.goto("/datasets/new/")
    tab.get_by_label("Surveillance file").set_input_files(
        {"name": name, "mimeType": "", "buffer": content}
    )
    tab.get_by_role("button", name="Upload and preview").click()
