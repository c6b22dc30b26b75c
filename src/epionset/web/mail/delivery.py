"""Delivering the outbox, to the SMTP server or else to a folder."""

import logging
import smtplib
import threading
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend
from django.db import close_old_connections
from django.utils import timezone

from epionset.web.analyses.reports import analysis_pdf
from epionset.web.forms import one_line
from epionset.web.mail.models import Message

logger = logging.getLogger(__name__)

GIVE_UP_AFTER = timedelta(days=4)
_LONGEST_PAUSE_SECONDS = 600
_CLAIM = timedelta(minutes=2)


def keep_delivering(stop: threading.Event) -> None:
    while not stop.wait(1):
        try:
            close_old_connections()
            deliver_due()
        except Exception:
            logger.exception("The outbox could not be read.")
            stop.wait(10)


def deliver_due() -> None:
    """Try each message whose time has come."""
    now = timezone.now()
    for message in Message.objects.filter(due__lte=now).order_by("pk")[:50]:
        row = Message.objects.filter(pk=message.pk)
        # Moving `due` claims the message against a second server, and frees it if this one dies.
        if not row.filter(due__lte=now).update(due=timezone.now() + _CLAIM):
            continue
        attempts = message.attempts + 1
        try:
            _send(message)
        except (OSError, ValueError) as error:
            logger.warning("Message %d was not sent: %s", message.pk, error)
            pause = timedelta(seconds=min(2**attempts, _LONGEST_PAUSE_SECONDS))
            hopeless = _is_final(error) or timezone.now() - message.created > GIVE_UP_AFTER
            due = None if hopeless else timezone.now() + pause
            row.update(attempts=attempts, error=one_line(str(error)), due=due)
        else:
            # The path may be a link that sets a password, so it is not kept.
            row.update(attempts=attempts, error="", due=None, sent=timezone.now(), path="")


def _is_final(error: Exception) -> bool:
    """Whether the address itself was refused for good."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _ in error.recipients.values())
    return False


def _send(message: Message) -> None:
    if settings.SMTP:
        # Connecting first spares rendering a report for a server that is down.
        with EmailBackend(**settings.SMTP) as server:
            server.send_messages([_compose(message)])
    else:
        folder = settings.DATA_DIR / "mail"
        folder.mkdir(exist_ok=True)
        content = _compose(message).message().as_bytes()
        (folder / f"{message.created:%Y%m%d-%H%M%S}-{message.pk}.eml").write_bytes(content)


def _compose(message: Message) -> EmailMessage:
    # A fixed Message-ID lets mail programs drop the copy sent if the server dies in mid-send.
    identity = f"{message.pk}.{message.created:%Y%m%d%H%M%S%f}"
    mail = EmailMessage(
        subject=f"[epionset] {one_line(message.subject)}",
        body=f"{message.body}\n\n{settings.SITE_URL}{message.path}\n",
        to=[message.recipient.email],
        headers={
            "Auto-Submitted": "auto-generated",
            "Message-ID": f"<{identity}@{urlsplit(settings.SITE_URL).hostname}>",
        },
    )
    if message.analysis:
        try:
            name, pdf = analysis_pdf(message.analysis, message.location, message.week)
            mail.attach(name, pdf, "application/pdf")
        except Exception:
            logger.exception("The report for message %d could not be made.", message.pk)
            mail.body = f"{mail.body}\nThe PDF report could not be made. The page has the result.\n"
    return mail
