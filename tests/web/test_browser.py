"""The site in Chromium. Set EPIONSET_SCREENSHOTS to a folder to keep a picture of each page."""

import csv
import io
import itertools
import os
import re
import shutil
import zipfile
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from common.sites import PASSWORD, PATIENCE_SECONDS, Site, Visitor
from epionset.data.simulation import simulate
from tests.support import require
from tests.web.support import QUIET, SEASON

DESKTOP, PHONE = {"width": 1360, "height": 900}, {"width": 375, "height": 740}
STATES = ["Texas", "Oklahoma", "Louisiana", "Arkansas", "Kansas", "Missouri"]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
# Charts are drawn as they come into view.
DRAW_ALL_CHARTS = """() => {
    const left = [...document.querySelectorAll(".chart:not([data-drawn])")];
    const next = left.find((chart) => chart.checkVisibility());
    next?.scrollIntoView();
    return !next;
}"""

_NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("browser")) as site:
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


def made_up_cdc_zip():
    """Simulated figures in the shape of the FluView portal's download for states."""
    header = "REGION TYPE,REGION,YEAR,WEEK,% WEIGHTED ILI,%UNWEIGHTED ILI,ILITOTAL,TOTAL PATIENTS"
    lines = [
        "PERCENTAGE OF VISITS FOR INFLUENZA-LIKE-ILLNESS REPORTED BY SENTINEL PROVIDERS",
        header,
    ]
    for row in simulate(locations=len(STATES), seasons=4).table.to_dicts():
        state, (year, week) = STATES[int(row["location"][-1]) - 1], row["week"].split("-W")
        counts = f"{row['value']:.5f},{row['cases']:.0f},{row['denominator']:.0f}"
        lines.append(f"States,{state},{year},{int(week)},X,{counts}")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("ILINet.csv", "\n".join(lines))
    return content.getvalue()


@pytest.mark.parametrize("source", ["made up", "published"])
def test_a_week_s_work_from_the_cdc_zip_to_the_pdf(source, request):
    content = made_up_cdc_zip()
    if source == "published":
        content = (request.getfixturevalue("reference_data") / "cdc/states-2019.zip").read_bytes()
    tab = request.getfixturevalue("tab")
    check = inspect if source == "made up" else lambda *_: None

    upload(tab, "FluViewPhase2Data.zip", content)
    expect(tab.get_by_text("CDC FluView")).to_be_visible()
    check(tab, "preview")
    tab.get_by_label("Analyse new data automatically").uncheck()
    tab.get_by_role("button", name="Save the data set").click()
    tab.get_by_role("button", name="Run the latest season").click()

    week = re.search(r"\d{4}-W\d\d", tab.locator(".verdict").inner_text())[0]
    chance = tab.get_by_role("row", name="Texas").locator(".number").first.inner_text()
    texas = drawn(tab, "map").locator("path[aria-label*='Texas']").first
    expect(texas).to_have_attribute("aria-label", re.compile(f"{week}.*{chance}"))
    tab.get_by_role("slider").press("ArrowLeft")
    expect(tab.get_by_role("slider")).to_have_attribute("aria-valuetext", re.compile(r"-W\d\d"))
    expect(texas).not_to_have_attribute("aria-label", re.compile(week))
    check(tab, "overview")

    tab.get_by_role("link", name="Texas").click()
    week_page = tab.url
    tab.get_by_role("link", name="Data", exact=True).click()
    tab.get_by_label(week).fill("25")
    tab.get_by_role("button", name="Save changes").click()
    expect(tab.get_by_text("Saved as version 2")).to_be_visible()
    tab.get_by_role("link", name="Weeks").click()
    expect(tab.locator(".grid .stale")).to_have_count(1)
    check(tab, "weeks")

    tab.goto(week_page)
    expect(tab.locator(".verdict")).to_contain_text("Stale")
    check(tab, "week")
    tab.get_by_role("button", name="Run again").click()
    expect(tab.locator(".verdict")).not_to_contain_text("Stale")
    expect(tab.locator(".verdict")).to_contain_text("Epidemic")
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Download the PDF").click()
    assert download.value.suggested_filename == f"fluviewphase2data-texas-{week.lower()}.pdf"
    assert download.value.path().read_bytes().startswith(b"%PDF")


def test_a_data_set_is_typed_pasted_run_and_added_to_by_keyboard_alone(tab):
    inspect(tab, "welcome")
    press(tab, "Open an empty grid")
    tab.get_by_label("First season starts in").fill("2016")
    tab.get_by_label("Weeks per season").fill("20")
    with tab.expect_navigation():
        press(tab, "Update the grid")
    tab.get_by_label("Name of the data set").fill("By hand")

    block = "\r\n".join("\t".join([str(value)] * 4) for value in [*SEASON, 99]) + "\r\n"
    tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.evaluate("text => navigator.clipboard.writeText(text)", block)
    tab.get_by_label("2016-W40").press("ControlOrMeta+v")
    expect(tab.get_by_role("alert")).to_contain_text("4 of the pasted values fell outside")
    tab.get_by_label("2019-W40").press("End")
    tab.keyboard.press("ArrowRight")
    tab.keyboard.type("\n".join(map(str, QUIET)))
    inspect(tab, "typed")
    tab.keyboard.press("Escape")
    tab.keyboard.press("Enter")
    expect(tab.locator(".verdict")).to_contain_text("No alarm in 2020-W47")

    tab.get_by_label("Add 2020-W48").press_sequentially("150\n")
    expect(tab.locator(".verdict")).to_contain_text("Epidemic in 2020-W48")
    with tab.expect_navigation():
        press(tab, "Weeks")
    press(tab, "150\n, 2020-W48, Epidemic")
    expect(tab.get_by_role("heading", name="Week 2020-W48")).to_be_visible()
    with tab.expect_navigation():
        press(tab, "All weeks")
    tab.locator(".grid [tabindex='0']").focus()
    for key in ("ArrowLeft", "ArrowDown", "ArrowDown", "Enter"):
        tab.keyboard.press(key)
    expect(tab.get_by_role("heading", name="Week 2019-W50")).to_be_visible()
    expect(tab.locator(".verdict")).to_contain_text("Epidemic")


def test_hostile_names_are_text_in_the_charts(tab):
    names = ["<img src=x onerror=\"throw 'ran'\">", "x'+alert(1)+'", "constructor"]
    text = io.StringIO()
    rows = [[n, f"2020-W{week}", value] for n in names for week, value in enumerate(SEASON, 20)]
    csv.writer(text).writerows([["location", "week", "rate"], *rows])
    upload(tab, "names.csv", text.getvalue().encode())
    tab.get_by_role("button", name="Save the data set").click()
    expect(tab.locator(".verdict")).to_be_visible()
    chart = drawn(tab, "heatmap")
    expect(chart).to_contain_text(names[1])
    chart.locator("path[aria-label*='img src']").first.hover()
    expect(tab.locator("#vg-tooltip-element")).to_contain_text(names[0])
    assert tab.locator("main img, #vg-tooltip-element img").count() == 0


def test_the_other_pages_pass_axe_and_fit_a_phone(tab):
    tab.get_by_role("button", name="Load the simulated example").click()
    expect(tab.locator(".verdict")).to_be_visible()
    dataset = tab.url
    tab.goto(f"{dataset}analyses/new/fit/")
    expect(tab.get_by_label("threshold", exact=True).first).to_be_visible()
    tab.get_by_label("Method").select_option("mem")
    expect(tab.get_by_role("group", name="onset", exact=True)).to_be_hidden()
    tab.get_by_text("Only some locations").click()
    tab.get_by_label("Region 2").check()
    inspect(tab, "new-analysis")
    tab.get_by_role("button", name="Run").click()
    expect(tab.get_by_role("link", name="Download the PDF")).to_be_visible()
    inspect(tab, "fit")

    own = [
        "data/",
        "add-week/",
        "analyses/",
        "analyses/new/evaluate/",
        "versions/",
        "sharing/",
        "settings/",
    ]
    for address in [
        "/",
        "/accounts/profile/",
        "/accounts/tokens/",
        *(dataset + part for part in own),
    ]:
        tab.goto(address)
        inspect(tab, address.strip("/").rpartition("/")[2] or "home")
    tab.get_by_role("button", name="Sign out").click()
    tab.wait_for_url("/accounts/login/")
    inspect(tab, "login")
    tab.get_by_label("E-mail address").focus()
    fill_in(tab, "staff@example.org", PASSWORD)
    tab.get_by_role("link", name="Staff").click()
    inspect(tab, "queue")
    tab.get_by_role("link", name="People").click()
    inspect(tab, "people")
