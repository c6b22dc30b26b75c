"""Methods' real-time verdicts, lined up with the weeks that are scored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from epionset.analysis.results import Detection
from epionset.arrays import Booleans, Floats
from epionset.data.observations import Observations, tidy_table
from epionset.errors import EpionsetError
from epionset.evaluation.reference import Reference
from epionset.models.laboratory import match_laboratory
from epionset.models.options import OptionValue

LAST_POSITIVITY = "last week's positivity"


@dataclass(frozen=True, eq=False)
class Replay:
    """One method's verdicts along the scored weeks, with NaN where it gave none.

    `laboratory` says that it saw laboratory results. `alarm` is None if it has no rule of its own.
    """

    method: str
    score: Floats
    p_epidemic: Floats
    alarm: Booleans | None
    laboratory: bool = False
    options: Mapping[str, OptionValue] = field(default_factory=dict)


def line_up(detections: Sequence[Detection], reference: Reference) -> Replay:
    """One method's replay, from detections that together cover the scored seasons."""
    first = detections[0]
    if any(detection.retrospective for detection in detections):
        raise EpionsetError("Only real-time verdicts can be scored, not retrospective ones.")
    keys = ["location", "week"]
    verdicts = pl.concat(
        detection.table.select(*keys, "score", "p_epidemic", "alarm") for detection in detections
    ).unique(keys, keep="first")
    weeks = _scored_weeks(reference).join(verdicts, on=keys, how="left", maintain_order="left")
    informed = first.laboratory is not None
    return Replay(
        f"{first.model} with laboratory" if informed else first.model,
        weeks["score"].to_numpy(),
        weeks["p_epidemic"].to_numpy(),
        weeks["alarm"].fill_null(False).to_numpy(),
        informed,
        first.options,
    )


def last_positivity(data: Observations, laboratory: Observations, reference: Reference) -> Replay:
    """The yardstick for methods that see laboratory results: the week before's, as it stands."""
    matched, _ = match_laboratory(data, laboratory)
    scores = []
    for period in reference.scored:
        results = matched.get(period.series.location)
        known = dict(zip(results.weeks.tolist(), results.values, strict=True)) if results else {}
        weeks = period.series.weeks[period.season.rows].tolist()
        scores += [known.get(week - 1, np.nan) for week in weeks]
    return Replay(LAST_POSITIVITY, np.array(scores), np.full(len(scores), np.nan), None, True)


def _scored_weeks(reference: Reference) -> pl.DataFrame:
    seasons = []
    for period in reference.scored:
        rows = np.zeros(len(period.series), dtype=np.bool_)
        rows[period.season.rows] = True
        seasons.append(period.series.keep(rows))
    return tidy_table([s for s in seasons if s], reference.calendar).select("location", "week")
