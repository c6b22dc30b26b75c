"""A form for each kind of analysis."""

import re
from typing import Any

from django import forms

from epionset.analysis.description.run import DEFAULT_ONSET_SHARE
from epionset.errors import EpionsetError
from epionset.evaluation.crps import VARIANTS
from epionset.evaluation.reference import HISTORY
from epionset.evaluation.run import FALSE_ALARMS, SLOW_MODELS
from epionset.models.base import Model
from epionset.models.registry import get_model
from epionset.web.accounts.models import User
from epionset.web.analyses import launching
from epionset.web.analyses.base_forms import (
    DatasetForm,
    MethodForm,
    model_label,
    seed_field,
    usable_models,
)
from epionset.web.analyses.evaluations import start_evaluation
from epionset.web.analyses.models import Analysis, Kind
from epionset.web.datasets.models import Dataset
from epionset.web.datasets.uploads import name_of
from epionset.web.forms import LinesField

_HINDSIGHT = "hindsight"


class FitForm(MethodForm):
    def __init__(self, dataset: Dataset, *sent: Any) -> None:
        super().__init__(dataset, *sent)
        self.add_locations()

    def start(self, user: User) -> Analysis:
        return launching.start_whole(self.dataset, user, Kind.FIT, self.method, self.chosen)


class VariantsForm(MethodForm):
    def __init__(self, dataset: Dataset, *sent: Any) -> None:
        super().__init__(dataset, *sent)
        for name in {name for options in VARIANTS.values() for name in options}:
            del self.fields[f"spatial.{name}"]

    def offered(self) -> list[Model[Any]]:
        return [get_model("spatial")]

    def start(self, user: User) -> Analysis:
        return launching.start_whole(self.dataset, user, Kind.VARIANTS, self.method)


class DetectForm(FitForm):
    plain = ("scope", "as_published")

    def __init__(self, dataset: Dataset, *sent: Any) -> None:
        super().__init__(dataset, *sent)
        labels = {season.label for series in self.observations.series for season in series.seasons}
        scopes = {
            "latest": "The latest season",
            "all": "All seasons",
            _HINDSIGHT: "All seasons, with hindsight (one fit to all the data)",
            **{label: f"Season {label}" for label in sorted(labels, reverse=True)},
        }
        self.fields["scope"] = forms.ChoiceField(label="Weeks", choices=list(scopes.items()))
        self.add_as_published()

    def start(self, user: User) -> Analysis:
        dataset, scope = self.dataset, self.cleaned_data["scope"]
        if self.cleaned_data["as_published"]:
            if scope == _HINDSIGHT:
                raise EpionsetError("Choose either hindsight or the data as first published.")
            return launching.start_as_published(dataset, user, self.method, scope, self.chosen)
        if scope == _HINDSIGHT:
            return launching.start_whole(dataset, user, Kind.DETECT, self.method, self.chosen)
        return launching.start_detection(dataset, user, self.method, scope, self.chosen)


class ForecastForm(DatasetForm):
    plain = ("use_laboratory", "replay", "as_published")

    replay = forms.BooleanField(
        label="Score past forecasts instead",
        required=False,
        help_text="Forecast from every past week, and compare that with assuming no change.",
    )

    def __init__(self, dataset: Dataset, *sent: Any) -> None:
        super().__init__(dataset, *sent)
        self.add_locations()
        self.add_as_published()
        if self.observations.laboratory:
            self.fields["use_laboratory"] = forms.BooleanField(
                label="Use the laboratory results too",
                required=False,
                initial=dataset.use_laboratory,
            )

    def start(self, user: User) -> Analysis:
        return launching.start_forecast(self.dataset, user, **self.cleaned_data)


class DescribeForm(DatasetForm):
    plain = ("onset_share",)

    onset_share = forms.FloatField(
        initial=DEFAULT_ONSET_SHARE,
        help_text="The onset is where a season has climbed this share, between 0 and 1, of the "
        "location's usual rise from baseline to peak.",
    )

    def __init__(self, dataset: Dataset, *sent: Any) -> None:
        super().__init__(dataset, *sent)
        self.add_locations()

    def start(self, user: User) -> Analysis:
        share = self.cleaned_data["onset_share"]
        return launching.start_description(self.dataset, user, self.chosen, share)


class EvaluateForm(DatasetForm):
    plain = (
        "models",
        "false_alarms",
        "history",
        "periods",
        "use_laboratory",
        "as_published",
        "options",
        "seed",
    )

    false_alarms = forms.FloatField(
        label="False-alarm rate",
        initial=FALSE_ALARMS,
        min_value=0,
        max_value=0.5,
        help_text="The share of weeks before onset that may have an alarm. Methods are ranked by "
        "their delay at this rate.",
    )
    history = forms.IntegerField(
        initial=HISTORY, min_value=0, help_text="How many first seasons serve as history only."
    )
    periods = forms.FileField(
        label="Epidemic periods",
        required=False,
        help_text="A table with the columns start, end and, if you like, location. Without one, "
        "the data set's laboratory results are the reference.",
    )
    options = LinesField(required=False, help_text="Such as onset.pool=false, one on each line.")

    def __init__(self, dataset: Dataset, *sent: Any) -> None:
        super().__init__(dataset, *sent)
        names = [m.name for m in usable_models(self.observations) if m.signals != "decline"]
        self.fields["models"] = forms.MultipleChoiceField(
            label="Methods",
            choices=[
                (name, model_label(name) + ", slow" * (name in SLOW_MODELS)) for name in names
            ],
            initial=[name for name in names if name not in SLOW_MODELS],
            widget=forms.CheckboxSelectMultiple,
        )
        if self.observations.laboratory:
            self.fields["use_laboratory"] = forms.BooleanField(
                label="Also try methods with the laboratory results", required=False
            )
        self.add_as_published()
        self.fields["seed"] = seed_field(dataset.seed)

    def clean_options(self) -> dict[str, dict[str, str]]:
        options: dict[str, dict[str, str]] = {}
        for line in self.cleaned_data["options"]:
            if not (match := re.fullmatch(r"([\w-]+)\.([\w-]+)\s*=\s*(.*)", line)):
                raise forms.ValidationError("Write each line as method.option=value.")
            options.setdefault(match[1], {})[match[2]] = match[3]
        return options

    def start(self, user: User) -> Analysis:
        given = {"use_laboratory": False, **self.cleaned_data}
        file = given["periods"]
        given["periods"] = file and (name_of(file), file.read())
        return start_evaluation(self.dataset, user, **given)


FORMS: dict[str, type[DatasetForm]] = {
    Kind.DETECT: DetectForm,
    Kind.FORECAST: ForecastForm,
    Kind.FIT: FitForm,
    Kind.DESCRIBE: DescribeForm,
    Kind.EVALUATE: EvaluateForm,
    Kind.VARIANTS: VariantsForm,
}
