"""Data sets that follow a source: starting, and fetching by the clock.

A version and the note of its download are saved in one transaction, so however the server ends,
each release is stored once. An attempt counts as failed from its start until it has succeeded.
"""

import logging
import threading
from collections.abc import Iterable
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from epionset.data.history import last_reported, same_measure
from epionset.errors import EpionsetError
from epionset.readers.reading import read
from epionset.sources import downloads
from epionset.sources.base import Choice
from epionset.sources.client import Client
from epionset.sources.downloads import Download, Extent, Shorter
from epionset.sources.folder import fetch_into
from epionset.sources.registry import choose
from epionset.web.accounts.models import User
from epionset.web.datasets import subscription_mail, uploads, versions
from epionset.web.datasets.models import Dataset, Role, Subscription, Upload
from epionset.web.datasets.storage import Contents, load
from epionset.web.errors import QueueFull
from epionset.web.forms import one_line
from epionset.web.schedule import run_soon

logger = logging.getLogger(__name__)

_waiting = threading.BoundedSemaphore(2)

_TIMEOUT = 30.0
_FIRST_RETRY = timedelta(minutes=15)
_TURN = 30.0  # Seconds after which a round lets the server's other tasks have their turn.
_INTERRUPTED = "The download did not finish."
_FAULT = "The server met a fault of its own. The administrator will find it in the log."


def followable(name: str, series: str | None, countries: Iterable[str]) -> Choice:
    choice = choose(name, series, countries)
    if choice.source.by_country and not choice.countries:
        raise EpionsetError("Name the countries to follow by their codes, such as FRA, DEU.")
    return choice


def download(choice: Choice) -> Download:
    with downloads.naming(choice), Client(choice.source, _TIMEOUT) as client:
        return downloads.latest(client, choice)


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
    for source in list(waiting.values_list("source", flat=True)):
        try:
            waiting.update(content=download(choose(**source)).content)
        except Exception as error:
            waiting.update(problem=_reason(error))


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
        due=timezone.now() + _interval(),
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
    run_soon(f"{__name__}.check", subscription.pk, accept_shorter)


def ask_for_past_releases(dataset: Dataset) -> None:
    source = subscription_of(dataset).choice.source
    if not source.past:
        raise EpionsetError(f"{source.title} offers no past releases.")
    run_soon(f"{__name__}.bring_past_releases", dataset.pk)


def bring_past_releases(dataset_id: int) -> None:
    for subscription in Subscription.objects.filter(dataset=dataset_id):
        dataset, choice = subscription.dataset, subscription.choice
        reading = {k: v for k, v in subscription.reading.items() if k != "corrections"}
        try:
            with TemporaryDirectory() as folder:
                fetch_into(Path(folder), choice, past_releases=True, timeout=_TIMEOUT)
                past = uploads.plainly_named(read(folder, **reading))
            versions.add_past_releases(dataset, _owner(dataset), past)
        except Exception as error:
            subscription_mail.no_past_releases(subscription, _reason(error))


def check_due() -> None:
    """Fetch what is due, the longest due first. Data sets with one source share its download."""
    began, fetched = monotonic(), dict[str, Download | Exception]()
    due = Subscription.objects.filter(due__lte=timezone.now()).order_by("due")
    for number in list(due.values_list("pk", flat=True)):
        if monotonic() - began > _TURN:
            break
        check(number, fetched=fetched)


def check(
    number: int,
    accept_shorter: bool = False,
    fetched: dict[str, Download | Exception] | None = None,
) -> None:
    """Make one attempt, if it is still due."""
    now, fetched = timezone.now(), {} if fetched is None else fetched
    one = Subscription.objects.filter(pk=number)
    wanted = one if accept_shorter else one.filter(due__lte=now)
    wanted = wanted.filter(Q(blocked=None) | Q(blocked__lte=now))
    claim = {"attempted": now, "due": now + min(_FIRST_RETRY, _interval())}
    # A later attempt, by another server, takes over from this one.
    mine = one.filter(attempted=now)
    if not wanted.update(**claim, failures=F("failures") + 1) or not (subscription := mine.first()):
        return
    if subscription.failures > 1 and subscription.problem in ("", _INTERRUPTED):
        mine.update(problem=_INTERRUPTED)
        subscription_mail.failing(subscription, _INTERRUPTED)
    try:
        name = subscription.choice.name
        if name not in fetched:
            try:
                fetched[name] = download(subscription.choice)
            except EpionsetError as error:
                fetched[name] = error
        if isinstance(outcome := fetched[name], Exception):
            raise outcome
        _store(subscription, outcome, accept_shorter)
    except Exception as error:
        _note_failure(subscription, error)


def _store(subscription: Subscription, release: Download, accept_shorter: bool) -> None:
    dataset, choice, before = subscription.dataset, release.choice, Extent(**subscription.extent)
    extent, read = release.extent, None
    if extent.fingerprint != before.fingerprint:
        if not accept_shorter:
            with downloads.naming(choice):
                extent.check_follows(before)
        read = uploads.read_upload(choice.file_name, release.content, subscription.reading)
    with transaction.atomic():
        dataset.lock()
        mine = Subscription.objects.filter(pk=subscription.pk, attempted=subscription.attempted)
        now = timezone.now()
        if not mine.update(extent=asdict(extent), succeeded=now, due=now + _interval()):
            return
        mine.update(failures=0, problem="", shorter=False, blocked=None, warned=None)
        if read:
            old = load(dataset.current)
            if not same_measure(old.data, read.data):
                raise EpionsetError(
                    f"{choice.source.title} now gives {read.data.unit.label}, but the data set "
                    f"has {old.data.unit.label}. Follow the source anew to replace the data."
                )
            versions.update_from_file(dataset, _owner(dataset), None, read, "follow")
            published = old.history.latest.data if old.history else old.data
            if last_reported(read.data) > last_reported(published):
                mine.update(advanced=now)
        subscription_mail.succeeded(subscription, mine.get())


@transaction.atomic
def _note_failure(subscription: Subscription, error: Exception) -> None:
    now, wait = timezone.now(), timedelta(seconds=getattr(error, "wait", 0))
    pause = min(_FIRST_RETRY * 2 ** min(subscription.failures - 1, 10), _interval())
    problem = _reason(error)
    mine = Subscription.objects.filter(pk=subscription.pk, attempted=subscription.attempted)
    state = {"due": now + max(pause, wait), "blocked": now + wait}
    if mine.update(**state, problem=problem, shorter=isinstance(error, Shorter)):
        subscription_mail.failing(subscription, problem)


def _reason(error: Exception) -> str:
    if isinstance(error, EpionsetError):
        return one_line(str(error))
    logger.error("A source could not be followed.", exc_info=error)
    return _FAULT


def _interval() -> timedelta:
    return timedelta(minutes=settings.FETCH_MINUTES)


def _owner(dataset: Dataset) -> User:
    return dataset.members.get(role=Role.OWNER).user
