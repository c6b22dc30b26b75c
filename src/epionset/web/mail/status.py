"""What keeps mail from going, for those who can mend it."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone

from epionset.web.accounts.models import User
from epionset.web.mail.models import Hold, Message

_LONG_OUTAGE = timedelta(hours=1)


def mail_fault() -> str:
    """A sentence for the administrator, or nothing if all is well."""
    if held := Message.objects.filter(hold=Hold.SETUP).last():
        return f"The mail server refuses this site's set-up: “{held.error}”."
    retried = Message.objects.filter(due__isnull=False, attempts__gt=0)
    late = retried.filter(created__lt=timezone.now() - _LONG_OUTAGE).last()
    return f"A message has been waiting for over an hour: “{late.error}”." if late else ""


def notices(request: HttpRequest) -> dict[str, Any]:
    """The context of accounts/notices.html."""
    user = getattr(request, "user", None)
    if not (settings.SMTP and isinstance(user, User)):
        return {}
    return {
        "unconfirmed": user.mail_alerts and not user.confirmed,
        "mail_fault": user.is_staff and mail_fault(),
    }
