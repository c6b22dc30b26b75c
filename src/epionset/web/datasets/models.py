"""Data sets, their versions, their members, and the sources that they follow."""

from datetime import timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from django.db import models
from django.utils import timezone

from epionset.sources.base import Choice
from epionset.sources.registry import choose
from epionset.web.accounts.models import User
from epionset.web.packing import unpack

LONGEST_SILENCE = timedelta(days=10)


class Dataset(models.Model):
    """`head` is the number of the current version.

    `model`, `options`, `seed` and `use_laboratory` are the method whose verdicts the home page
    shows and whose onsets send alerts. If `automatic`, new data start it.
    """

    name = models.CharField(max_length=100)
    head = models.PositiveIntegerField(default=0)
    model = models.CharField(max_length=50)
    options = models.JSONField(default=dict)
    seed = models.BigIntegerField()
    use_laboratory = models.BooleanField(default=False)
    automatic = models.BooleanField(default=True)
    created = models.DateTimeField(default=timezone.now)

    if TYPE_CHECKING:
        role: "Role"  # The asking user's, added by `access`.

    def __str__(self) -> str:
        return self.name

    @property
    def editable(self) -> bool:
        return self.role >= Role.EDITOR

    @property
    def owned(self) -> bool:
        return self.role == Role.OWNER

    @cached_property
    def current(self) -> "Version":
        return self.versions.get(number=self.head)

    def lock(self) -> None:
        """Make other writers wait until the transaction ends, and catch up with the last one."""
        self.refresh_from_db(from_queryset=Dataset.objects.select_for_update(no_key=True))
        self.__dict__.pop("current", None)


class Role(models.IntegerChoices):
    """Each role may do all that a lower one may."""

    VIEWER = 1
    EDITOR = 2
    OWNER = 3


class Member(models.Model):
    """`digest_day` is the weekday of their digest, from 0 for Monday, if they take one."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="members")
    user = models.ForeignKey(User, models.CASCADE)
    role = models.PositiveSmallIntegerField(choices=Role)
    digest_day = models.PositiveSmallIntegerField(null=True)
    digest_due = models.DateTimeField(null=True)

    class Meta:
        constraints: ClassVar = [
            models.UniqueConstraint(fields=["dataset", "user"], name="one_role_each")
        ]


class Version(models.Model):
    """The data as one edit left them; never changed. `storage` describes the manifest."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="versions")
    number = models.PositiveIntegerField()
    author = models.ForeignKey(User, models.PROTECT)
    summary = models.TextField()
    packed_manifest = models.BinaryField()
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints: ClassVar = [
            models.UniqueConstraint(fields=["dataset", "number"], name="one_version_a_number")
        ]

    @cached_property
    def manifest(self) -> dict[str, Any]:
        manifest: dict[str, Any] = unpack(self.packed_manifest)
        return manifest


class Part(models.Model):
    """One location's series, or a map, stored once however many versions hold it."""

    dataset = models.ForeignKey(Dataset, models.CASCADE)
    digest = models.CharField(max_length=64)
    packed = models.BinaryField()

    class Meta:
        constraints: ClassVar = [
            models.UniqueConstraint(fields=["dataset", "digest"], name="one_part_a_digest")
        ]


class Upload(models.Model):
    """A file held while its user looks at the preview. With a `dataset`, it is to update that.

    With a `source`, it is the first download of a subscription: empty until it has come, or has
    met its `problem`.
    """

    user = models.ForeignKey(User, models.CASCADE, related_name="uploads")
    dataset = models.ForeignKey(Dataset, models.CASCADE, null=True)
    name = models.TextField()
    content = models.BinaryField()
    source = models.JSONField(null=True)
    problem = models.TextField(default="")
    created = models.DateTimeField(default=timezone.now)


class Subscription(models.Model):
    """A data set's source: a name, a series and countries that `sources.registry` knows.

    `extent` describes the last download, and `reading` how each is read. `advanced` is when the
    data last gained a week. `failures` counts the attempts since the last that `succeeded`, and
    `problem` says why the last failed; `warned` is when that was mailed. The source has asked not
    to be tried before `blocked`.
    """

    dataset = models.OneToOneField(Dataset, models.CASCADE, related_name="subscription")
    source = models.CharField(max_length=50)
    series = models.CharField(max_length=50)
    countries = models.JSONField(default=list)
    reading = models.JSONField(default=dict)
    extent = models.JSONField()
    due = models.DateTimeField(db_index=True)
    blocked = models.DateTimeField(null=True)
    warned = models.DateTimeField(null=True)
    attempted = models.DateTimeField(default=timezone.now)
    succeeded = models.DateTimeField(default=timezone.now)
    advanced = models.DateTimeField(default=timezone.now)
    failures = models.PositiveIntegerField(default=0)
    problem = models.TextField(default="")
    shorter = models.BooleanField(default=False)

    @cached_property
    def choice(self) -> Choice:
        return choose(self.source, self.series, self.countries)

    @property
    def stalled(self) -> bool:
        """Whether a weekly source has let a week go by, and more, with no new one."""
        return timezone.now() - self.advanced > LONGEST_SILENCE

    @property
    def overdue(self) -> bool:
        """Whether the server has not come round to it."""
        return timezone.now() - self.due > timedelta(hours=1)

    @property
    def in_trouble(self) -> bool:
        return bool(self.problem) or self.overdue or self.stalled
