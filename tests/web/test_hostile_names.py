"""Names stay text everywhere. test_browser.py checks the charts as drawn."""

import csv
import io
import shutil
import subprocess
from urllib.parse import urlencode

import pytest

from epionset.web.analyses.models import Analysis
from tests.support import require
from tests.web.support import SEASON, browser_of, csv_file, mailbox, make_user, run_jobs

MARKUP = "<b x=\"'>{{7*7}}</script>"
TYPST = 'A #panic("x") *y* $z$'
FORMULA = "=SUM(1+1)"
HEADER = "Flu\r\nBcc: spy@example.org"


@pytest.fixture
def hostile(site_state):
    """A user, a file, a data set and locations with such names, in mid-epidemic."""
    user = make_user("owner", is_staff=True)
    page = browser_of(user)
    page.post("/accounts/profile/", {"name": MARKUP, "organisation": MARKUP, "mail_alerts": "on"})
    page.post("/accounts/tokens/", {"name": MARKUP})
    text = io.StringIO()
    rows = [
        [name, f"{year}-W{week}", value + 0.5]
        for name in (MARKUP, TYPST, FORMULA, HEADER)
        for year in (2018, 2019, 2020)
        for week, value in enumerate(SEASON[: 12 if year == 2020 else None], 20)
    ]
    csv.writer(text).writerows([["location", "week", "rate"], *rows])
    preview = page.post("/datasets/new/", {"file": csv_file(text.getvalue(), "<b x=.csv")}).url
    assert "<b x=" not in page.get(preview).text
    page.post(preview, {"name": HEADER + MARKUP, "automatic": "on"})
    run_jobs()
    return page, Analysis.objects.get()


def test_pages_show_them_as_text(hostile):
    page, analysis = hostile
    query, dataset = urlencode({"location": MARKUP}), f"/datasets/{analysis.dataset_id}"
    tabs = ["", "weeks/", "weeks/2020-W31/", "data/", "add-week/", "versions/", "versions/1/"]
    tabs += ["analyses/", "analyses/new/detect/", "sharing/", "settings/", "delete/"]
    paths = [
        "/",
        "/staff/queue/",
        "/staff/people/",
        "/accounts/tokens/",
        f"/analyses/{analysis.pk}/",
    ]
    for path in paths + [f"{dataset}/{tab}?{query}" for tab in tabs]:
        text = page.get(path).text
        assert "&lt;b x=&quot;&#x27;&gt;{{7*7}}" in text, path
        assert "<b x=" not in text, path


def test_exported_cells_are_not_formulas(hostile):
    page, analysis = hostile
    dataset = f"/datasets/{analysis.dataset_id}"
    for path in (
        f"{dataset}/verdicts.csv",
        f"{dataset}/versions/1/data.csv",
        f"/analyses/{analysis.pk}/result.csv",
    ):
        response = page.get(path)
        names = {row["location"] for row in csv.DictReader(io.StringIO(response.text))}
        assert f"'{FORMULA}" in names
        assert response["Content-Disposition"].startswith('attachment; filename="flu-bcc-spy')


def test_mail_headers_gain_no_line(hostile):
    (alert,) = mailbox()
    assert alert["Bcc"] is None
    assert alert["To"] == "owner@example.org"
    assert alert["Subject"].startswith("[epionset] Flu Bcc: spy@example.org<b x=")
    assert alert.get_content_type() == "text/plain"


def test_the_pdf_prints_them(hostile):
    require(shutil.which("pdftotext"), "pdftotext")
    page, analysis = hostile
    pdf = page.get(f"/analyses/{analysis.pk}/report.pdf", {"location": TYPST}).content
    text = subprocess.run(
        ["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True
    ).stdout
    assert TYPST in text.decode()
    assert "{{7*7}}</script>" in text.decode()
