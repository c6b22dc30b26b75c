"""Detections with known verdicts, and ways to read what was drawn from them."""

import re
import shutil
import subprocess
from dataclasses import asdict, replace
from xml.etree import ElementTree

import numpy as np
import polars as pl

from common.made_up import make_observations, make_series
from epionset.analysis.results import Detection
from epionset.analysis.tabulate import verdict_table
from epionset.data.observations import Origin, Unit
from epionset.models.base import Task
from epionset.models.outputs import Verdicts
from epionset.models.registry import get_model
from epionset.reporting.pictures import chart_svg
from tests.support import require

SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = (
    "</script><img src=x onerror=alert(1)>",
    '#panic("run") $x$ *b* @ref',
    "\"); alert(1); ('\\",
    "constructor",
    "__proto__",
    "{{ 7 * 7 }} a.b[0]",
    "bell\x07\u202e",
)
# Above 2.5, 5 and 7.5 the probability passes 25%, 50% and 75%. Above 5 is an alarm.
WAVE = [1, 1, 2, 3, 6, 9, 8, 4, 2, 1]


def wave(location="Here", seasons=5, weeks=6, delay=0, first_year=2010):
    """Seasons of `WAVE`, the last cut after `weeks` weeks and `delay` weeks late."""
    last = ([1] * delay + WAVE)[:weeks]
    return make_series([WAVE] * (seasons - 1) + [last], location, first_year=first_year)


def detection(*series, model="hmm", seasons="latest", notes=None, origin=None, **fields):
    """Verdicts in the columns of a real model, by the rule stated at `WAVE`.

    Only "hmm" gets probabilities. `notes` go on a location's last week.
    """
    data = make_observations(*(series or [wave()]), unit=Unit("cases per doctor"))
    data = replace(data, origin=origin or Origin("rates.csv"))
    method = get_model(model)
    options = method.options_type()
    judged = []
    for one in data.series:
        verdicts = Verdicts(one, method.columns)
        verdicts.score, verdicts.alarm = one.values.copy(), one.values > 5
        if model == "hmm":
            verdicts.p_epidemic = np.clip(one.values / 10, 0, 1)
            verdicts.p_increase[:] = 0.7
        for column in method.columns:
            level = {"fit": 2.0, "lower": 1.5, "upper": 2.5}.get(column.role, 5.0)
            filling = {"number": level, "text": "steady", "flag": one.values > 2}
            filling["text"] = "high" if column.name == "intensity" else filling["text"]
            verdicts.own[column.name][:] = filling[column.type]
        verdicts.note[-1] = (notes or {}).get(one.location, "")
        judged.append(verdicts)
    table = verdict_table(judged, method.columns, Task(data, options, 1, seasons))
    return Detection(data=data, model=model, options=asdict(options), seed=1, table=table, **fields)


def course(model="hmm", **places):
    """A last season from text such as "1 6# 9#.3 ? 4#*.95", a word for each week.

    A word is a value, then # for an alarm, * for provisional, and the chance of the peak. ? is a
    missing week.
    """
    series, rows = [], []
    for name, text in places.items():
        words = [re.fullmatch(r"(\d+|\?)(#?)(\*?)(\.\d+)?", word).groups() for word in text.split()]
        values = [np.nan if word[0] == "?" else float(word[0]) for word in words]
        one = make_series([WAVE] * 4 + [values], name, first_year=2010)
        weeks = one.weeks[one.seasons[-1].rows].tolist()
        marked = {week: "unfinished" for week, word in zip(weeks, words, strict=True) if word[2]}
        series.append(replace(one, provisional=marked))
        rows += [
            (None if value == "?" else bool(alarm), chance and float(chance))
            for value, alarm, _, chance in words
        ]
    result = detection(*series, model=model)
    schema = {"alarm": pl.Boolean, "p_past_peak": pl.Float64}
    return replace(
        result, table=result.table.with_columns(pl.DataFrame(rows, schema, orient="row"))
    )


class Picture:
    """A chart as drawn: its lettering, and each described mark's attributes by its description."""

    def __init__(self, chart):
        self.root = ElementTree.fromstring(chart_svg(chart))
        self.texts = [" ".join(text.itertext()) for text in self.root.iter(f"{SVG}text")]
        self.marks = {
            title.text: path.attrib
            for path in self.root.iter(f"{SVG}path")
            if (title := path.find(f"{SVG}title")) is not None
        }

    def mark(self, opening):
        (found,) = (mark for words, mark in self.marks.items() if words.startswith(opening))
        return found

    def paths(self, kind):
        """The attributes of the data's marks of one kind, such as "line" or "symbol"."""
        return [
            path.attrib
            for group in self.root.iter(f"{SVG}g")
            if f"mark-{kind} role-mark" in group.get("class", "")
            for path in group.iter(f"{SVG}path")
        ]


def position(mark):
    """Where a symbol stands, in pixels from the top left."""
    return tuple(map(float, mark["transform"].removeprefix("translate(")[:-1].split(",")))


def pdf_text(pdf):
    require(shutil.which("pdftotext"), "pdftotext (poppler-utils)")
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True)
    return " ".join(text.stdout.decode().split())
