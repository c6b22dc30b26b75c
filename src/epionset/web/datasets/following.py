"""What users ask of a source: to follow it, to fetch it now, and to bring its past releases."""

import threading
from collections.abc import Iterable
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.cache import cache
from django.db import transaction
from django.utils import timezone

from epionset.errors import EpionsetError
from epionset.readers.reading import read
from epionset.sources.base import Choice
from epionset.sources.downloads import Download
from epionset.sources.folder import fetch_into
from epionset.sources.registry import choose
from epionset.web.accounts.models import User
from epionset.web.datasets import subscription_mail, uploads, versions
from epionset.web.datasets.models import Dataset, Subscription, Upload
from epionset.web.datasets.storage import Contents
from epionset.web.datasets.subscriptions import TIMEOUT, check, download, interval, owner_of, reason
from epionset.web.errors import QueueFull
from epionset.web.schedule import run_soon

_PAST_RELEASES_SECONDS = 3600  # Within which asking again does not queue them again.
_waiting = threading.BoundedSemaphore(2)


def followable(name: str, series: str | None, countries: Iterable[str]) -> Choice:
    choice = choose(name, series, countries)
    if choice.source.by_country and not choice.countries:
        raise EpionsetError("Name the countries to follow by their codes, such as FRA, DEU.")
    return choice


def download_now(choice: Choice) -> Download:
    """For a request that waits. Few may, or a slow source would take all the server's threads."""
    if not _waiting.acquire(blocking=False):
        raise QueueFull("The server is busy with other downloads. Try again in a minute.")
    try:
        return download(choice)
    finally:
        _waiting.release()


@transaction.atomic
def request_preview(user: User, choice: Choice, dataset: Dataset | None) -> Upload:
    """An upload that the server will fill with the source's release."""
    source = {"name": choice.source.name, "series": choice.series, "countries": choice.countries}
    upload = uploads.keep(user, dataset=dataset, name=choice.file_name, content=b"", source=source)
    run_soon(f"{__name__}.fill_preview", upload.pk)
    return upload


def fill_preview(upload_id: int) -> None:
    waiting = Upload.objects.filter(pk=upload_id)
    for source in filter(None, waiting.values_list("source", flat=True)):
        try:
            waiting.update(content=download(choose(**source)).content)
        except Exception as error:
            waiting.update(problem=reason(error))


def subscribe(dataset: Dataset, first: Download, read: Contents, past_releases: bool) -> None:
    """Call this in the transaction that stores `read`, which are the `first` download's data."""
    choice = first.choice
    Subscription.objects.filter(dataset=dataset).delete()
    Subscription.objects.create(
        dataset=dataset,
        source=choice.source.name,
        series=choice.series,
        countries=choice.countries,
        reading=read.reading,
        extent=asdict(first.extent),
        due=timezone.now() + interval(),
    )
    if past_releases:
        ask_for_past_releases(dataset)


def subscription_of(dataset: Dataset) -> Subscription:
    subscription = Subscription.objects.filter(dataset=dataset).first()
    if subscription is None:
        raise EpionsetError("This data set follows no source.")
    return subscription


@transaction.atomic
def fetch_soon(dataset: Dataset, accept_shorter: bool = False) -> None:
    subscription, now = subscription_of(dataset), timezone.now()
    if subscription.blocked and subscription.blocked > now:
        minutes = (subscription.blocked - now) // timedelta(minutes=1) + 1
        raise EpionsetError(f"The source has asked to be left alone for {minutes:,} more minutes.")
    Subscription.objects.filter(dataset=dataset).update(due=now)
    run_soon(f"{check.__module__}.check", subscription.pk, accept_shorter)


def ask_for_past_releases(dataset: Dataset) -> None:
    source = subscription_of(dataset).choice.source
    if not source.past:
        raise EpionsetError(f"{source.title} offers no past releases.")
    if cache.add(f"past-releases-{dataset.pk}", True, _PAST_RELEASES_SECONDS):
        run_soon(f"{__name__}.bring_past_releases", dataset.pk)


def bring_past_releases(dataset_id: int) -> None:
    for subscription in Subscription.objects.filter(dataset=dataset_id):
        dataset, choice = subscription.dataset, subscription.choice
        reading = {k: v for k, v in subscription.reading.items() if k != "corrections"}
        try:
            with TemporaryDirectory() as folder:
                fetch_into(Path(folder), choice, past_releases=True, timeout=TIMEOUT)
                past = uploads.plainly_named(read(folder, **reading))
            versions.add_past_releases(dataset, owner_of(dataset), past)
        except Exception as error:
            subscription_mail.no_past_releases(subscription, reason(error))
    cache.delete(f"past-releases-{dataset_id}")
