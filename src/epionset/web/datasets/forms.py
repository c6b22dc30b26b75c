"""The forms about a data set, apart from its cells."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils import timezone

from epionset.data.geography.atlas import BUILT_IN_MAPS
from epionset.data.seasons import Span
from epionset.errors import EpionsetError
from epionset.readers.problems import Unsettled
from epionset.web.datasets import typed
from epionset.web.datasets.models import Role
from epionset.web.formatting import FIELDS_OF_FLAGS, FLAG
from epionset.web.forms import LinesField, NameField

_LABELS = dict(FIELDS_OF_FLAGS.values())
_CALENDARS = [("iso", "ISO (weeks start on Monday)"), ("mmwr", "MMWR (weeks start on Sunday)")]


class FileForm(forms.Form):
    file = forms.FileField()


class ReadingForm(forms.Form):
    """Its cleaned data are the arguments of `epionset.read`."""

    value = forms.CharField(help_text="The column to analyse, if there are several.")
    where = LinesField(help_text="Such as age=total, one on each line.")
    sheet = forms.CharField(help_text="Of a workbook.")
    calendar = forms.ChoiceField(choices=[("", "Work it out"), *_CALENDARS])
    season = forms.CharField(help_text="First and last, such as 40-20. Others are left out.")
    exclude_seasons = LinesField(help_text="Such as 2009/10, one on each line.")
    since = forms.CharField(help_text="Such as 2010-W40, or a date.")
    until = forms.CharField(help_text="Such as 2019-W07, or a date.")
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

        return {name: text(value) for name, value in reading.items() if value}

    def clean_where(self) -> dict[str, str]:
        pairs = [line.partition("=") for line in self.cleaned_data["where"]]
        if not all(equals for _, equals, _ in pairs):
            raise forms.ValidationError("Write each line as column=value, such as age=total.")
        return {column.strip(): value.strip() for column, _, value in pairs}

    def field_for(self, error: EpionsetError) -> str | None:
        """The field that would put a reader's error right, if there is one."""
        if isinstance(error, Unsettled):
            return error.setting
        named = (FIELDS_OF_FLAGS[flag][0] for flag in FLAG.findall(str(error)))
        return next((name for name in named if name in self.fields), None)


class SaveNewForm(forms.Form):
    name = NameField(label="Name of the data set")
    automatic = forms.BooleanField(
        label="Analyse new data automatically",
        help_text="The latest season is run now, and again whenever a week is added.",
        initial=True,
        required=False,
    )


class BaseVersionForm(forms.Form):
    """A change that must not be laid over a version which its user has not seen."""

    base = forms.IntegerField(widget=forms.HiddenInput)

    def rebase(self, head: int) -> None:
        """The page that reports a conflict shows the new version, so the next try is from that."""
        self.data = {**dict(self.data.items()), "base": head}


class TypedForm(SaveNewForm):
    field_order = ("name", "location", "unit")

    location = NameField(initial="Whole network")
    unit = forms.ChoiceField(
        label="The values are", choices=[(key, unit.label) for key, unit in typed.UNITS.items()]
    )


class ShapeForm(forms.Form):
    first_season = forms.IntegerField(
        label="First season starts in", min_value=typed.FIRST_YEAR, max_value=typed.LAST_YEAR
    )
    seasons = forms.IntegerField(min_value=1, max_value=typed.MOST_SEASONS)
    first_week = forms.IntegerField(label="First week of a season", min_value=1, max_value=52)
    weeks = forms.IntegerField(label="Weeks per season", min_value=2, max_value=52)
    calendar = forms.ChoiceField(choices=_CALENDARS)
    week_53 = forms.BooleanField(label="Add a row for week 53", required=False)

    @classmethod
    def usual(cls) -> "ShapeForm":
        """Five seasons from week 40 to week 20, ending with the present one."""
        today = timezone.localdate()
        first = today.year - (today.month < 9) - 4
        usual = {"seasons": 5, "first_week": 40, "weeks": 33, "calendar": "iso"}
        return cls({"first_season": first, **usual})

    @property
    def span(self) -> Span:
        given = self.cleaned_data
        return Span.of_length(given["first_week"], given["weeks"], given["week_53"])

    @property
    def years(self) -> range:
        first = self.cleaned_data["first_season"]
        return range(first, first + self.cleaned_data["seasons"])


class GeneralForm(SaveNewForm):
    automatic = forms.BooleanField(
        label="Analyse new data automatically",
        help_text="Run the latest season whenever a week is added or a file is uploaded.",
        required=False,
    )


class MapForm(BaseVersionForm):
    built_in = forms.ChoiceField(
        label="Built-in map",
        required=False,
        choices=[("", "Whichever fits the locations"), *((name, name) for name in BUILT_IN_MAPS)],
    )
    file = forms.FileField(
        label="Or your own",
        required=False,
        help_text="GeoJSON, or a list of neighbouring pairs of locations.",
    )


class ShareForm(forms.Form):
    email = forms.EmailField(label="Colleague's e-mail address")
    role = forms.TypedChoiceField(
        coerce=lambda value: Role(int(value)),
        choices=[
            (Role.VIEWER.value, "Viewer: sees the data and results"),
            (Role.EDITOR.value, "Editor: also edits and runs analyses"),
        ],
    )
