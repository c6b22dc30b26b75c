"""When each member's weekly digest is due."""

import logging
from datetime import datetime, time, timedelta

from django.db import transaction
from django.utils import timezone

from epionset.web.accounts.models import User
from epionset.web.analyses.notifications import send_digest
from epionset.web.datasets.models import Dataset, Member

logger = logging.getLogger(__name__)

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_HOUR = time(7)


def choose_day(dataset: Dataset, user: User, day: int | None) -> None:
    """The first digest comes at once, to show what they are like."""
    member = dataset.members.get(user=user)
    due = None if day is None else _next(day) if member.digest_due else timezone.now()
    dataset.members.filter(pk=member.pk).update(digest_day=day, digest_due=due)


def send_due() -> None:
    """A digest waits while its data set is being analysed."""
    due = Member.objects.filter(digest_due__lte=timezone.now(), user__is_active=True)
    for number in list(due.values_list("pk", flat=True)):
        try:
            with transaction.atomic():
                member = due.select_for_update(of=["self"]).filter(pk=number).first()
                if member and send_digest(member.dataset, [member.user]):
                    due.filter(pk=number).update(digest_due=_next(member.digest_day or 0))
        except Exception:  # One data set's fault must not hold up the others' digests.
            logger.exception("A digest could not be written.")


def _next(weekday: int) -> datetime:
    today = timezone.localdate()
    day = today + timedelta(days=(weekday - today.weekday() - 1) % 7 + 1)
    return timezone.make_aware(datetime.combine(day, _HOUR))
