import os
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import altair as alt
import polars as pl
import pytest

from common.reference import ROOT
from epionset.errors import EpionsetError
from epionset.reporting.charts.style import inline
from epionset.reporting.document import (
    Bullets,
    Document,
    Facts,
    Figure,
    Paragraph,
    Section,
    TextTable,
    render_html,
    render_pdf,
    write_document,
)
from tests.reporting.made_up import HOSTILE, pdf_text


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.text += data


def everywhere(text):
    """A document with `text` in every place that holds any."""
    chart = alt.Chart(inline([{"x": 1, "name": text}]), title=f"{text} ").mark_text(clip=True)
    chart = chart.encode(x=alt.X("x:Q"), text=alt.Text("name:N"))
    blocks = [
        Paragraph(text, "lead"),
        Bullets([text]),
        Facts([(text, text)]),
        TextTable([text], [[text]], text, marked=[0]),
        Figure(chart, text),
        Figure(chart, text),
    ]
    return Document(text, text, [Section(text, blocks)], stamp=text)


@pytest.mark.parametrize("text", HOSTILE[:-1])
def test_markup_in_any_place_stays_text(text):
    page = Page(render_html(everywhere(text)))
    assert not page.tags & {"script", "img"}
    assert page.text.count(text) == 18
    assert pdf_text(render_pdf(everywhere(text))).count(text) >= 12


def test_control_characters_are_dropped_from_both_formats():
    document = everywhere("a\x00\x1b\u202e\ud800b")
    assert not re.search("[\x00\x1b\u202e]", render_html(document))
    assert "a b" in pdf_text(render_pdf(document))


def test_a_page_refers_to_nothing_outside_itself():
    html = render_html(everywhere("plain"))
    page = Page(html)
    assert not page.tags & {"script", "link", "img", "image", "iframe"}
    assert all(value.startswith("#") for name, value in page.attributes if "href" in name)
    assert not re.search(r"url\((?!#)|@import", html)


def test_pictures_on_one_page_keep_their_own_clip_paths():
    html = render_html(everywhere("plain"))
    identifiers = [value for name, value in Page(html).attributes if name == "id"]
    used = re.findall(r"url\(#([^)]+)\)", html)
    assert len(set(used)) == 2
    assert set(used) <= set(identifiers)
    assert len(identifiers) == len(set(identifiers))


def test_the_same_document_gives_the_same_bytes():
    assert render_html(everywhere("plain")) == render_html(everywhere("plain"))
    assert render_pdf(everywhere("plain")) == render_pdf(everywhere("plain"))


def test_a_pdf_needs_no_installed_font(monkeypatch):
    import typst

    compile_ = typst.compile
    monkeypatch.setattr(
        typst, "compile", lambda *given, **more: compile_(*given, **more, ignore_system_fonts=True)
    )
    pdf = render_pdf(everywhere("Skåne Αττική ▲"))
    assert set(re.findall(rb"/BaseFont ?/\w+\+([A-Za-z]+)", pdf)) == {b"LiberationSans"}
    assert pdf_text(pdf).count("Skåne Αττική ▲") >= 12


def test_the_stamp_and_a_tables_header_are_on_every_page():
    table = TextTable(["Place"], [[f"row{n}"] for n in range(150)])
    text = pdf_text(render_pdf(Document("T", "", [Section("", [table])], "Simulated data")))
    pages = int(re.search(r"page 1 of (\d+)", text)[1])
    assert pages > 1
    assert text.count("SIMULATED DATA") == text.count("Place") == pages
    assert "row149" in text


def test_a_table_too_wide_or_without_rows_is_still_set():
    wide = TextTable([f"heading{n}" for n in range(14)], [["a few words here"] * 14])
    text = pdf_text(render_pdf(Document("T", "", [Section("", [wide, TextTable(["Bare"], [])])])))
    assert text.count("words") == 14
    assert "Bare" in text


def test_a_frame_becomes_words_and_says_when_it_is_cut():
    frame = pl.DataFrame({"best_dic": [1234.56, 0.12345, None], "chosen": [True, False, None]})
    table = TextTable.from_frame(frame, most=2)
    assert table.header == ["Best DIC", "Chosen"]
    assert table.rows == [["1,235", "yes"], ["0.123", "no"]]
    assert table.numeric == [0]
    assert table.caption == "The first 2 of 3 rows."


@pytest.mark.parametrize(("name", "opening"), [("a.PDF", b"%PDF"), ("a.html", b"<!doctype")])
def test_the_ending_chooses_the_format(tmp_path, name, opening):
    write_document(Document("T", "", []), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(opening)


@pytest.mark.parametrize(("name", "words"), [("a.docx", ".html or .pdf"), ("no/a.pdf", "a.pdf")])
def test_a_bad_path_is_refused_in_words(tmp_path, name, words):
    with pytest.raises(EpionsetError, match=words):
        write_document(Document("T", "", []), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_the_old_report_and_no_other_file(tmp_path, monkeypatch):
    report = tmp_path / "week.html"
    report.write_text("last week")

    def half(path, content):
        with path.open("wb") as file:
            file.write(content[:10])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(EpionsetError, match="No space left"):
        write_document(Document("T", "", []), report)
    assert list(tmp_path.iterdir()) == [report]
    assert report.read_text() == "last week"


def test_charts_keep_their_lettering_on_a_machine_without_fonts(tmp_path):
    (tmp_path / "fonts.conf").write_text("<fontconfig></fontconfig>")
    script = (
        "import sys; from tests.reporting.test_document import *; "
        "sys.stdout.buffer.write(render_pdf(everywhere('Lettering')))"
    )
    bare = {**os.environ, "FONTCONFIG_FILE": str(tmp_path / "fonts.conf")}
    done = subprocess.run(
        [sys.executable, "-c", script], env=bare, cwd=ROOT, capture_output=True, check=True
    )
    assert pdf_text(done.stdout).count("Lettering") == 17
