"""How a file is to be read: a control for each of the command's reading flags."""

import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

from django import forms

from epionset.errors import EpionsetError
from epionset.readers.preview import Heading
from epionset.readers.problems import BadRows, Unsettled
from epionset.web.datasets.forms import CALENDARS
from epionset.web.formatting import FIELDS_OF_FLAGS, FLAG
from epionset.web.forms import LinesField

ROLES = {
    "value": "Value to analyse",
    "location": "Location",
    "date": "Date",
    "year": "Year",
    "week": "Week",
    "cases": "Cases",
    "denominator": "Denominator",
    "release": "Day of release",
    "provisional": "Mark of an unfinished week",
    "sum": "Groups to add up",
}
_LABELS = dict(FIELDS_OF_FLAGS.values())
_ABSENT = [("", "Not sure"), ("zero", "Zero: it had no cases"), ("missing", "Missing: no report")]
_ROLE, _CELL = "role-", re.compile(r"cell-([0-9a-f]{12})")
_MOST_CHOICES = 60


class ReadingForm(forms.Form):
    """Its cleaned data are what `read_upload` takes.

    Beside its fields it takes `role-HEADING` from each column's list, and `cell-KEY` from each
    corrected cell.
    """

    value = forms.CharField(help_text="A column or an indicator, if there are several.")
    where = LinesField(help_text="Such as age=total, one on each line.")
    sheet = forms.CharField(help_text="Of a workbook, or a file in a zip.")
    columns = LinesField(
        help_text="Such as denominator=none, or location=headings if each column is a place."
    )
    sum = LinesField(help_text="Columns such as age, one on each line.")
    count_rows = forms.BooleanField()
    cumulative = forms.BooleanField()
    skip_bad_rows = forms.BooleanField(help_text="They are read as missing, and listed.")
    absent = forms.ChoiceField(choices=_ABSENT)
    calendar = forms.ChoiceField(choices=[("", "Work it out"), *CALENDARS])
    season = forms.CharField(help_text="First and last, such as 40-20. Others are left out.")
    exclude_seasons = LinesField(help_text="Such as 2009/10, one on each line.")
    since = forms.CharField(help_text="Such as 2010-W40, or a date.")
    until = forms.CharField(help_text="Such as 2019-W07, or a date.")
    as_of = forms.CharField(help_text="A day, for a file of several releases.")
    locations = LinesField(help_text="One on each line.")

    def __init__(self, *sent: Any) -> None:
        super().__init__(*sent)
        for name, field in self.fields.items():
            field.label, field.required = _LABELS[name], False

    @staticmethod
    def as_query(reading: Mapping[str, Any]) -> dict[str, str]:
        """What to type in the form to get these arguments."""

        def text(value: Any) -> str:
            if isinstance(value, dict):
                value = [f"{column}={choice}" for column, choice in value.items()]
            return "\n".join(value) if isinstance(value, list) else str(value)

        given = {name: value for name, value in reading.items() if value}
        cells = {f"cell-{key}": text for key, text in given.pop("corrections", {}).items()}
        return {name: text(value) for name, value in given.items()} | cells

    def clean_where(self) -> dict[str, str]:
        return _pairs(self.cleaned_data["where"], "column=value, such as age=total")

    def clean_columns(self) -> dict[str, str]:
        return _pairs(self.cleaned_data["columns"], "role=column, such as location=county")

    def clean(self) -> dict[str, Any]:
        given, roles = self.cleaned_data, dict[str, str]()
        given["corrections"] = {}
        for name, text in self.data.items():
            column = name.removeprefix(_ROLE)
            if (cell := _CELL.fullmatch(name)) and text.strip():
                given["corrections"][cell[1]] = text.strip()
            elif column != name and text == "sum":
                given.setdefault("sum", []).append(column)
            elif column != name and text in ROLES and roles.setdefault(text, column) != column:
                raise forms.ValidationError(
                    f"“{roles[text]}” and “{column}” cannot both be “{ROLES[text]}”."
                )
        given["value"] = roles.pop("value", given.get("value"))
        given["columns"] = given.get("columns", {}) | roles
        return given

    def roles(self, headings: Sequence[Heading], found: Mapping[str, str]) -> list[dict[str, Any]]:
        """Each column's list of roles, which stand in for the fields that name columns.

        `found` are the columns that the reader took, by role.
        """
        given = self.cleaned_data
        chosen = {column: role for role, column in given.get("columns", {}).items()}
        chosen |= dict.fromkeys(given.get("sum", ()), "sum") | {given.get("value"): "value"}
        taken = {column: ROLES.get(role, role) for role, column in reversed([*found.items()])}
        names = {heading.name for heading in headings}
        others = {
            "value": "" if given.get("value") in names else given.get("value"),
            "columns": {
                k: name for k, name in given.get("columns", {}).items() if name not in names
            },
        }
        unlisted = {name: text for name, text in self.data.items() if name not in others}
        self.data = unlisted | self.as_query(others)
        del self.fields["sum"]
        return [
            {
                "heading": heading,
                "field": _ROLE + heading.name,
                "chosen": self.data.get(_ROLE + heading.name) or chosen.get(heading.name, ""),
                "taken": "" if heading.name in chosen else taken.get(heading.name, ""),
            }
            for heading in headings
        ]

    def field_for(self, error: EpionsetError) -> str | None:
        """The field that would put a reader's error right, if there is one."""
        named = [FIELDS_OF_FLAGS[flag][0] for flag in FLAG.findall(str(error))]
        named = [error.setting] if isinstance(error, Unsettled) else named
        return next((name for name in named if name in self.fields), None)

    def answers(self, error: EpionsetError) -> list[tuple[str, str]]:
        """Each choice that would settle the file, with the query that makes it."""
        given = self.cleaned_data
        changes: list[tuple[str, str, object]] = []
        if isinstance(error, BadRows):
            changes.append(("Skip the bad rows", "skip_bad_rows", True))
        elif isinstance(error, Unsettled):
            setting, column = error.setting, error.column
            for choice in error.choices[:_MOST_CHOICES]:
                if setting in ("where", "columns"):
                    changes.append((choice, setting, {**given[setting], column: choice}))
                elif setting not in ("sum", "count_rows", "cumulative"):
                    changes.append((choice, setting, choice))
            if column and "--sum" in str(error):
                changes.append(("Add them all up", "sum", [*given["sum"], column]))
        for flag in ("--count-rows", "--cumulative"):
            name, label = FIELDS_OF_FLAGS[flag]
            if flag in str(error) and not given[name]:
                changes.append((label, name, True))
        return [(text, urlencode(self.as_query({**given, k: v}))) for text, k, v in changes]


def _pairs(lines: list[str], shape: str) -> dict[str, str]:
    pairs = [line.partition("=") for line in lines]
    if not all(equals for _, equals, _ in pairs):
        raise forms.ValidationError(f"Write each line as {shape}.")
    return {name.strip(): value.strip() for name, _, value in pairs}
