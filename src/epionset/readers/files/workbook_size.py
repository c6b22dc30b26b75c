"""What a workbook would take in memory, judged from its XML before it is opened.

The workbook library lays each sheet out as a full rectangle and copies repeated text into every
cell, so a file of a few kilobytes could otherwise exhaust the memory and end the process.
"""

import re
from collections import Counter
from collections.abc import Mapping

from epionset.readers import limits

_PREFIX = rb"<(?:\w+:)?"
_FILLED_CELL = _PREFIX + rb"c(?=[\s>])([^<>]*)(?<!/)>"
_ODS_TAG = re.compile(
    rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>"
    rb"|<text:s\s[^<>]*?text:c\s*=\s*[\"']\+?(\d+)"
)


def check_xlsx(name: str, parts: Mapping[str, bytes]) -> None:
    sheets = [part for part in parts.values() if re.search(_PREFIX + rb"sheetData[\s>]", part)]
    cells = sum(map(_xlsx_area, sheets))
    limits.enforce(name, cells, limits.WORKBOOK_CELLS, "cells in its sheets' used ranges")
    tables = (part for path, part in parts.items() if "sharedstrings" in path.lower())
    lengths = [len(text) for part in tables for text in re.split(_PREFIX + rb"si[\s/>]", part)[1:]]
    if max(lengths, default=0) * cells > limits.UNPACKED_BYTES:
        shared = rb"""t\s*=\s*["']s["'][^<>]*>(?:<[^<>]*>|\s)*?\+?(\d{1,9})<"""
        uses = Counter(int(index) for sheet in sheets for index in re.findall(shared, sheet))
        text = sum(lengths[index] * times for index, times in uses.items() if index < len(lengths))
        limits.enforce(name, text, limits.UNPACKED_BYTES, "bytes of text")


def _xlsx_area(sheet: bytes) -> int:
    """Rows times columns up to the last filled cell."""
    letters, height, unplaced = {b"A"}, 1, False
    place = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)""")
    for cell in re.finditer(_FILLED_CELL, sheet):
        if found := place.search(cell[1]):
            letters.add(found[1])
            height = max(height, int(found[2][:12]))
        else:
            unplaced = True
    width = max(map(_column_number, letters))
    if unplaced:
        # Such a cell follows the one before, so count from wherever any cell or row is placed.
        rows = re.split(_PREFIX + rb"row(?=[\s/>])", sheet)
        placed = re.findall(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d{1,12})""", sheet)
        width = max((_column_number(column) for column, _ in placed), default=0)
        width += max(len(re.findall(_PREFIX + rb"c[\s/>]", row)) for row in rows)
        height = max((int(row) for _, row in placed), default=0) + len(rows)
    return width * height


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters[:8].upper()[::-1]))


def check_ods(name: str, content: bytes) -> None:
    cells = text = height = width = row = column = 0
    rows = columns = 1
    for tag in _ODS_TAG.finditer(content):
        kind, attributes = tag[1], tag[2]
        if kind is None:
            text += int(tag[3][:15]) * rows * columns
        elif kind == b"table":
            cells += height * width
            height = width = row = 0
        elif kind == b"table-row":
            rows, column = _repeats(attributes), 0
            row += rows
        else:
            columns = _repeats(attributes)
            column += columns
            if b"office:" in attributes or b"formula" in attributes:
                height, width = row, max(width, column)
                if rows * columns > 1:
                    end = content.find(b"table-cell>", tag.end())
                    inside = 0 if attributes.endswith(b"/") else max(end - tag.end(), 0)
                    text += (len(attributes) + inside) * rows * columns
    cells += height * width
    limits.enforce(name, cells, limits.WORKBOOK_CELLS, "cells in its sheets' used ranges")
    limits.enforce(name, text, limits.UNPACKED_BYTES, "bytes of text")


def _repeats(attributes: bytes) -> int:
    if b"-repeated" not in attributes:
        return 1
    found = re.search(rb"""-repeated\s*=\s*["']\+?0*(\d{1,15})["']""", attributes)
    return max(int(found[1]), 1) if found else limits.WORKBOOK_CELLS
