"""The library's charts as Vega-Lite, kept for as long as what they are drawn from stands."""

import hashlib
import json
from collections.abc import Callable
from typing import Literal, get_args

from django.core.cache import cache
from django.http import HttpResponse

from epionset.analysis.situation import Situation
from epionset.data.editing import series_of
from epionset.errors import EpionsetError
from epionset.reporting.detection.report import detection_chart
from epionset.reporting.pictures import chart_spec
from epionset.web.analyses.models import Analysis
from epionset.web.analyses.overview_cache import (
    analysis_identity,
    situation_of,
    situation_of_analysis,
)
from epionset.web.analyses.reports import finished_detection, with_other_seasons
from epionset.web.analyses.verdict_history import VerdictHistory

ChartKind = Literal[
    "map", "heatmap", "season", "evidence", "history", "stages", "spread", "outlook", "positivity"
]
CHART_KINDS = get_args(ChartKind)

OF_ALL_LOCATIONS = ("map", "heatmap", "stages", "spread")


def history_chart(
    history: VerdictHistory, kind: str, location: str | None, week: str | None = None
) -> HttpResponse:
    def find() -> Situation:
        if kind == "history":
            found = Situation(history.detection) if history.detection else None
        else:
            found = situation_of(history, week)
        if found is None:
            raise EpionsetError("Nothing has been analysed yet.")
        return found

    return _chart(f"{history.identity} {history.state}", find, kind, location, week)


def analysis_chart(
    analysis: Analysis, kind: str, location: str | None, week: str | None
) -> HttpResponse:
    """The chart of every season also shows what other analyses found in the seasons left out."""
    identity = analysis_identity(analysis)
    if kind == "history" and location is not None:
        identity += VerdictHistory(analysis.dataset, analysis.method, location).identity

    def find() -> Situation:
        if kind == "history" and location is not None:
            return Situation(with_other_seasons(analysis, location))
        return situation_of_analysis(analysis) or Situation(finished_detection(analysis))

    return _chart(identity, find, kind, location, week)


def _chart(
    identity: str, find: Callable[[], Situation], kind: str, location: str | None, week: str | None
) -> HttpResponse:
    def draw() -> str:
        situation = find()
        detection = situation.detection
        choices: dict[str, object] = {"week": week or None}
        if kind in OF_ALL_LOCATIONS:
            choices["flag"] = "triggered" if detection.signal == "national" else None
            choices["slider"] = True if kind == "map" else None
            choices["stages"] = kind in ("stages", "spread")
        elif location is not None:
            choices["location"] = series_of(detection.data, location).location
        chart = detection_chart(situation, "heatmap" if kind == "stages" else kind, **choices)
        return json.dumps(chart_spec(chart), default=str)

    if kind not in CHART_KINDS:
        raise EpionsetError(f"The charts are {', '.join(CHART_KINDS)}.")
    key = hashlib.sha256(ascii([identity, kind, location, week]).encode()).hexdigest()
    return HttpResponse(cache.get_or_set(key, draw, timeout=3600), "application/json")
