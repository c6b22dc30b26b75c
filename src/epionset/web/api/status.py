"""The route that says whether the epidemic has started, and where."""

from dataclasses import asdict
from typing import Any

from ninja import Field, Router, Schema

from epionset.web.accounts.access import SignedIn
from epionset.web.analyses.methods import Method
from epionset.web.analyses.overview import Overview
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
    since: str | None
    note: str | None
    stale: bool


class StatusOut(Schema):
    headline: str | None
    up_to_date: bool
    pending: list[int] = Field(description="Analyses of this method that have yet to finish.")
    locations: list[StandingOut]


@router.get(
    "/datasets/{int:dataset_id}/status",
    response=StatusOut,
    operation_id="epionset_web_api_analyses_get_status",
)
def get_status(request: SignedIn, dataset_id: int) -> dict[str, Any]:
    """Has it started, and where? Each location's last analysed week, ranked."""
    dataset = get_dataset(request.user, dataset_id)
    history = VerdictHistory(dataset, Method.of(dataset))
    overview = history.latest and Overview(history.latest)
    ranking = overview.ranking if overview else []
    return {
        "headline": overview and overview.headline,
        "up_to_date": not history.behind,
        "pending": [analysis.pk for analysis in history.pending],
        "locations": [{**asdict(one.standing), "stale": one.outdated} for one in ranking],
    }
