"""What the analyses' forms share. A method's fields are made from its model's declaration."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django import forms

from epionset.analysis.catalogue import Catalogue, needs_in_words
from epionset.analysis.run import unmet_need
from epionset.data.observations import Observations
from epionset.errors import EpionsetError
from epionset.models.base import Model
from epionset.models.options import Option, OptionValue
from epionset.reporting.methods import title
from epionset.reporting.wording import in_words
from epionset.web.accounts.models import User
from epionset.web.analyses.methods import LARGEST_SEED, Method
from epionset.web.analyses.models import Analysis
from epionset.web.datasets.models import Dataset
from epionset.web.datasets.storage import load


def usable_models(data: Observations) -> list[Model[Any]]:
    return [model for model in Catalogue().models if not unmet_need(model, data)]


def model_label(model: str) -> str:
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
            choices=[(model.name, model_label(model.name)) for model in self.models],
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
