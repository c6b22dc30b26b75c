"""Which epidemics are news this week."""

import numpy as np

from epionset.analysis.episodes import Episode, episodes
from epionset.analysis.results import Detection
from epionset.data.observations import Observations

# A location whose last report is this many weeks behind the others' tells nothing of today.
SILENT_WEEKS = 4


def current_epidemics(detection: Detection, data: Observations) -> list[Episode]:
    """The confirmed episodes with an alarm in their location's newest week of `data`."""
    if detection.signal == "decline":
        return []
    newest = {s.location: s.weeks[np.isfinite(s.values)].max(initial=0) for s in data.series}
    latest = (found[-1] for found in episodes(detection.table, detection.data.calendar).values())
    return [
        episode
        for episode in latest
        if episode.confirmed
        and episode.last_alarm == newest.get(episode.location)
        and episode.last_alarm > data.weeks[-1] - SILENT_WEEKS
    ]
