"""Any table of weeks: long, or with a column per season, per week or per location."""

from dataclasses import replace

import numpy as np

from epionset.errors import EpionsetError
from epionset.readers.cells import vocabulary as v
from epionset.readers.cells.numbers import holds_numbers
from epionset.readers.general import line_lists, shapes, specimens
from epionset.readers.general.evidence import Evidence, of_one_kind
from epionset.readers.general.headings import LABORATORY, Kind, kind_of, number_columns, of_kind
from epionset.readers.general.named import named_measure
from epionset.readers.general.place_headings import are_not_places, location_headings, places_with
from epionset.readers.general.values import asked_measure, default_measure
from epionset.readers.measure import POSITIVITY, Measure, alone, asked_column
from epionset.readers.places import named_places, place_columns, read_places, unlabelled_places
from epionset.readers.problems import listed, quoted
from epionset.readers.records import Records
from epionset.readers.roles import CELLS, HEADINGS
from epionset.readers.rows.provisional import is_mark
from epionset.readers.settings import Settings
from epionset.readers.strata import apply_where, is_stratum, settle_strata
from epionset.readers.table import Table
from epionset.readers.time.columns import TimeColumns, time_columns
from epionset.readers.time.timeline import no_weeks, read_timeline

_FORMATS = {
    "": "a long table",
    "season": "a table with a column per season",
    "week": "a table with a column per week",
    "location": "a table with a column per location",
}
# More groups than this under an unknown heading are places, however their numbers differ.
_MOST_MEASURES = 8


def holds_laboratory(table: Table) -> bool:
    return specimens.has_results_only(number_columns(table, time_columns(table).every))


def read(table: Table, settings: Settings) -> Records:
    times, place_names = _key_columns(table, settings)
    if settings.count_rows:
        return line_lists.count(apply_where(table, settings.where), times, place_names, settings)
    if settings.value is None and "cases" not in table.roles:
        line_lists.offer_counting(table, times, place_names)
    for merged in (times.year, times.season, *place_names):
        table = table.filled_down(merged) if merged else table
    table, shared_words = _as_long(apply_where(table, settings.where), times, place_names, settings)
    if table.stacked:
        times, place_names = _key_columns(table, settings)
    taken = {*times.every, *place_names, *table.summed}
    named = {column for column in table.roles.values() if column}
    table = settle_strata(table, taken | named, place_names[0] if place_names else None)
    strata = [c for c in table.columns if c not in taken | named and is_stratum(table, c)]
    taken.update(strata)
    context = _context(table, strata, shared_words)
    if table.stacked:
        measure, laboratory = _stacked_measure(table, settings, context), None
    else:
        if not times.is_complete:
            raise no_weeks(table, times)
        evidence = Evidence(table, times, settings)
        measure, laboratory = measures(evidence, number_columns(table, taken), context)
    places, used = read_places(table, place_names)
    timeline = read_timeline(table, times, settings, measure.values, places.codes)
    moments = timeline.weeks if timeline.days is None else timeline.days
    texts = (
        [] if used or "location" in table.roles or table.summed else _texts(table, taken | named)
    )
    if texts and (column := unlabelled_places(table, texts, moments)):
        groups = named_places(table, column)
        series = (measure.values[groups.codes == code] for code in range(len(groups.labels)))
        if len(groups.labels) > _MOST_MEASURES or of_one_kind(list(series)):
            table.note(f"{quoted(column)} was taken to name the locations.")
            places, used = groups, [column]
    shape = _FORMATS[table.stacked]
    records = Records(table, shape, places, timeline, measure, ", ".join(used), laboratory)
    return _as_unstacked(records) if table.stacked else records


def _key_columns(table: Table, settings: Settings) -> tuple[TimeColumns, list[str]]:
    """The columns of time, and those of place."""
    times = time_columns(table, settings.calendar)
    return times, ["location"] if table.stacked == "location" else place_columns(table, times.every)


def _context(table: Table, strata: list[str], shared_words: str) -> str:
    """Words about the unit outside the value's heading: in the indicator's name, or the title."""
    naming = [c for c in table.columns if c in strata or v.key(c) in ("unit", "units")]
    titles = [line for line in table.preamble[:3] if len(line) < 200 and "SIMULATED" not in line]
    return " ".join([shared_words, *(table.coded(column).at(0) for column in naming), *titles])


def _as_long(
    table: Table, times: TimeColumns, place_names: list[str], settings: Settings
) -> tuple[Table, str]:
    """The table in long form, and the words that the stacked headings had in common."""
    if not times.is_complete:
        stacked = shapes.by_season(table, settings.value) or shapes.by_week(table, times)
        return stacked or table, settings.value or ""
    keys = {*times.every, *place_names, *table.summed}
    if settings.value is not None and not place_names and not table.find(settings.value):
        columns = number_columns(table, keys)
        if headings := places_with(settings.value, columns):
            others = [column for column in table.columns if column not in columns]
            return shapes.stack(table, headings, "location", others), settings.value
    settled = settings.value is not None or {"cases", "denominator"} & table.roles.keys()
    if table.roles.get("location", HEADINGS) != HEADINGS or settled:
        return table, ""
    if any(len(table.coded(column).labels) > 1 for column in place_names):
        return table, ""
    columns = number_columns(table, keys)
    headings = location_headings(Evidence(table, times, settings), columns)
    if sum(holds_numbers(table, column) is not None for column in headings) < 2:
        return table, ""
    shapes.note_unread(table, {*keys, *headings})
    table.note("Each column of numbers was taken to be a location; --value reads one alone.")
    others = [c for c in table.columns if c not in columns and c not in place_names]
    others += [column for column in columns if is_mark(column) and column not in headings]
    heading, name = next(iter(headings.items()))
    return shapes.stack(table, headings, "location", others), heading.replace(name, "")


def _stacked_measure(table: Table, settings: Settings, context: str) -> Measure:
    measure = alone(table, shapes.VALUE, context)
    if settings.laboratory and measure.unit.kind != "count":
        return _taken_as_positivity(table, shapes.VALUE)
    return measure


def measures(
    evidence: Evidence, columns: dict[str, Kind], context: str
) -> tuple[Measure, Measure | None]:
    """The value, and any laboratory results beside it."""
    table, settings = evidence.table, evidence.settings
    results_only = specimens.has_results_only(columns)
    named = bool({"cases", "denominator"} & table.roles.keys())
    if (settings.laboratory and (named or settings.value)) or (named and results_only):
        value = None if settings.value is None else asked_column(table, settings.value)
        if found := specimens.named_results(table, columns, value):
            return found, None
    elif settings.laboratory or (settings.value is None and results_only):
        expected = results_only or not of_kind(columns, "positivity", "positives")
        if found := specimens.results(table, columns, expected=expected):
            return found, None
        if settings.laboratory and list(columns.values()) == ["value"]:
            (column,) = columns
            if v.VALUE.make_up(column):
                return _taken_as_positivity(table, column), None
    if named:
        measure = named_measure(evidence, columns, context)
    elif settings.value is not None:
        measure = asked_measure(table, asked_column(table, settings.value), columns, context)
    else:
        measure = default_measure(evidence, _clinical(evidence, columns), context)
    try:
        laboratory = specimens.results(replace(table, notes=[]), columns, expected=False)
    except EpionsetError as error:
        table.note(f"The laboratory results were left out. {error}")
        laboratory = None
    used = {*measure.columns.values(), *(laboratory.columns.values() if laboratory else ())}
    unread = [c for c, kind in columns.items() if c not in used and kind != "auxiliary"]
    if unread and settings.value is None and not named:
        table.note(f"Took {measure.unit.label}. For {listed(unread, 5)}, give --value.")
    return measure, laboratory


def _clinical(evidence: Evidence, columns: dict[str, Kind]) -> dict[str, Kind]:
    """The columns to find the value among: not laboratory results, if there are any others."""
    clinical = {c: kind for c, kind in columns.items() if kind not in LABORATORY}
    kinds = set(clinical.values()) - {"auxiliary", "population"}
    if kinds == {"unknown"} and len(clinical) < len(columns):
        # Beside positives, a level column in unknown words may be the specimens tested.
        waves = {evidence.has_waves(column) for column in of_kind(clinical, "unknown")}
        if waves == {False}:
            return {column: clinical.get(column, "unknown") for column in columns}
    return clinical if kinds else columns


def _taken_as_positivity(table: Table, column: str) -> Measure:
    table.note("The values were taken to be the percentage of specimens that were positive.")
    return Measure(specimens.as_percent(table, column), POSITIVITY, {"value": column})


def _texts(table: Table, taken: set[str]) -> list[str]:
    """The text columns that might name locations."""
    meaningless = v.Words(r"unnamed \d+ index nombre")
    return [
        column
        for column in table.columns
        if column not in taken
        and holds_numbers(table, column) is False
        and (kind_of(column) == "unknown" or meaningless.make_up(column))
        and not (v.OTHER_STRATUM.within(column) or v.PUBLICATION.within(column))
        and not _names_measures(table, column)
    ]


def _names_measures(table: Table, column: str) -> bool:
    labels = {label for label in table.sample(column, 60) if not v.is_whole(label)}
    measures = sum(kind_of(label) != "unknown" for label in labels)
    return 3 * measures >= max(len(labels), 1) or are_not_places(labels)


def _as_unstacked(records: Records) -> Records:
    """With the file's own columns, not those that stacking made up, and no weeks still to come."""
    role, timeline = records.table.stacked, records.timeline
    columns = {name: HEADINGS if c == role else c for name, c in timeline.columns.items()}
    padding, known = timeline.padding, ~np.isnan(records.measure.values)
    if role == "season" and padding is not None and known.any():
        padding = padding | (timeline.weeks > timeline.weeks[known].max())
    return replace(
        records,
        timeline=replace(timeline, columns=columns, padding=padding),
        measure=replace(records.measure, columns={"value": CELLS}),
        place_column=HEADINGS if role == "location" else records.place_column,
    )
