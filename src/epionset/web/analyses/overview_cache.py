"""Situations, kept between requests for as long as their verdicts stand."""

from collections.abc import Callable, Hashable
from functools import lru_cache

from epionset.analysis.situation import Situation
from epionset.data.weeks import parse_week
from epionset.errors import EpionsetError
from epionset.web.analyses import notifications
from epionset.web.analyses.models import Analysis
from epionset.web.analyses.results import detection_of
from epionset.web.analyses.verdict_history import VerdictHistory


@lru_cache(maxsize=48)
def _slot(key: Hashable) -> list[Situation | None]:
    return []


def _kept(key: Hashable, make: Callable[[], Situation | None]) -> Situation | None:
    if not (slot := _slot(key)):
        slot.append(make())
    return slot[0]


def situation_of(history: VerdictHistory, week: str | None = None) -> Situation | None:
    """A method's verdicts in a week, by default the latest that most locations have reported."""

    def make(every_season: bool) -> Situation | None:
        detection = history.detection if every_season else history.latest
        if detection is None:
            return None
        earlier = None if history.location else history.earlier
        # A forecast from the present data could contradict verdicts that are from other data.
        agree = not detection.table["stale"].any() and "p_past_peak" in detection.table.columns
        ahead = (history.outlook, history.forecast) if agree else (None, None)
        return Situation(detection, None, earlier.table if earlier else None, *ahead)

    key = (history.identity, history.state)
    situation = _kept(key, lambda: make(False))
    if situation and week:
        index = parse_week(week, history.data.calendar)
        if index not in situation.season_weeks:
            situation = _kept((key, "all"), lambda: make(True))
    return situation and _in_week(situation, week)


def situation_of_analysis(analysis: Analysis, week: str | None = None) -> Situation | None:
    def make() -> Situation | None:
        detection = detection_of(analysis)
        return notifications.situation_of(analysis, detection) if detection else None

    situation = _kept(analysis_identity(analysis), make)
    return situation and _in_week(situation, week)


def analysis_identity(analysis: Analysis) -> str:
    return f"{analysis.created} {list(analysis.jobs.values_list('pk', 'status'))}"


def _in_week(situation: Situation, week: str | None) -> Situation:
    index = parse_week(week, situation.detection.data.calendar) if week else situation.week
    if index == situation.week:
        return situation
    if not (situation.weeks["x"] == index).any():
        raise EpionsetError(f"{week} has not been analysed. Run its season under Weeks.")
    return situation.at(index)
