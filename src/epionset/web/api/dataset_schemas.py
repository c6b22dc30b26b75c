"""The shapes of the API's requests and answers about data sets."""

import datetime
from typing import Annotated, Literal

from ninja import Field, Schema

from epionset.data.editing import Layer
from epionset.web.api.schemas import MethodIn, MethodOut, Name, Number, Request
from epionset.web.datasets import typed

Calendar = Literal["iso", "mmwr"]
BaseVersion = Annotated[int, Field(description="The version that the change was made from.")]
Question = Annotated[bool, Field(description="Refuse a value that is far out of line.")]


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
    columns: list[str] = Field(default_factory=list, description="Each as role=column.")
    sum: list[str] = Field(default_factory=list, description="Columns whose groups are added up.")
    count_rows: bool = False
    cumulative: bool = False
    absent: Literal["zero", "missing"] | None = None
    skip_bad_rows: bool = False
    as_of: str | None = None


class NewUpload(Reading):
    name: Name | None = None
    automatic: bool = True


class Update(Reading):
    base_version: BaseVersion
    merge: bool = Field(False, description="Lay the file over the data instead of replacing them.")
    same_reading: bool = Field(False, description="Take settings not given from the last file's.")


class SourceIn(Request, Reading):
    source: str = Field(description="One of /sources.")
    series: str | None = None
    countries: list[str] = Field(default_factory=list)
    past_releases: bool = Field(False, description="They come a little later, as a new version.")


class FollowIn(SourceIn):
    name: Name | None = None
    automatic: bool = True


class FetchIn(Request):
    accept_shorter: bool = False


class SourceOut(Schema):
    name: str
    title: str
    series: dict[str, str]
    past_releases: bool
    by_country: bool
    credit: str
    terms: str


class SubscriptionOut(Schema):
    source: str
    series: str
    countries: list[str]
    succeeded: datetime.datetime = Field(description="The last fetch that succeeded.")
    due: datetime.datetime
    failures: int = Field(description="Attempts since then, with any that is under way.")
    problem: str
    stalled: bool = Field(description="The source has had no new week for ten days.")


class Digest(Request):
    day: int | None = Field(None, ge=0, le=6, description="0 is Monday, and null is never.")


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
    cautions: list[str]
    releases: list[datetime.date]
    subscription: SubscriptionOut | None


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
    question: Question = False


class WeekIn(Request):
    location: str | None = None
    week: str = Field(description="It must have no value yet, or this very one.")
    value: Number
    denominator: Number | None = Field(None, description="Where the data have them.")
    question: Question = False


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
