"""A situation as the pages show it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import quote_plus

from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe

from epionset.analysis.situation import Situation
from epionset.analysis.standing import Standing
from epionset.data.weeks import first_day, week_label
from epionset.reporting.detection import tables, wording
from epionset.reporting.detection.location import dates, peak_outlook
from epionset.reporting.detection.news import news
from epionset.reporting.detection.stages import LOOKS, glossary, outlook_key, stages_of
from epionset.web.analyses.models import Analysis
from epionset.web.analyses.overview_map import stage_map
from epionset.web.analyses.overview_rows import LATE, UNJUDGED, Rows, group_of

_MOST_NAMED_IN_NEWS = 8


@dataclass(frozen=True)
class Overview:
    """`query` is the page's. With `analysis`, links lead to that analysis's method."""

    situation: Situation
    dataset_id: int
    query: Mapping[str, Any]
    analysis: Analysis | None = None

    @cached_property
    def words(self) -> dict[str, Any]:
        situation, detection = self.situation, self.situation.detection
        return {
            "answer": wording.answer(situation),
            "date": first_day(situation.week, detection.data.calendar),
            "particulars": wording.particulars(situation),
            "changes": wording.changes(situation),
            "cautions": wording.cautions(situation, simulated=False),
            "method": wording.method_line(detection),
            "glossary": glossary(detection.signal),
        }

    @property
    def place(self) -> Standing | None:
        """The location, if there is only one."""
        places = self.situation.standings
        return places[0] if len(places) == 1 else None

    @cached_property
    def details(self) -> dict[str, Any]:
        """What a lone location's page adds."""
        (place,), detection = self.situation.standings, self.situation.detection
        facts, rise = list(tables.own_facts(detection, place).items()), place.p_increase
        likely = place.alarm if place.p_epidemic is None else place.p_epidemic > 0.5
        return {
            "peak": peak_outlook(place),
            "facts": facts,
            "key": outlook_key(place),
            "dates": dates(place),
            "cautions": [
                *[f"Caution: {place.note}."] * bool(place.note and place.stage),
                *self.words["cautions"],
            ],
            "rise_and_fall": (rise, 1 - rise) if likely and rise is not None else None,
            "laboratory": self.situation.laboratory_series(place.location) is not None,
            "curve": self._curves([place])[0],
        }

    @property
    def stage(self) -> str | None:
        """The stage that sets the page's tone: the commonest, of those with news."""
        counts = self.situation.counts
        active = [stage for stage in counts if stage not in ("quiet", "no_decline")]
        active = [] if self.situation.mostly_quiet else active
        return max(active or counts, key=counts.__getitem__, default=None)

    @cached_property
    def stale(self) -> bool:
        return any(place.row.get("stale") for place in self.situation.standings)

    @property
    def provisional(self) -> bool:
        return any(place.provisional for place in self.rows.page)

    @cached_property
    def tallies(self) -> list[dict[str, Any]]:
        """Each stage in the order of a season, with its number of locations."""
        counts = self.situation.counts
        return [
            {"stage": stage, "look": LOOKS[stage], "count": counts.get(stage, 0)}
            for stage in stages_of(self.situation.detection.signal)
        ]

    @cached_property
    def uncounted(self) -> list[tuple[str, str, int]]:
        groups = [group_of(place) for place in self.situation.standings]
        labels = {LATE: "late", UNJUDGED: "without a verdict"}
        return [(key, label, groups.count(key)) for key, label in labels.items() if key in groups]

    @cached_property
    def news(self) -> list[dict[str, Any]]:
        links = {place.location: place for place in self.situation.standings}
        stages = {"started": "rising", "peaked": "past_peak", "ended": "over", "stopped": "quiet"}
        stages["rising_again"] = "rising"
        return [
            {
                "label": one.label,
                "stage": stages.get(one.kind, "near_peak"),
                "count": len(one.places),
                "more": max(0, len(one.places) - _MOST_NAMED_IN_NEWS),
                "places": [
                    (name, detail, self.link(links[name]))
                    for name, detail in one.places[:_MOST_NAMED_IN_NEWS]
                ],
            }
            for one in news(self.situation)
        ]

    @cached_property
    def slider(self) -> dict[str, Any]:
        calendar, weeks = self.situation.detection.data.calendar, self.situation.season_weeks
        labels, at = [week_label(w, calendar) for w in weeks], weeks.index(self.situation.week)
        return {
            "labels": labels,
            "at": at,
            "earlier": labels[at - 1] if at else None,
            "later": labels[at + 1] if at + 1 < len(labels) else None,
        }

    @cached_property
    def rows(self) -> Rows:
        return Rows(self.situation, self.query)

    @cached_property
    def table(self) -> list[tuple[Standing, SafeString, str]]:
        """The page's locations, each with its small curve and its link."""
        places = list(self.rows.page)
        return list(zip(places, self._curves(places), map(self.link, places), strict=True))

    @cached_property
    def map(self) -> SafeString | None:
        layout = self.situation.detection.layout
        chosen = {place.location for place in self.rows.chosen}
        return stage_map(self.situation, layout, self.link, chosen) if layout else None

    @cached_property
    def unmapped(self) -> list[str]:
        """A calm map must not hide alarms in places that it cannot show."""
        layout = self.situation.detection.layout
        shapes = layout.shapes if layout else {}
        return [p.location for p in self.situation.counted if p.alarm and p.location not in shapes]

    def link(self, place: Standing) -> str:
        """The location's own page, which shows verdicts in real time only."""
        if self.analysis and not self.analysis.real_time:
            return ""
        method = f"&analysis={self.analysis.pk}" if self.analysis else ""
        return f"{self._weeks}{place.week}/?location={quote_plus(place.location)}{method}"

    @cached_property
    def _weeks(self) -> str:
        return reverse("weeks", args=[self.dataset_id])

    def _curves(self, places: list[Standing]) -> list[SafeString]:
        return [mark_safe(curve.svg()) for curve in tables.small_curves(self.situation, places)]
