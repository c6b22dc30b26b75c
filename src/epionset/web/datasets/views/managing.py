"""A data set's versions, settings and members."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from epionset.data.changes import Changes
from epionset.errors import EpionsetError
from epionset.web.accounts.access import SignedIn
from epionset.web.analyses.base_forms import MethodForm
from epionset.web.analyses.launching import adopt
from epionset.web.datasets import access, forms, uploads, versions
from epionset.web.datasets.access import get_dataset
from epionset.web.datasets.maps import shown_layout
from epionset.web.datasets.models import Dataset, Role
from epionset.web.datasets.storage import load
from epionset.web.downloads import csv_response
from epionset.web.forms import form_status, posted, refuse, render_form

_MOST_CHANGES_SHOWN = 200


def history(request: SignedIn, dataset_id: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    rows = dataset.versions.select_related("author").defer("packed_manifest").order_by("-number")
    page = Paginator(rows, 50).get_page(request.GET.get("page"))
    context = {"dataset": dataset, "page": page, "tab": "versions"}
    return render(request, "datasets/versions.html", context)


def version(request: SignedIn, dataset_id: int, number: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    shown = get_object_or_404(dataset.versions, number=number)
    context: dict[str, Any] = {"dataset": dataset, "version": shown, "tab": "versions"}
    if before := dataset.versions.filter(number=number - 1).first():
        changes = Changes.between(load(before).data, load(shown).data)
        context |= {"changes": changes, "rows": changes.cells.tail(_MOST_CHANGES_SHOWN).to_dicts()}
    return render(request, "datasets/version.html", context)


def export(request: SignedIn, dataset_id: int, number: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    data = load(get_object_or_404(dataset.versions, number=number)).data
    return csv_response(data.table, dataset.name, f"v{number}")


@require_POST
def restore(request: SignedIn, dataset_id: int, number: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    form = forms.BaseVersionForm(request.POST)
    if form.is_valid():
        versions.restore(dataset, request.user, form.cleaned_data["base"], number)
        messages.success(request, f"The data are as they were in version {number}.")
    return redirect("versions", dataset.pk)


def settings(request: SignedIn, dataset_id: int) -> HttpResponse:
    """Several forms on one page. The button's value says which was sent."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    part = request.POST.get("part", "")

    def sent(name: str) -> tuple[Any, Any]:
        return (request.POST, request.FILES) if part == name else (None, None)

    contents, base = load(dataset.current), {"base": dataset.head}
    built_in = contents.map.name if contents.map and not contents.map.file else ""
    parts = {
        "general": forms.GeneralForm(*sent("general"), initial=vars(dataset)),
        "method": MethodForm(dataset, *sent("method")),
        "map": forms.MapForm(*sent("map"), initial={**base, "built_in": built_in}),
        "laboratory": forms.BaseVersionForm(*sent("laboratory"), initial=base),
    }
    status = 200
    if form := parts.get(part):
        if form.is_valid():
            try:
                _save_setting(request, dataset, part, form)
                messages.success(request, "The settings are saved.")
                return redirect("dataset-settings", dataset.pk)
            except EpionsetError as error:
                refuse(form, error)
                if isinstance(form, forms.BaseVersionForm):
                    form.rebase(dataset.head)
        status = form_status(form)
    context = {"dataset": dataset, "contents": contents, "layout": shown_layout(dataset.current)}
    context |= {"forms": parts, "tab": "settings"}
    return render(request, "datasets/settings.html", context, status=status)


def _save_setting(request: SignedIn, dataset: Dataset, part: str, form: Any) -> None:
    user, given = request.user, form.cleaned_data
    if part == "general":
        Dataset.objects.filter(pk=dataset.pk).update(**given)
    elif part == "method":
        adopt(dataset, user, form.method)
    elif part == "map" and (file := given["file"]):
        versions.set_map(dataset, user, given["base"], uploads.name_of(file), file.read())
    elif part == "map":
        versions.set_map(dataset, user, given["base"], given["built_in"])
    elif "remove" in request.POST:
        versions.set_laboratory(dataset, user, given["base"], None)
    elif files := request.FILES.getlist("files"):
        results = uploads.read_laboratory_uploads(files)
        versions.set_laboratory(dataset, user, given["base"], results)
    else:
        raise EpionsetError("Choose a file of laboratory results.")


def delete(request: SignedIn, dataset_id: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id, Role.OWNER)
    if request.method == "POST":
        versions.delete(dataset)
        messages.success(request, f"“{dataset.name}” is deleted.")
        return redirect("home")
    return render(request, "datasets/delete.html", {"dataset": dataset, "tab": "settings"})


def sharing(request: SignedIn, dataset_id: int) -> HttpResponse:
    needed = Role.OWNER if request.method == "POST" else Role.VIEWER
    dataset = get_dataset(request.user, dataset_id, needed)
    form = forms.ShareForm(posted(request))
    if form.is_valid():
        try:
            member = access.share(dataset, form.cleaned_data["email"], form.cleaned_data["role"])
            messages.success(request, f"{member.user} can now open this data set.")
            return redirect("sharing", dataset.pk)
        except EpionsetError as error:
            refuse(form, error, "email")
    members = dataset.members.select_related("user").order_by("-role", "user__name")
    context = {"dataset": dataset, "members": members, "tab": "sharing"}
    return render_form(request, "datasets/sharing.html", form, **context)


@require_POST
def unshare(request: SignedIn, dataset_id: int, user_id: int) -> HttpResponse:
    access.unshare(request.user, dataset_id, user_id)
    return redirect("home") if user_id == request.user.pk else redirect("sharing", dataset_id)
