"""The charts and the report of a detection."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from inspect import signature
from typing import Any

import polars as pl

from epionset.analysis.results import Detection
from epionset.analysis.situation import Situation
from epionset.data.weeks import first_day
from epionset.errors import EpionsetError, did_you_mean
from epionset.reporting.charts.optimisation import optimisation_chart
from epionset.reporting.charts.style import Chart, styled
from epionset.reporting.detection import sections
from epionset.reporting.detection.charts import comparison, history, maps, outlook, overview, season
from epionset.reporting.detection.charts.verdicts import heading
from epionset.reporting.detection.report_tables import MOST_ROWS
from epionset.reporting.detection.snapshot import Snapshot, week_of
from epionset.reporting.document import Document
from epionset.reporting.provenance import stamp, subtitle
from epionset.reporting.side_tables import is_optimisation, of_location
from epionset.reporting.wording import day


def _optimisation(snapshot: Snapshot) -> Chart:
    for table in filter(is_optimisation, snapshot.detection.tables):
        return optimisation_chart(table.rows, heading(snapshot, table.title))
    raise EpionsetError(
        "This result has no optimisation curve. The space-time model has one if it fits its rule."
    )


_CHARTS: dict[str, Callable[..., Chart]] = {
    "season": season.season_chart,
    "outlook": outlook.outlook_chart,
    "positivity": outlook.positivity_chart,
    "evidence": season.evidence_chart,
    "history": history.history_chart,
    "map": maps.map_chart,
    "maps": maps.maps_chart,
    "heatmap": overview.heatmap_chart,
    "spread": overview.spread_chart,
    "curves": overview.curves_chart,
    "comparison": comparison.comparison_chart,
    "optimisation": _optimisation,
}


def detection_chart(
    verdicts: Detection | Situation, kind: str | None = None, **choices: Any
) -> Chart:
    """A chart as things stood in `week`: by default one location's season, or else a heat map."""
    situation = verdicts if isinstance(verdicts, Situation) else Situation(verdicts)
    detection = situation.detection
    choices = {name: value for name, value in choices.items() if value is not None}
    week = week_of(detection.data, choices.pop("week", None))
    if week is None and "location" in choices and situation.weeks.height:
        week = situation.weeks["x"].top_k(1)[0]  # It may be ahead of the others.
    situation = situation if week is None else situation.at(week)
    if kind == "outlook" and isinstance(verdicts, Detection):
        location = Snapshot(situation).series(choices.get("location")).location
        situation = situation.of_location(location, situation.week).with_forecast(1)
    snapshot = Snapshot(situation)
    if choices.pop("stages", False):
        snapshot = snapshot.by_stage()
    if "flag" in choices:
        snapshot = snapshot.by_flag(choices.pop("flag"))
    if kind is None:
        lone = "location" in choices or detection.table["location"].n_unique() <= 1
        kind = "season" if lone else "heatmap"
    if kind not in _CHARTS:
        raise EpionsetError(f'There is no chart "{kind}". {did_you_mean(str(kind), _CHARTS)}')
    _, *known = signature(_CHARTS[kind]).parameters
    for name, value in choices.items():
        if name not in known:
            hint = did_you_mean(name, ["week", "flag", "stages", *known])
            raise EpionsetError(f'The {kind} chart has no choice "{name}". {hint}')
        if name in ("most", "seasons") and not (isinstance(value, int) and value > 0):
            raise EpionsetError(f"The choice {name} must be a whole number above 0; got {value!r}.")
    return styled(_CHARTS[kind](snapshot, **choices))


def detection_document(
    detection: Detection,
    location: str | None = None,
    week: str | date | None = None,
    *,
    earlier: pl.DataFrame | None = None,
) -> Document:
    """The report for a week, by default the latest that most have reported, on one location or all.

    `earlier` is the table of verdicts that was given last time.
    """
    if location is not None:
        detection = _only(detection, location)
    situation = Situation(detection, week_of(detection.data, week), earlier)
    snapshot = Snapshot(situation.with_forecast(MOST_ROWS))
    places = snapshot.standings
    question = "Has it peaked?" if detection.signal == "decline" else "Has the epidemic started?"
    start = day(first_day(snapshot.week, snapshot.calendar))
    body = sections.for_one(snapshot) if len(places) == 1 else sections.for_many(snapshot)
    return Document(
        f"{question} Week {snapshot.label()}",
        f"{subtitle(detection.data, [place.location for place in places])} · week of {start}",
        [*body, *sections.closing(snapshot)],
        stamp(detection.data),
    )


def _only(detection: Detection, location: str) -> Detection:
    """One location's verdicts. The data stay whole, since the model may have used them all."""
    name = (
        location
        if location in detection.data.locations
        else detection.data.only([location]).locations[0]
    )
    rows = detection.table.filter(pl.col("location") == name)
    if rows.is_empty():
        raise EpionsetError(f'"{name}" was not analysed. Analyse it first, or choose another.')
    own = tuple(of_location(table, name) for table in detection.tables)
    return replace(detection, table=rows, tables=own)
