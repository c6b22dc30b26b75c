"""What a reader must know before trusting the verdicts."""

from collections.abc import Sequence

import polars as pl

from epionset.reporting.detection import wording
from epionset.reporting.detection.snapshot import Snapshot
from epionset.reporting.document import Block, TextTable
from epionset.reporting.provenance import shortened
from epionset.reporting.wording import SIMULATED
from epionset.reporting.wording import listed as listed

_MOST_GROUPS = 3
_MOST_NOTES = 12


def warnings(snapshot: Snapshot) -> list[str]:
    """Sentences for the top of the report. A lone location's own note is in its verdict."""
    detection, places = snapshot.detection, snapshot.standings
    found = [SIMULATED] if detection.data.origin.simulated else []
    if detection.retrospective:
        found.append(f"{wording.RETROSPECTIVE} These are not the verdicts known at the time.")
    doubts = [shortened(notice) for notice in detection.notices if "converge" in notice]
    found += doubts[:_MOST_GROUPS]
    if len(places) == 1:
        newest = int(detection.data.weeks[-1])
        if snapshot.week < newest:
            found.append(f"This is not the latest week: the data run to {snapshot.label(newest)}.")
        return found
    if stale := [f"{place.location} ({place.week})" for place in places if place.stale]:
        found.append(f"Not up to date, with their last week: {listed(stale)}.")
    current = [place for place in places if not place.stale]
    found += _grouped("No verdict for", [place for place in current if place.alarm is None])
    found += _grouped("Caution for", [p for p in current if p.alarm is not None and p.note])
    return found


def _grouped(opening: str, places: Sequence[wording.Standing]) -> list[str]:
    """A sentence for each of the commonest notes, and one for the rest."""
    by_note: dict[str, list[str]] = {}
    for place in places:
        by_note.setdefault(place.note or "the method gave none", []).append(place.location)
    groups = sorted(by_note.items(), key=lambda group: -len(group[1]))
    sentences = [f"{opening} {listed(names)}: {note}." for note, names in groups[:_MOST_GROUPS]]
    if rest := [name for _, names in groups[_MOST_GROUPS:] for name in names]:
        sentences.append(f"{opening} {listed(rest)}: see the notes in the tables.")
    return sentences


def notes_table(snapshot: Snapshot) -> list[Block]:
    """Every reason that an analysed week has no verdict or a doubtful one, if there is any."""
    notes = (
        snapshot.table.filter(pl.col("note").is_not_null())
        .group_by("note", judged=pl.col("alarm").is_not_null(), maintain_order=True)
        .agg(
            pl.len(),
            pl.col("location").unique(maintain_order=True),
            first=pl.col("week").min(),
            last=pl.col("week").max(),
        )
        .sort("len", descending=True, maintain_order=True)
    )
    rows = [
        [
            note,
            "caution" if judged else "no verdict",
            f"{count:,}",
            first if first == last else f"{first} to {last}",
            listed(names, 4),
        ]
        for note, judged, count, names, first, last in notes.head(_MOST_NOTES).iter_rows()
    ]
    caption = "A week without a verdict is not a week without an epidemic."
    if notes.height > _MOST_NOTES:
        caption += f" These are the commonest {_MOST_NOTES} of {notes.height:,} notes."
    return [TextTable(["Note", "Effect", "Weeks", "When", "Where"], rows, caption, [2])] * bool(
        rows
    )
