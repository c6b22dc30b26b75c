"""Data sets, their versions, and their members."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from django.db import models
from django.utils import timezone

from epionset.web.accounts.models import User
from epionset.web.packing import unpack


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
    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="members")
    user = models.ForeignKey(User, models.CASCADE)
    role = models.PositiveSmallIntegerField(choices=Role)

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
    """A file held while its user looks at the preview. With a `dataset`, it is to update that."""

    user = models.ForeignKey(User, models.CASCADE, related_name="uploads")
    dataset = models.ForeignKey(Dataset, models.CASCADE, null=True)
    name = models.TextField()
    content = models.BinaryField()
    created = models.DateTimeField(default=timezone.now)
