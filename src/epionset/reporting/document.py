"""A report as plain content, and its two renderings.

    document = Document("Week 7", "rates.csv", [Section("Verdict", [Paragraph("No alarm.")])])
    write_document(document, "week.pdf")

Every string is text: nothing in a document is read as HTML or as Typst markup.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import polars as pl

from epionset.errors import EpionsetError
from epionset.reporting.export import write_file
from epionset.reporting.wording import cell_text, filled, in_words, is_figure
from epionset.version import __version__

if TYPE_CHECKING:
    from epionset.reporting.charts.style import Chart

_TEMPLATES = Path(__file__).parent / "templates"
_FONTS = Path(__file__).parent / "fonts"


@dataclass(frozen=True)
class Paragraph:
    """Running text. `lead` is a large opening line, `warning` is boxed and `small` is an aside."""

    text: str
    style: Literal["plain", "lead", "warning", "small"] = "plain"


@dataclass(frozen=True)
class Bullets:
    """A list of sentences."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Pairs of a label and its value."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class TextTable:
    """Formatted cells. `numeric` columns align right and `marked` rows stand out, by position.

    `remarks` go under their rows. `curves` are SVG pictures, free of users' text, that fill the
    column `curve_column`.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    numeric: Sequence[int] = ()
    marked: Sequence[int] = ()
    remarks: Sequence[str] = ()
    curves: Sequence[str] = ()
    curve_column: int | None = None

    @classmethod
    def from_rows(
        cls, rows: Sequence[Mapping[str, Any]], caption: str = "", marked: Sequence[int] = ()
    ) -> TextTable:
        """Rows under their keys as headings, without the columns that are empty throughout."""
        columns = filled(rows)
        numeric = [n for n, cells in enumerate(columns.values()) if all(map(is_figure, cells))]
        cells = [list(row) for row in zip(*columns.values(), strict=True)]
        return cls(list(columns), cells, caption, numeric, marked)

    @classmethod
    def from_frame(cls, frame: pl.DataFrame, caption: str = "", *, most: int = 200) -> TextTable:
        """A frame in words: numbers rounded, flags as yes and no, and at most `most` rows."""
        if frame.height > most:
            caption = f"{caption} The first {most:,} of {frame.height:,} rows.".strip()
        return cls(
            [in_words(name) for name in frame.columns],
            [[cell_text(value) for value in row] for row in frame.head(most).iter_rows()],
            caption,
            [column for column, kind in enumerate(frame.dtypes) if kind.is_numeric()],
        )


@dataclass(frozen=True, eq=False)
class Figure:
    """A chart, drawn as a picture. The caption also serves as its text alternative."""

    chart: Chart
    caption: str


Block = Paragraph | Bullets | Facts | TextTable | Figure


@dataclass(frozen=True, eq=False)
class Section:
    """Blocks under a heading, which may be empty. `new_page` applies on paper."""

    heading: str
    blocks: Sequence[Block] = field(default_factory=tuple)
    new_page: bool = False


@dataclass(frozen=True, eq=False)
class Document:
    """A whole report. `stamp`, such as "Simulated data", is repeated on every page."""

    title: str
    subtitle: str
    sections: Sequence[Section]
    stamp: str = ""


def render_html(document: Document) -> str:
    """One page with its styles and pictures inside it. It has no scripts and loads nothing."""
    from jinja2 import Environment, StrictUndefined

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = environment.from_string((_TEMPLATES / "report.html").read_text(encoding="utf-8"))
    return template.render(_content(document))


def render_pdf(document: Document) -> bytes:
    """An A4 PDF. The content reaches the Typst template as JSON, so it is never evaluated."""
    import typst

    # The library's stub wants the source and the paths to be of one type; the library does not.
    return typst.compile(  # type: ignore[misc]
        (_TEMPLATES / "report.typ").read_bytes(),
        root=str(_TEMPLATES),
        font_paths=[str(_FONTS)],
        sys_inputs={"content": json.dumps(_content(document))},
    )


def write_document(document: Document, path: str | PathLike[str]) -> None:
    """Write HTML or PDF according to the file's ending. A failure leaves any old file as it was."""
    ending = Path(path).suffix.lower()
    if ending not in (".html", ".htm", ".pdf"):
        raise EpionsetError(f"Cannot write a report to {path}: end its name with .html or .pdf.")
    write_file(path, render_pdf(document) if ending == ".pdf" else render_html(document).encode())


def _content(document: Document) -> dict[str, Any]:
    """The document as the plain data that both templates read."""
    from epionset.reporting.pictures import chart_svg, printable, svg_size

    figures = 0

    def plain(block: Block) -> dict[str, Any]:
        nonlocal figures
        if not isinstance(block, Figure):
            return {"kind": type(block).__name__, **printable(vars(block))}
        figures += 1
        svg = chart_svg(block.chart, name=f"figure{figures}")
        return {"kind": "Figure", "svg": svg, "caption": printable(block.caption), **svg_size(svg)}

    return {
        "title": printable(document.title),
        "subtitle": printable(document.subtitle),
        "stamp": printable(document.stamp),
        "maker": f"epionset {__version__}",
        "sections": [
            {
                "heading": printable(section.heading),
                "new_page": section.new_page,
                "blocks": [plain(block) for block in section.blocks],
            }
            for section in document.sections
            if section.blocks
        ],
    }
