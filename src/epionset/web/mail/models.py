"""The outbox.

A message is saved in the same transaction as the result it announces, so a mail server that is
down loses neither. Workers therefore need no mail settings.
"""

from django.db import models
from django.utils import timezone

from epionset.web.accounts.models import User


class Message(models.Model):
    """`path` is a page of this site to link to. With an `analysis`, its report is attached.

    `due` is when to try next, and is empty once the message is sent or given up on.
    """

    recipient = models.ForeignKey(User, models.CASCADE)
    subject = models.TextField()
    body = models.TextField()
    path = models.TextField()
    analysis = models.ForeignKey("analyses.Analysis", models.CASCADE, null=True)
    location = models.TextField(default="")
    week = models.IntegerField(null=True)
    created = models.DateTimeField(default=timezone.now)
    due = models.DateTimeField(default=timezone.now, null=True, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    error = models.TextField(default="")
    sent = models.DateTimeField(null=True)
