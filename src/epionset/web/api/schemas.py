"""The shapes of the API's requests and answers."""

import datetime
from typing import Annotated, Any, Literal

from ninja import Field, Schema
from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints

from epionset.analysis.description.run import DEFAULT_ONSET_SHARE
from epionset.evaluation.reference import HISTORY
from epionset.evaluation.run import FALSE_ALARMS
from epionset.models.registry import DEFAULT_MODEL, DEFAULT_SEED
from epionset.web.analyses.board import State
from epionset.web.analyses.methods import LARGEST_SEED, Method
from epionset.web.analyses.models import Kind, Status
from epionset.web.datasets import typed
from epionset.web.datasets.editing import Layer
from epionset.web.forms import one_line


def _name(text: str) -> str:
    if not one_line(text):
        raise ValueError("must not be empty")
    return one_line(text)


Name = Annotated[str, StringConstraints(max_length=100), AfterValidator(_name)]
Number = Annotated[float, Field(allow_inf_nan=False)]
Options = dict[str, bool | int | float | str | None]
Seed = Annotated[int, Field(ge=0, le=LARGEST_SEED)]
Calendar = Literal["iso", "mmwr"]
BaseVersion = Annotated[int, Field(description="The version that the change was made from.")]


class Request(BaseModel):
    """A misspelt field is an error, rather than a default silently used."""

    model_config = ConfigDict(extra="forbid")


class MethodIn(Request):
    model: str = DEFAULT_MODEL
    options: Options = Field(default_factory=dict)
    seed: Seed = DEFAULT_SEED
    use_laboratory: bool = False

    def checked(self) -> Method:
        return Method.checked(self.model, self.options, self.seed, self.use_laboratory)


class MethodOut(Schema):
    model: str
    options: Options
    seed: int
    use_laboratory: bool


class Profile(Schema):
    email: str
    name: str
    organisation: str
    mail_results: bool
    mail_alerts: bool
    is_staff: bool


class ProfileChange(Request):
    name: Name | None = None
    organisation: Annotated[str, Field(max_length=100), AfterValidator(one_line)] | None = None
    mail_results: bool | None = None
    mail_alerts: bool | None = None


class TokenOut(Schema):
    id: int
    name: str
    created: datetime.datetime
    last_used: datetime.datetime | None


class Reading(Schema):
    """The arguments of `epionset.read`, as form fields beside the file."""

    value: str | None = None
    where: list[str] = Field(default_factory=list, description="Each as column=value.")
    sheet: str | None = None
    calendar: Calendar | None = None
    season: str | None = None
    exclude_seasons: list[str] = Field(default_factory=list)
    since: str | None = None
    until: str | None = None
    locations: list[str] = Field(default_factory=list)


class NewUpload(Reading):
    name: Name | None = None
    automatic: bool = True


class Update(Reading):
    base_version: BaseVersion
    merge: bool = Field(False, description="Lay the file over the data instead of replacing them.")


class TypedIn(Request):
    name: Name
    location: Name = "Whole network"
    unit: Literal["per_100000", "per_1000", "percent", "count", "other"] = "per_100000"
    calendar: Calendar = "iso"
    first_season: int = Field(ge=typed.FIRST_YEAR, le=typed.LAST_YEAR)
    first_week: int = Field(40, ge=1, le=52)
    weeks: int = Field(33, ge=2, le=52, description="Weeks per season, not counting week 53.")
    seasons: list[list[Number | None]] = Field(min_length=1, max_length=typed.MOST_SEASONS)
    automatic: bool = True


class DatasetOut(Schema):
    id: int
    name: str
    role: Literal["viewer", "editor", "owner"]
    version: int
    automatic: bool
    method: MethodOut
    unit: str
    calendar: Calendar
    locations: list[str]
    first_week: str
    last_week: str
    has_laboratory: bool
    map: str | None
    simulated: bool


class DatasetChange(Request):
    name: Name | None = None
    automatic: bool | None = None
    method: MethodIn | None = None


class CellIn(Request):
    location: str | None = Field(None, description="Not needed if there is only one.")
    week: str
    value: Number | None = Field(description="null makes the week missing.")
    column: Layer = "value"


class EditsIn(Request):
    base_version: BaseVersion
    cells: list[CellIn] = Field(min_length=1)


class WeekIn(Request):
    location: str | None = None
    week: str = Field(description="It must have no value yet, or this very one.")
    value: Number
    denominator: Number | None = Field(None, description="Where the data have them.")


class Base(Request):
    base_version: BaseVersion


class VersionOut(Schema):
    number: int
    author: str = Field(alias="author.name")
    summary: str
    created: datetime.datetime


class MemberIn(Request):
    email: str
    role: Literal["viewer", "editor"]


class MemberOut(Schema):
    user_id: int
    name: str
    email: str
    role: Literal["viewer", "editor", "owner"]


class DetectIn(Request):
    kind: Literal["detect"]
    method: MethodIn | None = Field(None, description="By default the data set's.")
    scope: str = Field("latest", description="latest, all, stale, a season or a week.")
    retrospective: bool = Field(False, description="One fit to all seasons; scope is ignored.")
    locations: list[str] = Field(default_factory=list)


class FitIn(Request):
    kind: Literal["fit"]
    method: MethodIn | None = None
    locations: list[str] = Field(default_factory=list)


class DescribeIn(Request):
    kind: Literal["describe"]
    onset_share: Number = DEFAULT_ONSET_SHARE
    locations: list[str] = Field(default_factory=list)


class EvaluateIn(Request):
    kind: Literal["evaluate"]
    models: list[str] = Field(default_factory=list)
    options: dict[str, Options] = Field(default_factory=dict)
    false_alarms: Number = FALSE_ALARMS
    history: int = Field(HISTORY, ge=0, le=1000)
    seed: Seed = DEFAULT_SEED
    use_laboratory: bool = False
    periods: str | None = Field(None, description="CSV text with start, end and maybe location.")


AnalysisIn = Annotated[DetectIn | FitIn | DescribeIn | EvaluateIn, Field(discriminator="kind")]


class AnalysisOut(Schema):
    id: int
    dataset: int
    version: int
    kind: Kind
    method: MethodOut | None
    arguments: dict[str, Any]
    scope: str
    retrospective: bool
    locations: list[str]
    automatic: bool
    author: str
    status: Status
    progress: float
    error: str | None
    stale: bool
    created: datetime.datetime
    finished: datetime.datetime | None


class StandingOut(Schema):
    location: str
    season: str
    week: str
    value: float | None
    score: float | None
    p_epidemic: float | None
    p_increase: float | None
    alarm: bool | None
    since: str | None
    note: str | None
    stale: bool


class StatusOut(Schema):
    headline: str | None
    up_to_date: bool
    pending: list[int] = Field(description="Analyses of this method that have yet to finish.")
    locations: list[StandingOut]


class WeekOut(Schema):
    season: str
    week: str
    value: float | None
    state: State
    score: float | None = None
    p_epidemic: float | None = None
    p_increase: float | None = None
    note: str | None
    stale: bool
    analysis: int | None = None


class WorkerOut(Schema):
    name: str
    release: str
    alive: bool
    last_seen: datetime.datetime


class JobOut(Schema):
    id: int
    analysis_id: int
    model: str
    season: str
    status: Status
    attempts: int
    worker: str
    created: datetime.datetime
    started: datetime.datetime | None
    finished: datetime.datetime | None


class QueueOut(Schema):
    workers: list[WorkerOut]
    jobs: list[JobOut]
