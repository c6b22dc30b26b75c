"""Fetching by the clock, for the data sets that follow a source.

A version and the note of its download are saved in one transaction, so however the server ends,
each release is stored once. An attempt counts as failed from its start until it has succeeded.
"""

import logging
from dataclasses import asdict
from datetime import timedelta
from time import monotonic

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from epionset.data.history import last_reported, same_measure
from epionset.errors import EpionsetError
from epionset.sources import downloads
from epionset.sources.base import Choice
from epionset.sources.client import Client
from epionset.sources.downloads import Download, Extent, Shorter
from epionset.web.accounts.models import User
from epionset.web.datasets import subscription_mail, uploads, versions
from epionset.web.datasets.models import Dataset, Role, Subscription
from epionset.web.datasets.storage import load
from epionset.web.forms import one_line

logger = logging.getLogger(__name__)


TIMEOUT = 30.0
_FIRST_RETRY = timedelta(minutes=15)
_TURN = 30.0  # Seconds after which a round lets the server's other tasks have their turn.
_INTERRUPTED = "The download did not finish."
_FAULT = "The server met a fault of its own. The administrator will find it in the log."


def download(choice: Choice) -> Download:
    with downloads.naming(choice), Client(choice.source, TIMEOUT) as client:
        return downloads.latest(client, choice)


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
    claim = {"attempted": now, "due": now + min(_FIRST_RETRY, interval())}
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
        if not mine.update(extent=asdict(extent), succeeded=now, due=now + interval()):
            return
        mine.update(failures=0, problem="", shorter=False, blocked=None, warned=None)
        if read:
            old = load(dataset.current)
            if not same_measure(old.data, read.data):
                raise EpionsetError(
                    f"{choice.source.title} now gives {read.data.unit.label}, but the data set "
                    f"has {old.data.unit.label}. Follow the source anew to replace the data."
                )
            versions.update_from_file(dataset, owner_of(dataset), None, read, "follow")
            published = old.history.latest.data if old.history else old.data
            if last_reported(read.data) > last_reported(published):
                mine.update(advanced=now)
        subscription_mail.succeeded(subscription, mine.get())


@transaction.atomic
def _note_failure(subscription: Subscription, error: Exception) -> None:
    now, wait = timezone.now(), timedelta(seconds=getattr(error, "wait", 0))
    pause = min(_FIRST_RETRY * 2 ** min(subscription.failures - 1, 10), interval())
    problem = reason(error)
    mine = Subscription.objects.filter(pk=subscription.pk, attempted=subscription.attempted)
    state = {"due": now + max(pause, wait), "blocked": now + wait}
    if mine.update(**state, problem=problem, shorter=isinstance(error, Shorter)):
        subscription_mail.failing(subscription, problem)


def reason(error: Exception) -> str:
    if isinstance(error, EpionsetError):
        return one_line(str(error))
    logger.error("A source could not be followed.", exc_info=error)
    return _FAULT


def interval() -> timedelta:
    return timedelta(minutes=settings.FETCH_MINUTES)


def owner_of(dataset: Dataset) -> User:
    return dataset.members.get(role=Role.OWNER).user
