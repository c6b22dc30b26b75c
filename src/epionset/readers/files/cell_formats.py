"""What a workbook's formats say about its numbers, which the workbook library does not pass on."""

import re
from collections.abc import Mapping

from epionset.readers.files.text import cell_text

_PREFIX = rb"<(?:\w+:)?"
BUILT_IN_PERCENT = (9, 10)
_NUMBER = rb"\s*([-+]?[\d.]{1,40}(?:[eE][-+]?\d{1,3})?)\s*"
_FORMULA = rb"(?:<(?:\w+:)?f\b[^<>]*?(?:/>|>[^<>]*</[^<>]*>)\s*)?"
_XLSX_CELL = re.compile(
    rb"<((?:\w+:)?)c(\s[^<>]*)(?<!/)>\s*" + _FORMULA + _PREFIX + b"v>" + _NUMBER + rb"</[^<>]*>"
)
_ODS_PERCENT = re.compile(rb'<table:table-cell\s[^<>]*office:value-type="percentage"[^<>]*>')


def with_percent_signs(parts: Mapping[str, bytes]) -> dict[str, bytes]:
    """The parts of an xlsx or ods that change when a cell shown as 1.5% is made the text "1.5%"."""
    if "content.xml" in parts:
        content, cells = _ODS_PERCENT.subn(_ods_cell, parts["content.xml"])
        return {"content.xml": content} if cells else {}
    styles = _percent_styles(
        b"".join(p for path, p in parts.items() if path.endswith("styles.xml"))
    )
    if not styles:
        return {}

    def as_text(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, number = cell.groups()
        numeric = _attribute(attributes, b"t") in (b"", b"n")
        if not numeric or (_attribute(attributes, b"s") or b"0") not in styles:
            return cell[0]
        attributes = re.sub(rb"""\st\s*=\s*["']n["']""", b"", attributes)
        return b'<%bc%b t="str"><%bv>%b</%bv>' % (
            prefix,
            attributes,
            prefix,
            _percent(number),
            prefix,
        )

    return {path: _XLSX_CELL.sub(as_text, p) for path, p in parts.items() if "worksheets/" in path}


def counts_days_from_1904(parts: Mapping[str, bytes]) -> bool:
    books = (part for path, part in parts.items() if path.endswith("workbook.xml"))
    return any(re.search(rb"""date1904\s*=\s*["'](?:1|true)""", book) for book in books)


def _percent_styles(styles: bytes) -> set[bytes]:
    """The numbers of the cell styles that show per cent."""
    formats = {b"%d" % number for number in BUILT_IN_PERCENT}
    for attributes in re.findall(_PREFIX + rb"numFmt(\s[^<>]*)>", styles):
        code = _attribute(attributes, b"formatCode").replace(b"&quot;", b'"')
        if multiplies_by_100(code):
            formats.add(_attribute(attributes, b"numFmtId"))
    cells = b"".join(re.split(rb"</?(?:\w+:)?cellXfs\b", styles)[1:2])
    every = enumerate(re.findall(_PREFIX + rb"xf\b([^<>]*)>", cells))
    return {b"%d" % number for number, one in every if _attribute(one, b"numFmtId") in formats}


def multiplies_by_100(code: bytes) -> bool:
    """Whether a number format shows per cent. A quoted % sign is only a label."""
    return b"%" in re.sub(rb'"[^"]*"|[\\_*].', b"", code)


def as_percent(number: float) -> str:
    return f"{cell_text(float(f'{100 * number:.15g}'))}%"


def _attribute(attributes: bytes, name: bytes) -> bytes:
    found = re.search(rb"""\s%b\s*=\s*(["'])(.*?)\1""" % name, attributes)
    return found[2] if found else b""


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    number = _attribute(cell[0], b"office:value")
    if not re.fullmatch(_NUMBER, number):
        return cell[0]
    tag = re.sub(rb'\s(?:office:value|calcext:value-type)="[^"]*"', b"", cell[0])
    return tag.replace(b'"percentage"', b'"string" office:string-value="%b"' % _percent(number))


def _percent(number: bytes) -> bytes:
    try:
        return as_percent(float(number)).encode()
    except ValueError:
        return number
