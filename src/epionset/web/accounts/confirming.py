"""Confirming that an address is its user's, so that no stranger is sent their alerts."""

from datetime import timedelta

from django.core import signing
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from epionset.web.accounts.models import User
from epionset.web.mail.models import Hold, Message, release

_SUBJECT = "Confirm your address"
_SALT = "epionset.confirm-address"
_VALID = timedelta(days=7)


def ask_to_confirm(user: User, unless_within: timedelta = timedelta(minutes=2)) -> None:
    """Mail the link, but not so often as to flood an inbox."""
    subject = f"{_SUBJECT}, {user.email}"
    since = timezone.now() - unless_within
    if not Message.objects.filter(recipient=user, subject=subject, created__gt=since).exists():
        token = signing.dumps([user.pk, user.email], salt=_SALT)
        Message.objects.create(
            recipient=user,
            subject=subject,
            body="An epionset account has this address. No alerts are sent to it until you open "
            "this link and sign in. It works for seven days. If the account is not yours, ignore "
            "this message.",
            path=reverse("confirm-address", args=[token]),
        )


def is_their_link(user: User, token: str) -> bool:
    try:
        return bool(signing.loads(token, salt=_SALT, max_age=_VALID) == [user.pk, user.email])
    except signing.BadSignature:
        return False


@transaction.atomic
def confirm(user: User) -> None:
    """Accept the user's present address, and send what was waiting for that."""
    user.confirmed_email = user.email
    user.save(update_fields=["confirmed_email"])
    release(Message.objects.filter(recipient=user, hold=Hold.UNCONFIRMED))
