"""The answer to "has it started, and where?", ready for a page or the API."""

from dataclasses import dataclass
from functools import cached_property

from epionset.analysis.results import Detection
from epionset.reporting.detection import former as wording
from epionset.reporting.detection.former import own_facts


@dataclass(frozen=True)
class Ranked:
    """A location's last analysed week. `outdated` means that an edit has made its verdict stale."""

    standing: wording.Standing
    status: str
    facts: list[tuple[str, str]]
    outdated: bool


class Overview:
    def __init__(self, detection: Detection) -> None:
        self.detection = detection
        self.standings = wording.standings(detection.table)
        self.headline = wording.headline(self.standings, detection.signal)
        self.method_line = wording.method_line(detection)

    @cached_property
    def ranking(self) -> list[Ranked]:
        last = self.detection.table.unique("location", keep="last")
        verdicts = last.rows_by_key("location", named=True, unique=True)
        return [
            Ranked(
                standing,
                wording.status(standing.alarm, self.detection.signal),
                own_facts(self.detection, verdicts[standing.location]),
                verdicts[standing.location].get("stale", False),
            )
            for standing in self.standings
        ]

    @property
    def tone(self) -> str:
        """Whether the latest week has an alarm anywhere, none, or no verdict at all."""
        alarms = {place.alarm for place in self.standings if not place.stale}
        return "epidemic" if True in alarms else "non_epidemic" if False in alarms else "not_run"

    @cached_property
    def outdated(self) -> bool:
        return any(ranked.outdated for ranked in self.ranking)

    @cached_property
    def has_probabilities(self) -> bool:
        return any(place.p_epidemic is not None for place in self.standings)

    @cached_property
    def brief_labels(self) -> list[str]:
        """The facts that are short enough for a column each."""
        columns = zip(*(ranked.facts for ranked in self.ranking), strict=True)
        return [pairs[0][0] for pairs in columns if 0 < max(len(text) for _, text in pairs) <= 16]
