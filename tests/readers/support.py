"""Made-up files for the readers' tests."""

import io
import zipfile
from datetime import date, timedelta
from xml.sax.saxutils import escape

import numpy as np
import polars as pl
import pytest

from epionset import EpionsetError, read


def text(content, **settings):
    """Read a file given as text, with a bar for each line end."""
    return read(content.replace("|", "\n").encode() + b"\n", **settings)


def refusal(content, **settings):
    with pytest.raises(EpionsetError) as caught:
        text(content, **settings) if isinstance(content, str) else read(content, **settings)
    return caught.value


def column(data, name):
    return data.table[name].to_list()


def notes(data):
    return " ".join(data.origin.assumptions)


def days(first, count, step=7):
    return [date.fromisoformat(first) + timedelta(step * n) for n in range(count)]


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xlsx(sheets, shared=()):
    """A workbook from rows of cells by sheet name; or from a sheet's XML, given as text."""
    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    related = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    package = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'

    def cell(value, place):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        if isinstance(value, date):
            return f'<c r="{place}" s="1"><v>{(value - date(1899, 12, 30)).days}</v></c>'
        return "" if value is None else f'<c r="{place}"><v>{value}</v></c>'

    def row(number, cells):
        places = (
            f"{chr(64 + n // 26) if n > 25 else ''}{chr(65 + n % 26)}{number}" for n in range(700)
        )
        return f'<row r="{number}">{"".join(map(cell, cells, places))}</row>'

    numbers = range(1, len(sheets) + 1)
    titles = (f'<sheet name="{t}" sheetId="{n}" r:id="r{n}"/>' for n, t in enumerate(sheets, 1))
    links = (
        f'<Relationship Id="r{n}" Type="{related}/worksheet" Target="worksheets/sheet{n}.xml"/>'
        for n in numbers
    )
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": f'{package}<Relationship Id="r1" Type="{related}/officeDocument" '
        'Target="xl/workbook.xml"/></Relationships>',
        "xl/workbook.xml": f'<workbook xmlns="{main}" xmlns:r="{related}">'
        f"<sheets>{''.join(titles)}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": f"{package}{''.join(links)}</Relationships>",
        "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>'
        "</styleSheet>",
        "xl/sharedStrings.xml": f"<sst>{''.join(f'<si><t>{s}</t></si>' for s in shared)}</sst>",
    }
    for number, rows in enumerate(sheets.values(), 1):
        body = rows if isinstance(rows, str) else "".join(row(*one) for one in enumerate(rows, 1))
        parts[f"xl/worksheets/sheet{number}.xml"] = (
            f'<worksheet xmlns="{main}"><sheetData>{body}</sheetData></worksheet>'
        )
    return zipped(parts)


def ods(rows):
    """A one-sheet workbook from rows of cells; or from the rows' XML, given as text."""

    def cell(value):
        if isinstance(value, str):
            inside = f'office:value-type="string"><text:p>{escape(value)}</text:p>'
        elif isinstance(value, date):
            inside = f'office:value-type="date" office:date-value="{value}">'
        else:
            inside = ">" if value is None else f'office:value-type="float" office:value="{value}">'
        return f"<table:table-cell {inside}</table:table-cell>"

    if not isinstance(rows, str):
        rows = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
    content = (
        "<office:document-content><office:body><office:spreadsheet>"
        f'<table:table table:name="data">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": content,
        }
    )


def cautions(data):
    return " ".join(data.origin.cautions)


def cell(data, week, location=None, name="value"):
    """One number of the tidy table."""
    rows = data.table.filter(week=week, **({"location": location} if location else {}))
    return rows[name].item()


def weeks(count, first="2021-08-02"):
    return ["{}-W{:02d}".format(*day.isocalendar()) for day in days(first, count)]


def waves(count, rng, low=20, high=300):
    """Weekly counts from early August, with a wave each winter."""
    winter = np.exp(-0.5 * (((np.arange(count) % 52.18) - 25) / 4) ** 2)
    return rng.poisson(low + (high - low) * winter)


def csv_of(columns, separator=","):
    """A file from its columns, with None for an empty cell."""
    return pl.DataFrame(columns, strict=False).write_csv(separator=separator).encode()


def added(*series):
    return np.sum(series, axis=0).tolist()
