"""Links with which to choose a password, for those who forgot theirs or never had one."""

from datetime import timedelta

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from epionset.web.accounts.models import User
from epionset.web.mail.models import Message

_RESET_SUBJECT = "Choose a new password"
_BETWEEN_RESETS = timedelta(minutes=2)


def password_path(user: User) -> str:
    """Where the user can set a password, once, within three days."""
    identity = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("choose-password", args=[identity, default_token_generator.make_token(user)])


def password_link(user: User) -> str:
    return settings.SITE_URL + password_path(user)


def send_reset(address: str) -> None:
    """Mail a link if the address has an account, but not so often as to flood its inbox."""
    user = User.objects.filter(email=address.lower(), is_active=True).first()
    recent = Message.objects.filter(
        recipient=user, subject=_RESET_SUBJECT, created__gt=timezone.now() - _BETWEEN_RESETS
    )
    if user and not recent.exists():
        Message.objects.create(
            recipient=user,
            subject=_RESET_SUBJECT,
            body="Someone asked to reset your epionset password. If it was not you, ignore this "
            "message. The link works once, within three days.",
            path=password_path(user),
        )


def send_invitation(user: User, sender: User) -> None:
    Message.objects.create(
        recipient=user,
        subject="Your epionset account",
        body=f"{sender.name} made you an account on epionset. Choose your password with this "
        "link. It works once, within three days.",
        path=password_path(user),
    )
