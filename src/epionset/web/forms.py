"""What all forms share."""

import re
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render

from epionset.errors import EpionsetError
from epionset.web.errors import status_of

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+")


class Renderer(TemplatesSetting):
    form_template_name = "parts/form.html"
    field_template_name = "parts/field.html"


def one_line(text: str) -> str:
    """Text without line breaks or control characters, fit for a name or a mail header."""
    return _CONTROL.sub(" ", text).strip()


class NameField(forms.CharField):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(max_length=100, **arguments)

    def to_python(self, value: Any) -> str:
        return one_line(super().to_python(value) or "")


class LinesField(forms.CharField):
    """A list, with an entry on each line."""

    widget = forms.Textarea({"rows": 2})

    def clean(self, value: Any) -> list[str]:
        return [line.strip() for line in super().clean(value).splitlines() if line.strip()]


def posted(request: HttpRequest) -> QueryDict | None:
    """What to bind a form to: nothing, unless the form was sent."""
    return request.POST if request.method == "POST" else None


def refuse(form: forms.BaseForm, error: EpionsetError, field: str | None = None) -> None:
    """Show on a form why it could not be carried out."""
    form.add_error(field, forms.ValidationError(str(error), code=str(status_of(error))))


def form_status(form: forms.BaseForm) -> int:
    codes = (error.code or "" for errors in form.errors.as_data().values() for error in errors)
    return max((int(code) if code.isdecimal() else 400 for code in codes), default=200)


def render_form(
    request: HttpRequest, template: str, form: forms.BaseForm, **context: Any
) -> HttpResponse:
    return render(request, template, {"form": form, **context}, status=form_status(form))
