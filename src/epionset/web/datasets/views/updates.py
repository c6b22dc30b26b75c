"""A data set's source, its corrections, and its digest."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from epionset.data.editing import number_at, series_of
from epionset.data.weeks import parse_week, week_label
from epionset.sources.registry import SOURCES
from epionset.web.accounts.access import SignedIn
from epionset.web.datasets import digests, following, forms, versions
from epionset.web.datasets.access import get_dataset
from epionset.web.datasets.models import Role, Subscription
from epionset.web.datasets.storage import load, load_with_history
from epionset.web.forms import posted, render_form


def follow(request: SignedIn, dataset_id: int | None = None) -> HttpResponse:
    dataset = None if dataset_id is None else get_dataset(request.user, dataset_id, Role.EDITOR)
    form = forms.SourceForm(posted(request))
    if form.is_valid():
        held = following.request_preview(request.user, form.cleaned_data["choice"], dataset)
        return redirect("preview", held.pk)
    return render_form(
        request, "datasets/follow.html", form, dataset=dataset, sources=SOURCES.values()
    )


def updates(request: SignedIn, dataset_id: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    contents = load_with_history(dataset.current)
    data, history = contents.data, contents.history
    places = history.corrections(data) if history else []
    page = Paginator(sorted(places, key=lambda at: -at[1]), 50).get_page(request.GET.get("page"))

    def correction(name: str, week: int) -> dict[str, Any]:
        assert history
        published, ours = (
            number_at(series_of(one, name), data.unit, week) for one in (history.latest.data, data)
        )
        label = week_label(week, data.calendar)
        return {"location": name, "week": label, "published": published, "corrected": ours}

    day = dataset.members.get(user=request.user).digest_day
    context = {
        "dataset": dataset,
        "history": history,
        "page": page,
        "corrections": [correction(*place) for place in page],
        "digest": forms.DigestForm(initial={"day": day}),
        "tab": "updates",
    }
    return render(request, "datasets/updates.html", context)


@require_POST
def act(request: SignedIn, dataset_id: int) -> HttpResponse:
    """The button's value says what to do with the subscription."""
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    action = request.POST.get("action")
    if action == "stop":
        Subscription.objects.filter(dataset=dataset).delete()
        messages.success(request, "The data set no longer follows a source. Its data stay.")
    elif action == "past":
        following.ask_for_past_releases(dataset)
        messages.success(request, "The past releases will come as a new version, in a few minutes.")
    else:
        following.fetch_soon(dataset, accept_shorter=action == "accept")
        messages.success(request, "The source is being fetched. Anything new becomes a version.")
    return redirect("updates", dataset.pk)


@require_POST
def withdraw(request: SignedIn, dataset_id: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id, Role.EDITOR)
    form = forms.BaseVersionForm(request.POST)
    if form.is_valid():
        week = parse_week(request.POST.get("week", ""), load(dataset.current).data.calendar)
        place, base = (request.POST.get("location", ""), week), form.cleaned_data["base"]
        saved = versions.withdraw_correction(dataset, request.user, base, place)
        messages.success(request, f"{saved.summary}.")
    return redirect("updates", dataset.pk)


@require_POST
def digest(request: SignedIn, dataset_id: int) -> HttpResponse:
    dataset = get_dataset(request.user, dataset_id)
    form = forms.DigestForm(request.POST)
    if form.is_valid():
        digests.choose_day(dataset, request.user, form.cleaned_data["day"])
        messages.success(request, "Your choice of digest is saved.")
    return redirect("updates", dataset.pk)
