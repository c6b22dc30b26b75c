"""Which epidemics are news this week.

An alert cannot be taken back, so it needs more than an alarm does: the episode must be confirmed
without the help of a newest week that is unfinished and may yet fall.
"""

import numpy as np
import polars as pl

from epionset.analysis.episodes import Episode, episodes
from epionset.analysis.results import Detection
from epionset.data.observations import Observations, Series
from epionset.data.weeks import week_label

# A location whose last report is this many weeks behind the others' tells nothing of today.
SILENT_WEEKS = 4

# A mark that reaches further back is the publisher's habit, and says nothing of the newest week.
_MOST_UNFINISHED = 3
_FULL_DENOMINATOR = 0.8


def current_epidemics(detection: Detection, data: Observations) -> list[Episode]:
    """The confirmed episodes with an alarm in their location's newest week of `data`."""
    if detection.signal == "decline":
        return []
    newest, counts = _newest_weeks(data), data.unit.kind == "count"
    doubted = {
        series.location: week_label(newest[series.location], data.calendar)
        for series in data.series
        if series.location in newest and _in_doubt(series, counts)
    }
    in_doubt = pl.col("location").replace_strict(doubted, default="", return_dtype=pl.String)
    found = firm = episodes(detection.table, data.calendar)
    if doubted:
        firm = episodes(detection.table.filter(pl.col("week") != in_doubt), data.calendar)
    return [
        last
        for location, (*_, last) in found.items()
        if last.last_alarm == newest.get(location)
        and any(e.confirmed and e.first_alarm == last.first_alarm for e in firm.get(location, ()))
    ]


def lacks_verdicts(detection: Detection) -> bool:
    """Whether no location has a verdict for its newest week, so that no alarm could be raised."""
    judged = detection.table.filter(pl.col("alarm").is_not_null())
    calendar, weeks = detection.data.calendar, set(judged.select("location", "week").rows())
    newest = _newest_weeks(detection.data).items()
    return not any((location, week_label(week, calendar)) in weeks for location, week in newest)


def _newest_weeks(data: Observations) -> dict[str, int]:
    """The last week with a value, for each location that still reports."""
    reported = {s.location: s.weeks[np.isfinite(s.values)] for s in data.series}
    last = {location: int(weeks[-1]) for location, weeks in reported.items() if len(weeks)}
    silent = max(last.values(), default=0) - SILENT_WEEKS
    return {location: week for location, week in last.items() if week > silent}


def _in_doubt(series: Series, counts: bool) -> bool:
    """Late reports only add to a count, or to a rate with a full denominator, so a rise stands."""
    rows = np.flatnonzero(np.isfinite(series.values))[-_MOST_UNFINISHED - 1 :]
    marked = [week in series.provisional for week in series.weeks[rows].tolist()]
    if not marked[-1] or all(marked):
        return False
    before, last = rows[-2:]
    sizes = series.denominators
    only_grows = counts or (sizes is not None and sizes[last] >= _FULL_DENOMINATOR * sizes[before])
    return not (only_grows and series.values[last] > series.values[before])
