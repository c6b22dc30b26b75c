"""Verdicts as rows of a table, the same in the terminal and in reports."""

from collections.abc import Sequence
from typing import Any

from epionset.analysis.results import Detection
from epionset.analysis.situation import Situation
from epionset.analysis.standing import Standing
from epionset.reporting.detection import wording
from epionset.reporting.detection.location import chance_peaked, next_week
from epionset.reporting.detection.small_curves import SmallCurve
from epionset.reporting.detection.stages import intensity_words, stage_words
from epionset.reporting.wording import cell_text, day, number, percent

Row = dict[str, Any]

CURVE, REMARKS, STAGE = "This season", "Remarks", "Where it stands"

_LONGEST_WORDS = 22  # Longer texts are sentences, which would crowd out the figures.
_IN_THE_STAGE = ("phase", "onset_week", "intensity")


def own_facts(detection: Detection, place: Standing) -> dict[str, str]:
    """What the model adds to a verdict, beyond what the stage, start and intensity say."""
    shown = (c for c in detection.method.columns if c.show and c.name not in _IN_THE_STAGE)
    return {column.label: cell_text(place.row[column.name]) for column in shown}


def small_curves(situation: Situation, places: Sequence[Standing]) -> list[SmallCurve]:
    return [SmallCurve.of(situation.series[place.location], place) for place in places]


def location_rows(detection: Detection, places: Sequence[Standing]) -> list[Row]:
    """A row for each location, with an empty cell for its small curve."""
    rows = [
        {
            "Location": place.location,
            STAGE: stage_words(place),
            "As of": place.week if place.late and place.stage else None,
            "Intensity": intensity_words(place.intensity),
            CURVE: None,
            "Value": number(place.value) + "*" * place.provisional,
            "Started": place.onset_week,
            "Chance it has peaked": chance_peaked(place),
            "Next week": next_week(place),
            "Chance of a rise": percent(place.p_rise if place.next_low is None else None),
        }
        for place in places
    ]
    return _with_evidence(detection, places, rows)


def week_rows(detection: Detection, weeks: Sequence[Standing]) -> list[Row]:
    """A row for each week of one location."""
    rows = [
        {
            "Week": week.week,
            "From": day(week.date),
            "Value": number(week.value) + "*" * week.provisional,
            "Verdict": wording.status(week.alarm, detection.signal),
            STAGE: stage_words(week) if week.onset_week else None,
            "Intensity": intensity_words(week.intensity),
            "Chance it has peaked": chance_peaked(week),
            "Chance of a rise": percent(week.p_rise),
        }
        for week in weeks
    ]
    return _with_evidence(detection, weeks, rows)


def key(detection: Detection, rows: Sequence[Row]) -> str:
    """What those of the rows' columns mean that do not explain themselves."""
    meanings = {
        "Next week": "Next week has a 90% chance of falling in its range.",
        "Chance of a rise": "A rise means that next week is higher.",
        "Score": "The score grows with the evidence; it is not a probability.",
    }
    sentences = [f"Value: {detection.data.measure}."]
    again = any(str(row[STAGE]).endswith("again") for row in rows)
    sentences += ["Rising again: a new climb, still below the season's peak."] * again
    sentences += ["* Provisional."] * any("*" in row["Value"] for row in rows)
    sentences += [text for name, text in meanings.items() if any(row.get(name) for row in rows)]
    return " ".join(sentences)


def _with_evidence(detection: Detection, places: Sequence[Standing], rows: list[Row]) -> list[Row]:
    """The model's own figures follow. Its sentences share the cell of remarks."""
    facts = [own_facts(detection, place) for place in places]
    wordy = {label for own in facts for label, text in own.items() if len(text) > _LONGEST_WORDS}
    return [
        {
            **row,
            "Chance of epidemic": percent(place.p_epidemic),
            "Score": number(place.score if place.p_epidemic is None else None),
            **{label: text for label, text in own.items() if label not in wordy},
            REMARKS: " · ".join(text for label, text in own.items() if label in wordy and text),
        }
        for row, place, own in zip(rows, places, facts, strict=True)
    ]
