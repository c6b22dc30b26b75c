"""Users, known by their e-mail address, and their API tokens."""

import hashlib
import secrets
from datetime import timedelta
from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").lower())


class User(AbstractBaseUser):
    """Staff see the queue and manage accounts. They see no one's data unless it is shared."""

    email = models.EmailField("e-mail address", unique=True)
    confirmed_email = models.EmailField(default="")
    name = models.CharField(max_length=100)
    organisation = models.CharField(max_length=100, blank=True)
    is_active = models.BooleanField(default=True)
    is_staff = models.BooleanField(default=False)
    mail_results = models.BooleanField(default=False)
    mail_alerts = models.BooleanField(default=True)
    joined = models.DateTimeField(default=timezone.now)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "email"
    EMAIL_FIELD = "email"

    def __str__(self) -> str:
        return self.name

    @property
    def confirmed(self) -> bool:
        """Whether the present address is known to be theirs."""
        return self.confirmed_email == self.email

    def clean(self) -> None:
        self.email = self.email.lower()


class Token(models.Model):
    """An API token. Only its hash is kept, so it is shown once."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created = models.DateTimeField(default=timezone.now)
    last_used = models.DateTimeField(null=True)

    @classmethod
    def issue(cls, user: User, name: str) -> tuple["Token", str]:
        """A new token, and the secret that stands for it."""
        secret = "epi_" + secrets.token_urlsafe(32)
        return cls.objects.create(user=user, name=name, digest=_hash(secret)), secret

    @classmethod
    def holder(cls, secret: str) -> User | None:
        """The active user whose token this is."""
        tokens = cls.objects.filter(digest=_hash(secret), user__is_active=True)
        token = tokens.select_related("user").first()
        if token is None:
            return None
        now = timezone.now()
        if token.last_used is None or now - token.last_used > timedelta(minutes=5):
            cls.objects.filter(pk=token.pk).update(last_used=now)
        return token.user


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
