"""A week's work, in Chromium."""

import csv
import io
import re
import zipfile
from datetime import date
from pathlib import Path

import pytest
from playwright.sync_api import expect

from common.agencies import FLUSIGHT, flusight, saturdays
from common.sites import PASSWORD, wait_for
from epionset.data.simulation import simulate
from tests.web import browser as chromium
from tests.web.browser import drawn, fill_in, inspect, press, upload
from tests.web.support import QUIET, SEASON

CASES = Path(__file__).parents[1] / "cases"
STATES = ["Texas", "Oklahoma", "Louisiana", "Arkansas", "Kansas", "Missouri"]

site, browser, tab = chromium.site, chromium.browser, chromium.tab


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

    week = re.search(r"\d{4}-W\d\d", tab.locator(".answer").inner_text())[0]
    stage = tab.get_by_role("row", name="Texas").locator(".stage").inner_text().splitlines()[0]
    texas = tab.locator(".map").get_by_role("link", name=f"Texas: {stage.lower()}")
    expect(texas).to_be_visible()
    tab.get_by_text("Every location, week by week").click()
    check(tab, "overview")

    texas.click()
    expect(tab.get_by_role("heading", name=f"Texas, week {week}")).to_be_visible()
    week_page = tab.url
    tab.get_by_role("link", name="Data", exact=True).click()
    tab.get_by_label(week).fill("25")
    tab.get_by_role("button", name="Save changes").click()
    tab.get_by_label("I have checked").check()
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


def test_the_slider_moves_the_whole_page_and_rows_sort_and_filter(tab):
    tab.get_by_role("button", name="Load the simulated example").click()
    answer, names = tab.locator(".answer"), tab.locator(".locations tbody th")
    expect(answer).to_contain_text("Epidemic in")
    expect(tab.get_by_role("columnheader", name="Next week")).to_be_visible()

    tab.get_by_role("slider").press("Home")
    first = tab.get_by_role("slider").get_attribute("aria-valuetext")
    expect(answer).to_contain_text(first)
    expect(answer).to_contain_text("the epidemic has not started")
    expect(tab.locator(".locations td.stage")).to_have_text(["Quiet"] * 10)
    expect(tab.locator(".map").get_by_role("link", name=": quiet")).to_have_count(10)
    expect(tab.get_by_role("slider")).to_be_focused()
    assert f"week={first}" in tab.get_by_role("link", name="PDF report").get_attribute("href")
    tab.get_by_role("link", name="The week after").click()
    expect(answer).not_to_contain_text(first)
    expect(tab.get_by_role("slider")).to_have_value("1")

    tab.get_by_role("link", name="Location", exact=True).click()
    expect(names.first).to_have_text("Region 1")
    tab.keyboard.press("Enter")
    expect(names.first).to_have_text("Region 10")
    tab.get_by_label("Find a location").press_sequentially("on 1")
    expect(names).to_have_text(["Region 10", "Region 1"])
    tab.reload()
    expect(names).to_have_text(["Region 10", "Region 1"])
    tab.get_by_role("link", name="0 Rising").click()
    expect(tab.get_by_text("No location matches.")).to_be_visible()
    tab.get_by_role("link", name="Show all").click()
    expect(names).to_have_count(10)
    expect(tab.get_by_label("Find a location")).to_have_value("")


def test_a_comparison_opens_with_its_recommendation_and_a_button_applies_it(tab):
    tab.get_by_role("button", name="Load the simulated example").click()
    expect(tab.locator(".verdict")).to_be_visible()
    tab.goto(f"{tab.url}analyses/new/evaluate/")
    for choice in tab.locator("input[name=models]").all():
        choice.set_checked(choice.get_attribute("value") == "mem")
    tab.get_by_role("button", name="Run").click()
    expect(tab.locator(".verdict")).to_contain_text("Use Moving Epidemic Method")
    inspect(tab, "comparison")
    tab.get_by_role("button", name="Use this method").click()
    expect(tab.get_by_text("Method: Moving Epidemic Method").last).to_be_visible()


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
    tab.get_by_label("I have checked").check()
    tab.get_by_role("button", name="Save the week").click()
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
    tab.get_by_text("Every location, week by week").click()
    chart = drawn(tab, "stages")
    expect(chart).to_contain_text(names[1])
    chart.locator("path[aria-label*='img src']").first.hover()
    expect(tab.locator("#vg-tooltip-element")).to_contain_text(names[0])
    assert tab.locator("main img, #vg-tooltip-element img").count() == 0


def test_the_other_pages_pass_axe_and_fit_a_phone(tab):
    tab.get_by_role("button", name="Load the simulated example").click()
    expect(tab.locator(".verdict")).to_be_visible()
    dataset = tab.url
    tab.goto(f"{dataset}analyses/new/fit/")
    expect(tab.get_by_label("Threshold", exact=True).first).to_be_visible()
    tab.get_by_label("Method").first.select_option("mem")
    expect(tab.get_by_role("group", name="Onset probability", exact=True)).to_be_hidden()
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
