"""An analysis is split into jobs, and each job that succeeds has exactly one result."""

from django.db import models
from django.utils import timezone

from epionset.web.accounts.models import User
from epionset.web.analyses.methods import Method
from epionset.web.datasets.models import Dataset, Version


class Status(models.TextChoices):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.WAITING, Status.RUNNING)


class Kind(models.TextChoices):
    DETECT = "detect", "Weekly verdicts"
    FORECAST = "forecast", "Forecast"
    FIT = "fit", "Model fit"
    DESCRIBE = "describe", "Description of the seasons"
    EVALUATE = "evaluate", "Comparison of methods"
    VARIANTS = "variants", "Comparison of the spatial model's variants"


# The analyses whose verdicts stand side by side, and the scopes that reach the newest week.
REAL_TIME = {"kind": Kind.DETECT, "retrospective": False, "as_published": False}
TO_DATE = ("latest", "all", "stale")


class Priority(models.IntegerChoices):
    """Lower numbers start first."""

    AUTOMATIC = 0
    WEEKLY = 1
    LONG = 2


class Analysis(models.Model):
    """What someone asked to have computed, and on which version of the data.

    `scope` is "latest", "all", "stale", a season or a week; for a week, `week` is its index.
    `last_week` is the latest that the analysis could see. `locations` are those asked for, or
    empty for all. `arguments` are those of the kinds that have no one `model`.
    With `as_published`, each week is judged from the release of its time.
    """

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="analyses")
    version = models.ForeignKey(Version, models.CASCADE)
    author = models.ForeignKey(User, models.PROTECT)
    automatic = models.BooleanField(default=False)
    kind = models.CharField(max_length=20, choices=Kind)
    model = models.CharField(max_length=50, default="")
    options = models.JSONField(default=dict)
    seed = models.BigIntegerField(default=0)
    use_laboratory = models.BooleanField(default=False)
    method_key = models.CharField(max_length=64, default="")
    retrospective = models.BooleanField(default=False)
    as_published = models.BooleanField(default=False)
    arguments = models.JSONField(default=dict)
    scope = models.TextField(default="all")
    locations = models.JSONField(default=list)
    week = models.IntegerField(null=True)
    last_week = models.IntegerField()
    status = models.CharField(max_length=20, choices=Status, default=Status.WAITING)
    error = models.TextField(default="")
    created = models.DateTimeField(default=timezone.now)
    finished = models.DateTimeField(null=True)

    @property
    def method(self) -> Method:
        return Method.of(self)

    @property
    def title(self) -> str:
        words = {"latest": "latest season", "all": "all seasons", "stale": "stale and new weeks"}
        scope = words.get(self.scope) or f"{'season' if self.week is None else 'week'} {self.scope}"
        if self.kind == Kind.FORECAST:
            scope = "scores of past weeks" if self.arguments["replay"] else "next four weeks"
        manner = ", with hindsight" * self.retrospective + ", as published" * self.as_published
        return f"{self.get_kind_display()}, {scope}{manner}"

    @property
    def unfinished(self) -> bool:
        return self.status in UNFINISHED

    @property
    def real_time(self) -> bool:
        """Whether its verdicts stand beside those of other analyses, and may raise alerts."""
        return self.kind == Kind.DETECT and not (self.retrospective or self.as_published)


class Job(models.Model):
    """One piece of work in the queue.

    With a `season`, it replays that season of `model` for `locations`. With `forecast`, it makes
    the forecast that goes with those verdicts. Otherwise it does all that the analysis has left to
    do. `queue.order` explains `priority` and `turn`, and `queue.claims` `slow` and `held_until`.
    """

    analysis = models.ForeignKey(Analysis, models.CASCADE, related_name="jobs")
    model = models.CharField(max_length=50, default="")
    use_laboratory = models.BooleanField(default=False)
    season = models.TextField(default="")
    locations = models.JSONField(default=list)
    forecast = models.BooleanField(default=False)
    priority = models.PositiveSmallIntegerField(choices=Priority, default=Priority.LONG)
    turn = models.BigIntegerField(default=0)
    slow = models.BooleanField(default=True)
    held_until = models.DateTimeField(null=True)
    status = models.CharField(max_length=20, choices=Status, default=Status.WAITING, db_index=True)
    progress = models.FloatField(default=0)
    attempts = models.PositiveIntegerField(default=0)
    worker = models.TextField(default="")
    error = models.TextField(default="")
    created = models.DateTimeField(default=timezone.now)
    started = models.DateTimeField(null=True)
    finished = models.DateTimeField(null=True)

    @property
    def method(self) -> Method:
        analysis = self.analysis
        options = analysis.options if analysis.model else analysis.arguments["options"][self.model]
        return Method(self.model, options, analysis.seed, self.use_laboratory)


class Result(models.Model):
    """`results` describes the format. `release` is the version of epionset that computed it."""

    job = models.OneToOneField(Job, models.CASCADE, primary_key=True)
    release = models.CharField(max_length=50)
    digest = models.CharField(max_length=64)
    packed = models.BinaryField()
    pdf = models.BinaryField(null=True)


class Onset(models.Model):
    """An epidemic that members were alerted to, and how far it is known to have lasted."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="onsets")
    location = models.TextField()
    first_week = models.IntegerField()
    last_week = models.IntegerField()
    created = models.DateTimeField(default=timezone.now)


class Worker(models.Model):
    """A worker process, for the staff to see."""

    name = models.TextField(unique=True)
    release = models.CharField(max_length=50)
    started = models.DateTimeField()
    last_seen = models.DateTimeField()
