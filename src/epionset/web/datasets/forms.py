"""The forms about a data set, apart from its cells."""

from typing import Any

from django import forms
from django.utils import timezone

from epionset.data.geography.atlas import BUILT_IN_MAPS
from epionset.data.seasons import Span
from epionset.errors import EpionsetError
from epionset.sources.registry import SOURCES
from epionset.web.datasets import typed
from epionset.web.datasets.digests import WEEKDAYS
from epionset.web.datasets.following import followable
from epionset.web.datasets.models import Role
from epionset.web.forms import NameField, refuse

CALENDARS = [("iso", "ISO (weeks start on Monday)"), ("mmwr", "MMWR (weeks start on Sunday)")]


class FileForm(forms.Form):
    file = forms.FileField()


class SourceForm(forms.Form):
    """Its list is all that can be fetched. No address is ever taken from a user."""

    series = forms.ChoiceField(
        label="Source",
        choices=[(f"{name} {key}", key) for name, one in SOURCES.items() for key in one.series],
        error_messages=dict.fromkeys(["required", "invalid_choice"], "Choose one of the sources."),
    )
    countries = forms.CharField(required=False, help_text="Three-letter codes, such as FRA, DEU.")

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if "series" in given:
            name, series = given["series"].split()
            countries = [given.get("countries", "")] if SOURCES[name].by_country else []
            try:
                given["choice"] = followable(name, series, countries)
            except EpionsetError as error:
                refuse(self, error, "countries")
        return given


class DigestForm(forms.Form):
    day = forms.TypedChoiceField(
        label="Send me a digest",
        required=False,
        coerce=int,
        empty_value=None,
        choices=[("", "Never"), *((n, f"Every {day}") for n, day in enumerate(WEEKDAYS))],
    )


class SaveNewForm(forms.Form):
    name = NameField(label="Name of the data set")
    automatic = forms.BooleanField(
        label="Analyse new data automatically",
        help_text="The latest season is run now, and again whenever a week is added.",
        initial=True,
        required=False,
    )


class SaveFollowingForm(SaveNewForm):
    """For a source that keeps its past releases."""

    past_releases = forms.BooleanField(
        label="Also bring the source's past releases",
        help_text="They show how the newest weeks tend to be revised. It takes a few minutes.",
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
    calendar = forms.ChoiceField(choices=CALENDARS)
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
