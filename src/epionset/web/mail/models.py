"""The outbox.

A message is saved in the same transaction as the result it announces, so a mail server that is
down loses neither. Workers therefore need no mail settings.
"""

from datetime import timedelta

from django.db import models
from django.utils import timezone

from epionset.web.accounts.models import User

ATTACHED = "The report is attached."

_WORTH_SENDING = timedelta(days=14)


class Hold(models.TextChoices):
    """What a message is waiting for, other than its time."""

    UNCONFIRMED = "unconfirmed", "When the address is confirmed"
    SETUP = "setup", "When the set-up is mended"


class Message(models.Model):
    """`path` is a page of this site to link to. With an `analysis`, its report is attached.

    `due` is when to try next, and is empty once the message is sent, held or given up on.
    `key` names an event that must be told once only.
    """

    recipient = models.ForeignKey(User, models.CASCADE)
    subject = models.TextField()
    body = models.TextField()
    path = models.TextField()
    analysis = models.ForeignKey("analyses.Analysis", models.CASCADE, null=True)
    location = models.TextField(default="")
    week = models.IntegerField(null=True)
    key = models.TextField(default="")
    needs_confirmed = models.BooleanField(default=False)
    hold = models.CharField(max_length=20, choices=Hold, default="", db_index=True)
    created = models.DateTimeField(default=timezone.now)
    due = models.DateTimeField(default=timezone.now, null=True, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    error = models.TextField(default="")
    sent = models.DateTimeField(null=True)


def release(held: models.QuerySet[Message]) -> None:
    """Have held messages sent, except those that are no longer news."""
    if held.exists():
        held.filter(created__gt=timezone.now() - _WORTH_SENDING).update(hold="", due=timezone.now())
        held.update(hold="")
