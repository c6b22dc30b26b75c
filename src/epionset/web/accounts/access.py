"""Who is asking."""

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from epionset.web.accounts.models import User


class SignedIn(HttpRequest):
    """The type of a request that has passed the sign-in or token check."""

    user: User


def require_staff(user: User) -> None:
    if not user.is_staff:
        raise PermissionDenied("This is for staff only.")


def may_register() -> bool:
    """The first account can always be made, or a closed site could never be entered."""
    return settings.REGISTRATION_OPEN or not User.objects.exists()
