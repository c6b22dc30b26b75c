"""The shapes of the API's requests and answers."""

import datetime
from typing import Annotated, Any, Literal

from ninja import Field, Schema
from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints

from epionset.analysis.description.run import DEFAULT_ONSET_SHARE
from epionset.evaluation.reference import HISTORY
from epionset.evaluation.run import FALSE_ALARMS
from epionset.models.registry import DEFAULT_MODEL, DEFAULT_SEED
from epionset.web.analyses.methods import LARGEST_SEED, Method
from epionset.web.analyses.models import Kind, Status
from epionset.web.analyses.verdict_history import State
from epionset.web.forms import one_line


def _name(text: str) -> str:
    if not one_line(text):
        raise ValueError("must not be empty")
    return one_line(text)


Name = Annotated[str, StringConstraints(max_length=100), AfterValidator(_name)]
Number = Annotated[float, Field(allow_inf_nan=False)]
Options = dict[str, bool | int | float | str | None]
AsPublished = Annotated[bool, Field(description="Judge each week from the release of its time.")]
Seed = Annotated[int, Field(ge=0, le=LARGEST_SEED)]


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
    confirmed: bool = Field(description="With a mail server, alerts wait until it is.")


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


class DetectIn(Request):
    kind: Literal["detect"]
    method: MethodIn | None = Field(None, description="By default the data set's.")
    scope: str = Field("latest", description="latest, all, stale, a season or a week.")
    retrospective: bool = Field(False, description="One fit to all seasons; scope is ignored.")
    locations: list[str] = Field(default_factory=list)
    as_published: AsPublished = False


class ForecastIn(Request):
    kind: Literal["forecast"]
    locations: list[str] = Field(default_factory=list)
    use_laboratory: bool = False
    as_published: AsPublished = False
    replay: bool = Field(False, description="Score the forecasts from every past week instead.")


class FitIn(Request):
    kind: Literal["fit"]
    method: MethodIn | None = None
    locations: list[str] = Field(default_factory=list)


class VariantsIn(Request):
    kind: Literal["variants"]
    options: Options = Field(default_factory=dict, description="Those of the spatial model.")
    seed: Seed = DEFAULT_SEED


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
    as_published: AsPublished = False


AnalysisIn = Annotated[
    DetectIn | ForecastIn | FitIn | DescribeIn | EvaluateIn | VariantsIn,
    Field(discriminator="kind"),
]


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
    as_published: bool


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
    nowcast: float | None = None
    nowcast_low: float | None = None
    nowcast_high: float | None = None
    p_past_peak: float | None = None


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
