"""What a detection's report says, in order: the verdict, the evidence, and how it was reached."""

import polars as pl

from epionset.analysis.standing import Standing
from epionset.reporting.detection import report_tables, tables, wording
from epionset.reporting.detection.cautions import REAL_TIME, RETROSPECTIVE
from epionset.reporting.detection.charts import history, maps, outlook, overview, season
from epionset.reporting.detection.snapshot import NOT_ANALYSED, Snapshot
from epionset.reporting.detection.stages import glossary, outlook_key
from epionset.reporting.document import Block, Bullets, Facts, Figure, Paragraph, Section
from epionset.reporting.provenance import provenance
from epionset.reporting.side_tables import side_sections
from epionset.reporting.wording import listed

MOST_IN_DETAIL = 13
_SEASONS_BESIDE_OTHERS = 6


def for_one(snapshot: Snapshot) -> list[Section]:
    """A lone location: its verdict, its graphs and its weeks."""
    (place,) = snapshot.standings
    evidence = [*_own_facts(snapshot, place), *_season_figures(snapshot, place.location)]
    return [
        Section("", [*_opening(snapshot), *_outlook(snapshot, place)]),
        Section("How the method judged", evidence, new_page=True),
        Section("All seasons", [_history_figure(snapshot, place.location, 0)]),
        Section("Week by week", [report_tables.weeks_table(snapshot.situation)]),
        *side_sections(snapshot.detection.tables),
    ]


def for_many(snapshot: Snapshot) -> list[Section]:
    """Several locations: where each stands, how the epidemic spread, then each one's graphs."""
    places, situation = snapshot.standings, snapshot.situation
    # Where one alarm serves the whole country, what differs by district is who raised it.
    national = snapshot.detection.signal == "national"
    mapped = snapshot.by_flag("triggered") if national else snapshot.by_stage()
    detailed = places if len(places) <= MOST_IN_DETAIL else situation.totals[:1]
    opening = [*_opening(snapshot), *_map_figures(mapped), *_first_trigger(snapshot, mapped)]
    return [
        Section("", [*opening, report_tables.locations_table(situation)]),
        Section("The season so far", _spread_figures(mapped)),
        *side_sections(snapshot.detection.tables),
        *(_location_section(snapshot, place) for place in detailed),
    ]


def closing(snapshot: Snapshot) -> list[Section]:
    """What the words mean, the notes, and the data and settings."""
    detection, layout = snapshot.detection, snapshot.layout
    timing = RETROSPECTIVE if detection.retrospective else REAL_TIME
    used = detection.layout or (layout if len(snapshot.standings) > 1 else None)
    method = Paragraph(wording.method_line(detection), "small")
    return [
        Section("Reading this report", [Facts(glossary(detection.signal)), method]),
        Section("Weeks without a verdict, and cautions", report_tables.notes_table(snapshot)),
        provenance(detection, ("Timing", timing), ("Map", used.name if used else "")),
    ]


def _opening(snapshot: Snapshot) -> list[Block]:
    """The answer, what changed since last week, and the doubts."""
    situation = snapshot.situation
    changes, figures = wording.changes(situation), wording.particulars(situation)
    blocks: list[Block] = [Paragraph(wording.answer(situation), "lead")]
    cautions = wording.cautions(situation)
    if len(situation.standings) == 1:
        (place,) = situation.standings
        if place.note and place.stage:
            cautions.insert(0, figures.pop())
        changes, figures = [*changes, *figures], []
    blocks += [Bullets(changes)] * bool(changes) + [Paragraph(text) for text in figures]
    return blocks + [Paragraph(" ".join(cautions), "warning")] * bool(cautions)


def _own_facts(snapshot: Snapshot, place: Standing) -> list[Block]:
    facts = [pair for pair in tables.own_facts(snapshot.detection, place).items() if pair[1]]
    return [Facts(facts)] if facts else []


def _outlook(snapshot: Snapshot, place: Standing) -> list[Block]:
    blocks: list[Block] = [
        Figure(outlook.outlook_chart(snapshot, place.location), outlook_key(place))
    ]
    if snapshot.situation.laboratory_series(place.location):
        chart = outlook.positivity_chart(snapshot, place.location)
        blocks.append(Figure(chart, "Laboratory positivity, against the same earlier seasons."))
    return blocks


def _location_section(snapshot: Snapshot, place: Standing) -> Section:
    verdict = "Late. " * place.late + wording.verdict(place, snapshot.detection.signal)
    analysed = snapshot.table.filter(location=place.location)["season"].n_unique()
    blocks = [
        Paragraph(verdict, "warning" if place.late or place.note else "plain"),
        *_own_facts(snapshot, place),
        *_outlook(snapshot, place),
        *_season_figures(snapshot, place.location, brief=True),
    ]
    if analysed > 1:
        seasons = max(analysed, _SEASONS_BESIDE_OTHERS)
        blocks.append(_history_figure(snapshot, place.location, seasons))
    return Section(place.location, blocks, new_page=True)


def _season_figures(snapshot: Snapshot, location: str, *, brief: bool = False) -> list[Block]:
    """The method's own lines, and its evidence. `brief` keeps only the more telling of them."""
    caption = "Each mark is a week; a gap is a week without a value."
    for lower, upper in zip(snapshot.columns("lower"), snapshot.columns("upper"), strict=False):
        caption += f" The shaded band runs from “{lower.label}” to “{upper.label}”."
    figures: list[Block] = [Figure(season.season_chart(snapshot, location), caption)]
    if snapshot.recent.filter(pl.col("location") == location)["alarm"].count() == 0:
        return figures
    if snapshot.has_probabilities:
        caption = "The dotted lines mark chances of 25%, 50% and 75%."
    elif snapshot.columns("threshold") and not snapshot.columns("score_limit"):
        return figures
    else:
        caption = "The method's score grows with the evidence. It is not a probability."
    evidence = Figure(season.evidence_chart(snapshot, location), caption)
    return [evidence] if brief else [*figures, evidence]


def _history_figure(snapshot: Snapshot, location: str, seasons: int) -> Figure:
    caption = "Each season has its own panel, and all share one scale."
    if (snapshot.weeks_of(snapshot.series(location))["status"] == NOT_ANALYSED).any():
        caption += " For the verdicts of earlier seasons too, analyse all seasons."
    return Figure(history.history_chart(snapshot, location, seasons=seasons), caption)


def _map_figures(snapshot: Snapshot) -> list[Block]:
    if (layout := snapshot.layout) is None:
        hint = "For a map, give the locations' shapes as the analysis's geography."
        return [Paragraph(hint, "small")]
    caption = "Marks repeat what the colours say. A cross means no verdict."
    caption += " Grey areas are not in the data." * bool(layout.background)
    if layout is not snapshot.detection.layout:
        caption += f" The map {layout.name} was chosen because the names fit it."
    totals = snapshot.detection.data.origin.aggregates
    if left_out := [name for name in layout.left_out if name not in totals]:
        caption += f" Not on the map: {listed(left_out, 5)}."
    return [Figure(maps.map_chart(snapshot), caption)]


def _first_trigger(snapshot: Snapshot, districts: Snapshot) -> list[Block]:
    alarms = snapshot.recent.filter("alarm")["x"]
    if not (districts.flag and districts.layout and len(alarms) and alarms[0] < snapshot.week):
        return []
    chart = maps.map_chart(districts.at(alarms[0]))
    return [Figure(chart, "The districts that triggered the season's first alarm.")]


def _spread_figures(snapshot: Snapshot) -> list[Block]:
    count = len(snapshot.standings)
    bars = "A bar for each week, divided among the locations."
    figures: list[Block] = [Figure(overview.spread_chart(snapshot), bars)] * (count > 3)
    caption = "A row for each location and a cell for each week."
    figures.append(Figure(overview.heatmap_chart(snapshot), caption))
    if snapshot.layout and snapshot.recent["x"].n_unique() > 1 and snapshot.recent["alarm"].any():
        counted = snapshot.flag.label.lower() if snapshot.flag else "with an alarm"
        caption = f"The spread so far. Each heading counts the locations {counted}."
        figures.append(Figure(maps.maps_chart(snapshot), caption))
    hint = "For one location's graphs and weekly figures, make a report on it alone."
    return figures + [Paragraph(hint, "small")] * (count > MOST_IN_DETAIL)
