"""Forecasts as they are stored: those that users ask for, and those that go with verdicts."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import polars as pl
from django.db.models import Q
from django.http import HttpResponse

from epionset.analysis.forecast import Forecast
from epionset.errors import EpionsetError
from epionset.reporting.forecast.hubs import submission
from epionset.web.analyses.models import Analysis, Kind, Result
from epionset.web.analyses.results import FORMAT
from epionset.web.datasets.storage import load
from epionset.web.downloads import csv_response
from epionset.web.packing import frame_from_plain, frame_to_plain, pack, unpack


@dataclass(frozen=True, eq=False)
class Stored:
    """`outlook` has next week's range as of each week of the season; it goes with verdicts only."""

    forecast: Forecast
    outlook: pl.DataFrame | None


def plain_forecast(forecast: Forecast) -> dict[str, Any]:
    """All but the table, which every result stores."""
    return {
        "ranges": frame_to_plain(forecast.ranges),
        "summary": frame_to_plain(forecast.summary),
        "notices": forecast.notices,
    }


def pack_outlook(forecast: Forecast, outlook: pl.DataFrame) -> bytes:
    frames = {"table": frame_to_plain(forecast.table), "outlook": frame_to_plain(outlook)}
    return pack({"format": FORMAT, "forecast": plain_forecast(forecast), **frames})


def stored_forecast(analysis: Analysis) -> Stored:
    results = Result.objects.filter(job__analysis=analysis)
    found = results.filter(Q(job__forecast=True) | Q(job__analysis__kind=Kind.FORECAST))
    row = found.values_list("job", "digest").first()
    if row is None or analysis.arguments.get("replay"):
        raise EpionsetError(f"This analysis has no forecast. Its status is {analysis.status}.")
    return _load(*row)


@lru_cache(maxsize=64)
def _load(job_id: int, digest: str) -> Stored:
    result = Result.objects.get(job=job_id, digest=digest)
    analysis, plain = result.job.analysis, unpack(result.packed)
    data = load(analysis.version).data
    forecast = Forecast(
        data=data,
        laboratory=data.laboratory if analysis.use_laboratory else None,
        table=frame_from_plain(plain["table"]),
        ranges=frame_from_plain(plain["forecast"]["ranges"]),
        summary=frame_from_plain(plain["forecast"]["summary"]),
        notices=tuple(plain["forecast"]["notices"]),
        as_published=analysis.as_published,
        version=result.release,
    )
    return Stored(forecast, frame_from_plain(plain["outlook"]) if "outlook" in plain else None)


def hub_notices(forecast: Forecast) -> list[str]:
    """What a hub's file of this forecast assumes and leaves out; nothing if no hub takes it."""
    try:
        return list(submission(forecast).notices)
    except EpionsetError:
        return []


def hub_response(analysis: Analysis, hub: str | None) -> HttpResponse:
    """The file to submit to FluSight or RespiCast, named as they ask but for the team and model."""
    table = submission(stored_forecast(analysis).forecast, hub or None).table
    return csv_response(table, str(table.to_series().max()), "team", "model")
