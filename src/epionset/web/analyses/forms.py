"""Forms for analyses. Those for a method are made from the models' declarations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django import forms

from epionset.analysis.catalogue import Catalogue, needs_in_words
from epionset.analysis.description.run import DEFAULT_ONSET_SHARE
from epionset.analysis.run import unmet_need
from epionset.data.observations import Observations
from epionset.errors import EpionsetError
from epionset.evaluation.crps import VARIANTS
from epionset.evaluation.reference import HISTORY
from epionset.evaluation.run import FALSE_ALARMS, SLOW_MODELS
from epionset.models.base import Model
from epionset.models.options import Option, OptionValue
from epionset.models.registry import get_model
from epionset.reporting.methods import title
from epionset.reporting.wording import in_words
from epionset.web.accounts.models import User
from epionset.web.analyses import launching
from epionset.web.analyses.evaluations import start_evaluation
from epionset.web.analyses.methods import LARGEST_SEED, Method
from epionset.web.analyses.models import Analysis, Kind
from epionset.web.datasets.models import Dataset
from epionset.web.datasets.storage import load
from epionset.web.datasets.uploads import name_of
from epionset.web.forms import LinesField

_HINDSIGHT = "hindsight"


def usable_models(data: Observations) -> list[Model[Any]]:
    return [model for model in Catalogue().models if not unmet_need(model, data)]


def _named(model: str) -> str:
    """In words, and as the command and the options name it."""
    return f"{title(model)} ({model})"


def seed_field(initial: int) -> forms.Field:
    help_text = "The same data, options and seed give the same numbers."
    return forms.IntegerField(
        initial=initial, min_value=0, max_value=LARGEST_SEED, help_text=help_text
    )


def _option_field(option: Option, value: OptionValue) -> forms.Field:
    """Every option is text here. The library's declaration checks it."""
    text = "" if value is None else str(value).lower() if option.type is bool else str(value)
    choices = option.choices or (("true", "false") if option.type is bool else ())
    widget: forms.Widget = forms.TextInput({"placeholder": "automatic" * (option.default is None)})
    help_text = f"{option.help} Give {option.accepts}."
    if choices:
        words = {"true": "yes", "false": "no", "": "automatic"}
        listed = ("",) * (option.default is None) + choices
        widget = forms.Select(choices=[(one, words.get(one, one)) for one in listed])
        help_text = option.help
    symbol = len(option.name) <= 2  # Such as a paper's c, which is not its C.
    label = f"Option {option.name}" if symbol else in_words(option.name)
    return forms.CharField(
        label=label,
        initial=text,
        required=False,
        help_text=help_text,
        widget=widget,
    )


@dataclass(frozen=True)
class ModelFields:
    """One model's part of the form, which shows when that model is chosen."""

    model: Model[Any]
    needs: str
    fields: list[forms.BoundField]


class DatasetForm(forms.Form):
    """A form whose fields depend on a data set. `plain` names those the template need not know."""

    plain: tuple[str, ...] = ()

    def __init__(self, dataset: Dataset, *sent: Any) -> None:
        super().__init__(*sent)
        self.dataset = dataset
        self.observations = load(dataset.current).data

    @property
    def plain_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.plain if name in self.fields]

    def add_locations(self) -> None:
        if len(self.observations.series) > 1:
            self.fields["locations"] = forms.MultipleChoiceField(
                required=False,
                choices=[(name, name) for name in self.observations.locations],
                widget=forms.CheckboxSelectMultiple,
                help_text="Tick none for all.",
            )

    def add_as_published(self) -> None:
        self.fields["as_published"] = forms.BooleanField(
            label="Use the data as they were first published",
            required=False,
            help_text="Each week is judged from the release of its time, before any revision.",
        )

    @property
    def chosen(self) -> list[str]:
        return list(self.cleaned_data.get("locations", ()))

    def start(self, user: User) -> Analysis:
        raise NotImplementedError


class MethodForm(DatasetForm):
    """A model, its options, the seed and whether to use laboratory results: `method`."""

    method: Method

    def __init__(self, dataset: Dataset, *sent: Any) -> None:
        super().__init__(dataset, *sent)
        current = Method.of(dataset)
        self.models = self.offered()
        self.fields["model"] = forms.ChoiceField(
            label="Method",
            choices=[(model.name, _named(model.name)) for model in self.models],
            initial=current.model,
            widget=forms.Select({"data-shows": "panel"}),
        )
        for model in self.models:
            given = current.options if model.name == current.model else {}
            for option in model.options:
                value = given.get(option.name, option.default)
                self.fields[f"{model.name}.{option.name}"] = _option_field(option, value)
            if model.needs.uses_laboratory and self.observations.laboratory:
                self.fields[f"{model.name}:laboratory"] = forms.BooleanField(
                    label="Use the laboratory results too",
                    required=False,
                    initial=current.use_laboratory,
                )
        self.fields["seed"] = seed_field(current.seed)

    def offered(self) -> list[Model[Any]]:
        return usable_models(self.observations)

    def panels(self) -> Iterator[ModelFields]:
        for model in self.models:
            prefixes = (f"{model.name}.", f"{model.name}:")
            fields = [self[name] for name in self.fields if name.startswith(prefixes)]
            yield ModelFields(model, needs_in_words(model.needs), fields)

    @property
    def unusable(self) -> list[str]:
        return [model.name for model in Catalogue().models if unmet_need(model, self.observations)]

    def clean(self) -> None:
        given = self.cleaned_data
        model = next((one for one in self.models if one.name == given.get("model")), None)
        options = {}
        for option in model.options if model else ():
            name = f"{given['model']}.{option.name}"
            if name not in self.fields:
                continue
            try:
                options[option.name] = option.parse(given.get(name) or None)
            except EpionsetError as error:
                self.add_error(name, str(error))
        if model and not self.errors:
            laboratory = given.get(f"{model.name}:laboratory", False)
            try:
                self.method = Method.checked(model.name, options, given["seed"], laboratory)
            except EpionsetError as error:
                self.add_error(None, str(error))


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
            choices=[(name, _named(name) + ", slow" * (name in SLOW_MODELS)) for name in names],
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
