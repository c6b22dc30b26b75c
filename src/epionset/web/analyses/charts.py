"""The library's charts as Vega-Lite, kept for as long as what they are drawn from stands."""

import hashlib
import json
from collections.abc import Callable
from typing import Literal, get_args

from django.core.cache import cache
from django.http import HttpResponse

from epionset.analysis.results import Detection
from epionset.data.editing import series_of
from epionset.errors import EpionsetError
from epionset.reporting.detection.report import detection_chart
from epionset.reporting.pictures import chart_spec
from epionset.web.analyses.models import Analysis
from epionset.web.analyses.reports import finished_detection, with_other_seasons
from epionset.web.analyses.verdict_history import VerdictHistory

ChartKind = Literal["map", "heatmap", "season", "evidence", "history"]
CHART_KINDS = get_args(ChartKind)

_OF_ALL_LOCATIONS = ("map", "heatmap")


def history_chart(history: VerdictHistory, kind: str, location: str | None) -> HttpResponse:
    def detection() -> Detection:
        found = history.latest if kind in _OF_ALL_LOCATIONS else history.detection
        if found is None:
            raise EpionsetError("Nothing has been analysed yet.")
        return found

    return _chart(history.identity, detection, kind, location, None)


def analysis_chart(
    analysis: Analysis, kind: str, location: str | None, week: str | None
) -> HttpResponse:
    """The chart of every season also shows what other analyses found in the seasons left out."""
    identity = f"{analysis.created} {list(analysis.jobs.values_list('pk', 'status'))}"
    if kind == "history" and location is not None:
        identity += VerdictHistory(analysis.dataset, analysis.method, location).identity

    def detection() -> Detection:
        if kind == "history" and location is not None:
            return with_other_seasons(analysis, location)
        return finished_detection(analysis)

    return _chart(identity, detection, kind, location, week)


def _chart(
    identity: str,
    detect: Callable[[], Detection],
    kind: str,
    location: str | None,
    week: str | None,
) -> HttpResponse:
    def draw() -> str:
        detection = detect()
        choices: dict[str, object] = {"week": week or None}
        if kind in _OF_ALL_LOCATIONS:
            choices["flag"] = "triggered" if detection.signal == "national" else None
            choices["slider"] = True if kind == "map" else None
        elif location is not None:
            choices["location"] = series_of(detection.data, location).location
        return json.dumps(chart_spec(detection_chart(detection, kind, **choices)), default=str)

    if kind not in CHART_KINDS:
        raise EpionsetError(f"The charts are {', '.join(CHART_KINDS)}.")
    key = hashlib.sha256(ascii([identity, kind, location, week]).encode()).hexdigest()
    return HttpResponse(cache.get_or_set(key, draw, timeout=3600), "application/json")
