"""Draw the manual's pictures from the simulated example: python -m scripts.pictures

It needs Chromium, and Pillow to keep the files small.
"""

import io
import shutil
import tempfile

import vl_convert
from PIL import Image
from playwright.sync_api import sync_playwright

import epionset
from common.reference import ROOT
from common.sites import OFFLINE, PASSWORD, Site
from epionset.data.simulation import example_csv
from epionset.reporting.pictures import chart_svg

LOCATION = "Region 8"


def save(name, png):
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    small = picture.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.save(ROOT / f"docs/pictures/{name}.png", optimize=True)


def charts():
    data = epionset.read(example_csv().encode())
    results = {"season": epionset.detect(data), "forecast": epionset.forecast(data)}
    for name, result in results.items():
        save(name, vl_convert.svg_to_png(chart_svg(result.chart(location=LOCATION)), scale=1.3))


def overview():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with tempfile.TemporaryDirectory() as folder, Site(folder) as site, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=OFFLINE)
        tab = browser.new_page(viewport={"width": 1280, "height": 760}, base_url=site.serve().url)
        tab.set_default_timeout(120_000)
        tab.goto("/accounts/register/")
        tab.get_by_label("Name").focus()
        for text in ("Analyst", "analyst@example.org", PASSWORD):
            tab.keyboard.insert_text(text)
            tab.keyboard.press("Tab")
        tab.keyboard.press("Enter")
        tab.get_by_role("button", name="Load the simulated example").click()
        tab.get_by_role("columnheader", name="Next week").wait_for()
        tab.reload()
        save("overview", tab.screenshot())


if __name__ == "__main__":
    charts()
    overview()
