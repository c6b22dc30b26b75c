"""Splitting a request for verdicts into short jobs."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from epionset.data.observations import Observations, Series
from epionset.data.weeks import parse_week, week_label
from epionset.errors import EpionsetError, did_you_mean
from epionset.web.analyses.methods import Method
from epionset.web.analyses.models import Job
from epionset.web.analyses.verdict_history import Place

LOCATIONS_PER_JOB = 20

_MOST_BATCHES = 20


def replayable(series: Iterable[Series], method: Method) -> list[Place]:
    """The seasons with enough history, or else the last, whose notes then say what is lacking."""
    history = method.declaration.needs.history
    return [
        (one.location, season.label)
        for one in series
        for season in one.seasons[history:] or one.seasons[-1:]
    ]


def week_places(text: str, series: list[Series], data: Observations) -> tuple[int, list[Place]]:
    try:
        week = parse_week(text, data.calendar)
    except EpionsetError:
        labels = sorted({season.label for one in series for season in one.seasons}, reverse=True)
        hint = did_you_mean(text, ["latest", "all", "stale", *labels])
        raise EpionsetError(f'"{text}" is neither a week nor a season here. {hint}') from None
    places = [
        (one.location, season.label)
        for one in series
        for season in one.seasons
        if week in one.weeks[season.rows]
    ]
    if not places:
        raise EpionsetError(f"The data have no week {week_label(week, data.calendar)}.")
    return week, places


def replay_jobs(method: Method, places: Iterable[Place], data: Observations) -> list[Job]:
    """A job for each season, the latest first, and for each batch of independent locations."""
    order = {name: position for position, name in enumerate(data.locations)}
    seasons = defaultdict(list)
    for location, season in sorted(places, key=lambda place: order[place[0]]):
        seasons[season].append(location)
    # Each batch prepares every location as a peer, so thousands are not cut small.
    size = len(order) if method.pooled else max(LOCATIONS_PER_JOB, len(order) // _MOST_BATCHES)
    return [
        job_of(method, season=season, locations=names[start : start + size])
        for season, names in sorted(seasons.items(), reverse=True)
        for start in range(0, len(names), size)
    ]


def job_of(method: Method, **fields: Any) -> Job:
    return Job(model=method.model, use_laboratory=method.use_laboratory, **fields)
