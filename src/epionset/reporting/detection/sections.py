"""What a detection's report says, in order: the verdict, the evidence, and how it was reached."""

from collections import Counter
from dataclasses import replace

import polars as pl

from epionset.reporting.detection import cautions, tables, wording
from epionset.reporting.detection.charts import history, maps, overview, season
from epionset.reporting.detection.snapshot import NOT_ANALYSED, Snapshot
from epionset.reporting.document import (
    Block,
    Facts,
    Figure,
    Paragraph,
    Section,
    TextTable,
)
from epionset.reporting.provenance import provenance
from epionset.reporting.side_tables import side_sections
from epionset.reporting.wording import listed, number

MOST_IN_DETAIL = 13
_SEASONS_BESIDE_OTHERS = 6
_LONGEST_HEADLINE = 125
_MOST_ROWS = 200


def for_one(snapshot: Snapshot) -> list[Section]:
    """A lone location: its verdict, its graphs and its weeks."""
    (place,) = snapshot.standings
    lead, stop, rest = wording.verdict(place, snapshot.detection.signal).partition(". ")
    opening = [
        Paragraph(lead + stop.strip(), "lead"),
        *([Paragraph(rest, "warning" if place.note else "plain")] if rest else []),
        *_warnings(snapshot),
        Facts(_own_facts(snapshot, place)),
        Paragraph(wording.method_line(snapshot.detection), "small"),
    ]
    return [
        Section("", opening),
        Section("This season", _season_figures(snapshot, place.location)),
        Section("All seasons", [_history_figure(snapshot, place.location, 0)]),
        Section(
            "Week by week",
            [_table(snapshot, snapshot.recent.reverse().to_dicts(), "Latest week first.")],
        ),
        *side_sections(snapshot.detection.tables),
    ]


def for_many(snapshot: Snapshot) -> list[Section]:
    """Several locations: where the alarms are, how they spread, and then each one's graphs."""
    places, detection = snapshot.standings, snapshot.detection
    wholes = detection.data.origin.aggregates
    totals = [place for name in wholes for place in places if place.location == name][:1]
    opening = _headline(wording.headline(places, detection.signal))
    if detection.signal == "national":
        # One alarm serves the whole country. What differs by district is who raised it.
        mapped, since = snapshot.by_flag("triggered"), places[0].since
        opening += [Paragraph(f"The alarm has stood since {since}.")] if since else []
    else:
        mapped = snapshot
        news = [*_tallies(snapshot), *_changes(snapshot)]
        opening += [Paragraph(" ".join(news))] if news else []
        opening += [
            Paragraph(f"{t.location}: {wording.verdict(t, detection.signal)}") for t in totals
        ]
    opening += [*_warnings(snapshot), Paragraph(wording.method_line(detection), "small")]
    detailed = places if len(places) <= MOST_IN_DETAIL else totals
    opening += [*_map_figures(mapped), *_first_trigger(snapshot, mapped)]
    if len(places) > MOST_IN_DETAIL:
        caption = "A bar for each week, divided among the locations."
        opening.append(Figure(overview.spread_chart(mapped), caption))
    return [
        Section("", opening),
        Section("Each location", [_locations_table(snapshot)]),
        Section("The season so far", _spread_figures(mapped)),
        *side_sections(detection.tables),
        *(_location_section(snapshot, place) for place in detailed),
    ]


def closing(snapshot: Snapshot) -> list[Section]:
    """The notes, and the data and settings."""
    detection, layout = snapshot.detection, snapshot.layout
    timing = wording.RETROSPECTIVE if detection.retrospective else wording.REAL_TIME
    used = detection.layout or (layout if len(snapshot.standings) > 1 else None)
    return [
        Section("Weeks without a verdict, and cautions", cautions.notes_table(snapshot)),
        provenance(detection, ("Timing", timing), ("Map", used.name if used else "")),
    ]


def _locations_table(snapshot: Snapshot) -> TextTable:
    places, caption = snapshot.standings, "Alarms first, then by the strength of the evidence."
    if len(places) > _MOST_ROWS:
        caption += f" The first {_MOST_ROWS} of {len(places):,}; the CSV output has all."
    return _table(snapshot, tables.last_weeks(snapshot.detection, places[:_MOST_ROWS]), caption)


def _table(snapshot: Snapshot, weeks: list[tables.Row], caption: str) -> TextTable:
    rows, marked = tables.verdict_rows(snapshot.detection, weeks), []
    mark = "▼ " if snapshot.detection.signal == "decline" else "▲ "
    for position, (row, week) in enumerate(zip(rows, weeks, strict=True)):
        row["Remarks"] = " · ".join(filter(None, (row["Remarks"], week["note"])))
        if row["Last week"]:  # An old verdict must not pass for this week's.
            row["Verdict"] = f"then: {row['Verdict']}"
        elif week["alarm"]:
            row["Verdict"] = mark + row["Verdict"]
            marked.append(position)
    caption += f" Value: {snapshot.detection.data.unit.label}."
    if not snapshot.has_probabilities:
        caption += " The score grows with the evidence; it is not a probability."
    return TextTable.from_rows(rows, caption, marked)


def _headline(words: str) -> list[Block]:
    """The answer in large type, without a list of names so long that it would bury it."""
    answer, _, names = words.partition(": ")
    if len(words) <= _LONGEST_HEADLINE or not names:
        return [Paragraph(words, "lead")]
    return [Paragraph(f"{answer}:", "lead"), Paragraph(names)]


def _warnings(snapshot: Snapshot) -> list[Block]:
    sentences = cautions.warnings(snapshot)
    return [Paragraph(" ".join(sentences), "warning")] if sentences else []


def _tallies(snapshot: Snapshot) -> list[str]:
    """Whether the epidemic is still rising and how hard it is, where the model says."""
    alarms = snapshot.rows_in([snapshot.week]).filter("alarm")
    sentences = []
    for column in snapshot.detection.method.columns:
        if column.name in ("phase", "intensity"):
            counts = Counter(alarms[column.name].drop_nulls()).most_common()
            words = ", ".join(f"{value} in {count:,}" for value, count in counts)
            sentences += [f"{column.label} where there is an alarm: {words}."] if words else []
    return sentences


def _changes(snapshot: Snapshot) -> list[str]:
    """Where alarms began and ended this week. Both need a verdict in the week before."""
    before = snapshot.rows_in([snapshot.week - 1]).select("location", before="alarm")
    both = snapshot.rows_in([snapshot.week]).join(before, on="location", maintain_order="left")
    changes = {
        "New alarm this week": both.filter(pl.col("alarm") & ~pl.col("before")),
        "Alarm ended this week": both.filter(~pl.col("alarm") & pl.col("before")),
    }
    sentences = [
        f"{change}: {listed(rows['location'].to_list(), 12)}."
        for change, rows in changes.items()
        if rows.height
    ]
    this_season = pl.col("season") == pl.col("season").last().over("location")
    alarms = snapshot.recent.filter(this_season).filter("alarm")
    if alarms.height and alarms["x"][0] < snapshot.week:
        first = alarms.filter(pl.col("x") == alarms["x"][0])
        names = listed(first["location"].to_list(), 5)
        sentences.append(f"The season's first alarm was in {first['week'][0]}: {names}.")
    return sentences


def _own_facts(snapshot: Snapshot, place: wording.Standing) -> list[tuple[str, str]]:
    """The last week's value, and what the model itself adds, such as a phase and its reason."""
    week = snapshot.table.filter(pl.col("location") == place.location).row(-1, named=True)
    unit = snapshot.detection.data.unit.label
    facts = [(unit[:1].upper() + unit[1:], number(place.value) or "missing")]
    facts += tables.own_facts(snapshot.detection, week)
    return [(label, text) for label, text in facts if text]


def _location_section(snapshot: Snapshot, place: wording.Standing) -> Section:
    doubtful = place.stale or bool(place.note)
    verdict = "Not up to date. " * place.stale + wording.verdict(place, snapshot.detection.signal)
    blocks = [
        Paragraph(verdict, "warning" if doubtful else "plain"),
        Paragraph(" · ".join(f"{label}: {text}" for label, text in _own_facts(snapshot, place))),
        *_season_figures(snapshot, place.location),
    ]
    analysed = snapshot.table.filter(pl.col("location") == place.location)["season"].n_unique()
    seasons = max(analysed, _SEASONS_BESIDE_OTHERS)
    blocks.append(_history_figure(snapshot, place.location, seasons))
    return Section(place.location, blocks, new_page=True)


def _season_figures(snapshot: Snapshot, location: str) -> list[Block]:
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
    return [*figures, Figure(season.evidence_chart(snapshot, location), caption)]


def _history_figure(snapshot: Snapshot, location: str, seasons: int) -> Figure:
    caption = "Each season has its own panel, and all share one scale."
    if (snapshot.weeks_of(snapshot.series(location))["status"] == NOT_ANALYSED).any():
        caption += " For the verdicts of earlier seasons too, analyse all seasons."
    return Figure(history.history_chart(snapshot, location, seasons=seasons), caption)


def _map_figures(snapshot: Snapshot) -> list[Block]:
    if (layout := snapshot.layout) is None:
        hint = "For a map, give the locations' shapes as the analysis's geography."
        return [Paragraph(hint, "small")]
    caption = f"{_triangle(snapshot)} A cross means no verdict."
    caption += " Grey areas are not in the data." * bool(layout.background)
    if layout is not snapshot.detection.layout:
        caption += f" The map {layout.name} was chosen because the names fit it."
    if layout.left_out:
        caption += f" Not on the map: {listed(layout.left_out, 5)}."
    return [Figure(maps.map_chart(snapshot), caption)]


def _first_trigger(snapshot: Snapshot, districts: Snapshot) -> list[Block]:
    alarms = snapshot.recent.filter("alarm")["x"]
    if not (districts.flag and districts.layout and len(alarms) and alarms[0] < snapshot.week):
        return []
    chart = maps.map_chart(replace(districts, week=alarms[0]))
    return [Figure(chart, "The districts that triggered the season's first alarm.")]


def _triangle(snapshot: Snapshot) -> str:
    meaning = f"“{snapshot.flag.label.lower()}”" if snapshot.flag else "an alarm"
    return f"A triangle means {meaning}."


def _spread_figures(snapshot: Snapshot) -> list[Block]:
    count = len(snapshot.standings)
    figures: list[Block] = []
    caption = f"A row for each location and a cell for each week. {_triangle(snapshot)}"
    figures.append(Figure(overview.heatmap_chart(snapshot), caption))
    if snapshot.layout and snapshot.recent["x"].n_unique() > 1 and snapshot.recent["alarm"].any():
        counted = snapshot.flag.label.lower() if snapshot.flag else "with an alarm"
        caption = f"The spread so far. Each heading counts the locations {counted}."
        figures.append(Figure(maps.maps_chart(snapshot), caption))
    if count > MOST_IN_DETAIL:
        caption = "For one location's graphs and weekly figures, make a report on it alone."
        figures.append(Figure(overview.curves_chart(snapshot), caption))
    return figures
