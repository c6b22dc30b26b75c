"""What has changed since last week, in words."""

from typing import NamedTuple

from epionset.analysis.changes import Change, Revised
from epionset.analysis.situation import Situation
from epionset.reporting.wording import listed

_NO_CHANGE = "No change since last week."
_CHANGES: dict[Change, str] = {
    "started": "New alarm",
    "rising_again": "Rising again",
    "peak_in_doubt": "Peak no longer sure",
    "peaked": "Peak passed",
    "ended": "Epidemic ended",
    "stopped": "Alarm stopped",
}


class News(NamedTuple):
    """One kind of change, and for each of its locations the name and any detail."""

    kind: str
    label: str
    places: list[tuple[str, str]]

    def __str__(self) -> str:
        names = [f"{name} ({detail})" if detail else name for name, detail in self.places]
        return f"{self.label}: {listed(names, 12)}."


def news(situation: Situation) -> list[News]:
    """What has changed since last week."""
    found = [
        News(kind, _CHANGES[kind], [(name, "") for name in names])
        for kind, names in situation.changes.items()
    ]
    if revised := [(one.location, _revised(one)) for one in situation.revised]:
        found.append(News("revised", "Changed by revised data", revised))
    return found


def changes(situation: Situation) -> list[str]:
    """The news as sentences. Without a verdict in the week before there is nothing to say."""
    found = news(situation)
    if len(situation.standings) == 1:
        return [f"{one.label}: {one.places[0][1] or 'this week'}." for one in found]
    compared = any(place.row["stage_before"] for place in situation.counted)
    return list(map(str, found)) or [_NO_CHANGE] * compared


def _revised(one: Revised) -> str:
    state = "has an alarm" if one.subject == "alarm" else "counts as past the peak"
    return f"{one.week} {'now' if one.now else 'no longer'} {state}"
