"""The route that says whether the epidemic has started, where, and whether it has peaked."""

import math
from typing import Any

from ninja import Field, Router, Schema

from epionset.analysis.situation import Situation
from epionset.analysis.stages import Stage
from epionset.analysis.standing import Standing
from epionset.reporting.detection import wording
from epionset.reporting.detection.news import news
from epionset.web.accounts.access import SignedIn
from epionset.web.analyses.methods import Method
from epionset.web.analyses.overview_cache import situation_of
from epionset.web.analyses.verdict_history import VerdictHistory
from epionset.web.datasets.access import get_dataset

router = Router()


class StandingOut(Schema):
    location: str
    season: str
    week: str
    value: float | None
    score: float | None
    p_epidemic: float | None
    p_increase: float | None
    alarm: bool | None
    since: str | None = Field(description="The first of the present unbroken alarms.")
    note: str | None
    stale: bool = Field(description="Weeks that this verdict used have since been edited.")
    phase: str | None = Field(description="As in `detect`. It describes the last weeks only.")
    onset_week: str | None = Field(description="The week in which the epidemic started.")
    p_past_peak: float | None
    stage: Stage | None = Field(description="Where the location stands, as the pages say it.")
    intensity: str | None = Field(description="The MEM level, during an epidemic.")
    late: bool = Field(description="It has no value for the week of the headline.")
    provisional: bool
    next_low: float | None = Field(description="With `next_high`, next week's 90% range.")
    next_high: float | None


class ChangeOut(Schema):
    kind: str = Field(
        description="started, rising_again, peak_in_doubt, peaked, ended, stopped or revised."
    )
    locations: list[str]


class StatusOut(Schema):
    headline: str | None
    up_to_date: bool = Field(description="Every location's last week has a verdict that stands.")
    pending: list[int] = Field(description="Analyses of this method that have yet to finish.")
    locations: list[StandingOut]
    stale: bool = Field(description="Weeks that some verdicts used have since been edited.")
    measure: str
    week: str | None = Field(None, description="The latest week that most locations have reported.")
    counts: dict[Stage, int] = Field({}, description="Locations at each stage in that week.")
    changes: list[ChangeOut] = Field([])
    cautions: list[str] = Field([])


@router.get(
    "/datasets/{int:dataset_id}/status",
    response=StatusOut,
    operation_id="epionset_web_api_analyses_get_status",
)
def get_status(request: SignedIn, dataset_id: int) -> dict[str, Any]:
    """Has it started, where, and has it peaked? Each location's last analysed week, ranked."""
    dataset = get_dataset(request.user, dataset_id)
    history = VerdictHistory(dataset, Method.of(dataset))
    situation = situation_of(history)
    return {
        "up_to_date": not history.behind,
        "pending": [analysis.pk for analysis in history.pending],
        "stale": bool(history.stale),
        "measure": history.data.measure,
        **(_described(situation) if situation else {"headline": None, "locations": []}),
    }


def _described(situation: Situation) -> dict[str, Any]:
    return {
        "headline": wording.headline(situation),
        "week": situation.label,
        "counts": situation.counts,
        "changes": [
            {"kind": one.kind, "locations": [name for name, _ in one.places]}
            for one in news(situation)
        ],
        "cautions": wording.cautions(situation),
        "locations": [
            {**vars(place), "phase": place.phase, "stale": place.row["stale"]}
            for place in sorted(situation.latest.values(), key=_rank)
        ],
    }


def _rank(place: Standing) -> tuple[bool, bool, bool, float]:
    """Alarms first, by their evidence; late locations last."""
    score = -math.inf if place.score is None else place.score
    return place.late, place.alarm is None, not place.alarm, -score
