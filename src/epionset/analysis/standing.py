"""One location in one week."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from epionset.analysis.stages import Stage

_UNLIKELY = 1 / 3
_PHASES: dict[Stage | None, str] = {
    "quiet": "baseline",
    "rising": "rising",
    "over": "over",
    **dict.fromkeys(("near_peak", "past_peak", "decline"), "declining"),
}


@dataclass(frozen=True)
class Standing:
    """One location in one week. `with_stages` describes the fields; `row` has every column.

    A `late` location has no value for the situation's week, and stands in its last that has one.
    `intensity` is given during an epidemic only. `p_rise` is the chance that next week is higher:
    the forecast's where there is one, so that it agrees with the range, or else the model's.
    `rules_out` is false for a method whose silence does not rule out an epidemic.
    `forecast` is the location's row in the summary of a forecast from this week.
    """

    location: str
    season: str
    week: str
    date: date
    value: float | None
    score: float | None
    p_epidemic: float | None
    p_increase: float | None
    alarm: bool | None
    note: str | None
    stage: Stage | None
    onset_week: str | None
    since: str | None
    last_alarm: str | None
    intensity: str | None
    p_past_peak: float | None
    highest: float | None
    highest_week: str | None
    again: bool | None
    provisional: bool
    nowcast: float | None
    nowcast_low: float | None
    nowcast_high: float | None
    p_rise: float | None
    next_low: float | None
    next_median: float | None
    next_high: float | None
    late: bool
    rules_out: bool
    forecast: Mapping[str, Any] | None = field(repr=False)
    row: Mapping[str, Any] = field(repr=False)

    @property
    def dip_ahead(self) -> bool:
        """Whether next week will probably be lower, though the stage is still `rising`."""
        return self.stage == "rising" and self.p_rise is not None and self.p_rise < _UNLIKELY

    @property
    def phase(self) -> str | None:
        """The model's own phase, or else the one that goes with the stage."""
        phase: str | None = self.row.get("phase", _PHASES.get(self.stage))
        return phase
