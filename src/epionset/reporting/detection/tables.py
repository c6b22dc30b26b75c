"""Verdicts as rows of a table, the same in the terminal and in reports."""

from collections.abc import Mapping, Sequence
from typing import Any

from epionset.analysis.results import Detection
from epionset.reporting.detection import wording
from epionset.reporting.wording import cell_text, percent

Row = dict[str, Any]

_LONGEST_WORDS = 22  # Longer texts are sentences, which would crowd out the figures.


def own_facts(detection: Detection, week: Mapping[str, Any]) -> list[tuple[str, str]]:
    """What the model adds to a verdict, such as the phase and the reason."""
    shown = (column for column in detection.method.columns if column.show)
    return [(column.label, cell_text(week[column.name])) for column in shown]


def last_weeks(detection: Detection, places: Sequence[wording.Standing]) -> list[Row]:
    """The locations' rows of the table, with what their standing adds."""
    weeks = detection.table.rows_by_key(["location", "week"], named=True, unique=True)
    return [weeks[place.location, place.week] | vars(place) for place in places]


def verdict_rows(detection: Detection, weeks: Sequence[Row]) -> list[Row]:
    """A row for each week. The model's sentences share the cell "Remarks"."""
    facts = [dict(own_facts(detection, week)) for week in weeks]
    wordy = {label for own in facts for label, text in own.items() if len(text) > _LONGEST_WORDS}
    return [
        {
            **({"Location": week["location"]} if "stale" in week else {"Week": week["week"]}),
            "Last week": week["week"] if week.get("stale") else None,
            "Value": week["value"],
            "Verdict": wording.status(week["alarm"], detection.signal),
            "Since": week.get("since"),
            "Chance of epidemic": percent(week["p_epidemic"]),
            "Chance of a rise": percent(week["p_increase"]),
            "Score": week["score"] if week["p_epidemic"] is None else None,
            **{label: text for label, text in own.items() if label not in wordy},
            "Remarks": " · ".join(text for label, text in own.items() if label in wordy and text),
        }
        for week, own in zip(weeks, facts, strict=True)
    ]
