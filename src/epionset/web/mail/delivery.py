"""Delivering the outbox, to the SMTP server or else to a folder."""

import logging
import smtplib
import threading
from collections.abc import Callable
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import close_old_connections, transaction
from django.utils import timezone

from epionset.web.accounts.confirming import ask_to_confirm
from epionset.web.accounts.models import User
from epionset.web.analyses.reports import analysis_pdf
from epionset.web.errors import QueueFull
from epionset.web.forms import one_line
from epionset.web.mail.models import ATTACHED, Hold, Message, release
from epionset.web.mail.smtp import Fault, connected, fault_of, reply_in

logger = logging.getLogger(__name__)

GIVE_UP_AFTER = timedelta(days=4)
_LONGEST_PAUSE_SECONDS = 600
_CLAIM = timedelta(minutes=2)
_ABOUT_ONE_MESSAGE = (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError)
_BETWEEN_REMINDERS = timedelta(days=6)
_TOO_LARGE = "The report was too large for the mail server. Download it from this page."


def keep_delivering(stop: threading.Event) -> None:
    release(Message.objects.filter(hold=Hold.SETUP))  # The settings may have changed.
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
    due = Message.objects.filter(due__lte=now)
    # Alerts go ahead of reports, which take seconds each to make.
    for message in [*due.filter(analysis=None).order_by("pk")[:50]] or due.order_by("pk")[:5]:
        row = Message.objects.filter(pk=message.pk)
        # Moving `due` claims the message against a second server, and frees it if this one dies.
        if not row.filter(due__lte=now).update(due=timezone.now() + _CLAIM):
            continue
        if not settings.SMTP:
            _try(message, _write)
        elif message.needs_confirmed and not message.recipient.confirmed:
            _hold_until_confirmed(message)
        else:
            _try(message, _send)


@transaction.atomic
def _hold_until_confirmed(message: Message) -> None:
    user = User.objects.select_for_update(no_key=True).get(pk=message.recipient_id)
    row = Message.objects.filter(pk=message.pk)
    if user.confirmed:  # Just now.
        row.update(due=timezone.now())
    else:
        row.update(due=None, hold=Hold.UNCONFIRMED, error="The address is not confirmed.")
        ask_to_confirm(user, unless_within=_BETWEEN_REMINDERS)


def _try(message: Message, deliver: Callable[[Message], None]) -> None:
    row = Message.objects.filter(pk=message.pk)
    row.update(attempts=message.attempts + 1)
    try:
        deliver(message)
    except QueueFull:
        row.update(due=timezone.now() + timedelta(seconds=30))
    except (OSError, ValueError) as error:
        code, words = reply_in(error)
        reason = one_line(f"{code or ''} {words}")
        logger.warning("Message %d was not sent: %s", message.pk, reason)
        row.update(error=reason, **_next_step(message, fault_of(error)))
        if fault_of(error) is Fault.SETUP and not isinstance(error, _ABOUT_ONE_MESSAGE):
            # The rest would be refused too, and wrong passwords in a row get an account locked.
            waiting = Message.objects.filter(due__lte=timezone.now())
            waiting.update(error=reason, due=None, hold=Hold.SETUP)
    else:
        # The path may be a link that sets a password, so it is not kept.
        row.update(error="", due=None, sent=timezone.now(), path="")
        release(Message.objects.filter(hold=Hold.SETUP))


def _next_step(message: Message, fault: Fault) -> dict[str, object]:
    now = timezone.now()
    if fault is Fault.SETUP:
        return {"due": None, "hold": Hold.SETUP}
    if fault is Fault.TOO_LARGE and message.analysis_id:
        body = f"{message.body.removesuffix(ATTACHED).rstrip()}\n\n{_TOO_LARGE}"
        return {"due": now, "analysis": None, "body": body.lstrip()}
    if fault is Fault.TEMPORARY and now - message.created < GIVE_UP_AFTER:
        seconds = min(2 ** (message.attempts + 1), _LONGEST_PAUSE_SECONDS)
        return {"due": now + timedelta(seconds=seconds)}
    return {"due": None}


def _send(message: Message) -> None:
    # Connecting first spares rendering a report for a server that is down.
    with connected() as server:
        server.send_messages([_compose(message)])


def _write(message: Message) -> None:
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
        except QueueFull:
            raise
        except Exception:
            logger.exception("The report for message %d could not be made.", message.pk)
            mail.body = f"{mail.body}\nThe PDF report could not be made. The page has the result.\n"
    return mail
