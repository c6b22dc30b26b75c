"""The charts and the report of a detection."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from inspect import signature
from typing import Any

import polars as pl

from epionset.analysis.results import Detection
from epionset.errors import EpionsetError, did_you_mean
from epionset.reporting.charts.optimisation import optimisation_chart
from epionset.reporting.charts.style import Chart, styled
from epionset.reporting.detection import sections
from epionset.reporting.detection.charts import comparison, history, maps, overview, season
from epionset.reporting.detection.charts.verdicts import heading
from epionset.reporting.detection.snapshot import Snapshot
from epionset.reporting.document import Document
from epionset.reporting.provenance import stamp, subtitle
from epionset.reporting.side_tables import is_optimisation, of_location


def _optimisation(snapshot: Snapshot) -> Chart:
    for table in filter(is_optimisation, snapshot.detection.tables):
        return optimisation_chart(table.rows, heading(snapshot, table.title))
    raise EpionsetError(
        "This result has no optimisation curve. The space-time model has one if it fits its rule."
    )


_CHARTS: dict[str, Callable[..., Chart]] = {
    "season": season.season_chart,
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


def detection_chart(detection: Detection, kind: str | None = None, **choices: Any) -> Chart:
    """A chart as things stood in `week`: by default one location's season, or else a heat map."""
    snapshot = Snapshot.of(detection, choices.pop("week", None))
    choices = {name: value for name, value in choices.items() if value is not None}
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
            hint = did_you_mean(name, ["week", "flag", *known])
            raise EpionsetError(f'The {kind} chart has no choice "{name}". {hint}')
        if name in ("most", "seasons") and not (isinstance(value, int) and value > 0):
            raise EpionsetError(f"The choice {name} must be a whole number above 0; got {value!r}.")
    return styled(_CHARTS[kind](snapshot, **choices))


def detection_document(
    detection: Detection, location: str | None = None, week: str | date | None = None
) -> Document:
    """The report for a week, by default the latest, on one location or on all."""
    if location is not None:
        detection = _only(detection, location)
    snapshot = Snapshot.of(detection, week)
    places = snapshot.standings
    question = "Has it peaked?" if detection.signal == "decline" else "Has the epidemic started?"
    body = sections.for_one(snapshot) if len(places) == 1 else sections.for_many(snapshot)
    return Document(
        f"{question} Week {snapshot.label()}",
        subtitle(detection.data, [place.location for place in places]),
        [*body, *sections.closing(snapshot)],
        stamp(detection.data),
    )


def _only(detection: Detection, location: str) -> Detection:
    """One location's verdicts. The data stay whole, since the model may have used them all."""
    name = Snapshot(detection, int(detection.data.weeks[-1])).series(location).location
    rows = detection.table.filter(pl.col("location") == name)
    if rows.is_empty():
        raise EpionsetError(f'"{name}" was not analysed. Analyse it first, or choose another.')
    own = tuple(of_location(table, name) for table in detection.tables)
    return replace(detection, table=rows, tables=own)
