"""Telling a data set's owner, and all who take its alerts, that no alert can be relied on."""

from datetime import datetime, timedelta

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from epionset.data.history import last_reported
from epionset.data.weeks import week_label
from epionset.reporting.wording import day
from epionset.web.analyses.notifications import alerted, tell
from epionset.web.datasets.models import Role, Subscription
from epionset.web.datasets.storage import load
from epionset.web.formatting import without_flags

_FAILURES_BEFORE_MAIL = 3
_NO_ALERT = "Until new data come, no alert can be sent: do not take silence for a quiet week."


@transaction.atomic
def failing(subscription: Subscription, problem: str) -> None:
    """Once it has failed a few times running, and again each week that it goes on."""
    since, now = subscription.succeeded, timezone.now()
    untold = subscription.warned is None or now - subscription.warned >= timedelta(weeks=1)
    if subscription.failures >= _FAILURES_BEFORE_MAIL and untold:
        subscription.warned = now
        subscription.save(update_fields=["warned"])
        lines = [
            f"The last {subscription.failures:,} attempts to fetch {subscription.choice} failed. "
            f"The last that succeeded was on {_day(since)}. The server goes on trying.",
            without_flags(problem),
            _NO_ALERT,
        ]
        _tell(subscription, "fetching keeps failing", lines)


def succeeded(before: Subscription, now: Subscription) -> None:
    """Say that trouble is over, or that the source answers but has nothing new."""
    data = load(now.dataset.current).data
    reach = f"The data go up to {week_label(last_reported(data), data.calendar)}."
    if before.warned:
        _tell(now, "fetching works again", [f"{now.choice} was fetched. {reach}"])
    elif before.stalled and not now.stalled:
        _tell(now, "the data have resumed", [f"{now.choice} has a new week. {reach}"])
    if now.stalled:
        lines = [f"{now.choice} has had no new week since {_day(now.advanced)}. {reach}", _NO_ALERT]
        _tell(
            now,
            "the data have stopped coming",
            lines,
            f"stalled {now.pk} {now.extent['last_week']}",
        )


def no_past_releases(subscription: Subscription, problem: str) -> None:
    lines = [without_flags(problem), "New releases are fetched as before."]
    _tell(subscription, "the past releases could not be brought", lines)


def _tell(subscription: Subscription, subject: str, lines: list[str], once: str = "") -> None:
    dataset = subscription.dataset
    owners = dataset.members.filter(role=Role.OWNER, user__is_active=True)
    users = {*alerted(dataset), *(member.user for member in owners)}
    path = reverse("updates", args=[dataset.pk])
    tell(dataset, users, subject, "\n\n".join(lines), path=path, once=once)


def _day(moment: datetime) -> str:
    return day(timezone.localdate(moment))
