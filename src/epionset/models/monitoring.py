"""What the Gothenburg monitors share: the choice of an alarm limit, and words for their results."""

from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np

from epionset.arrays import Integers
from epionset.data.observations import Season, Series, Unit
from epionset.data.weeks import week_label
from epionset.inference.monitors.limits import LONGEST_SEASON
from epionset.models.base import Task
from epionset.models.options import option

SOURCE = "Andersson, Bock and Frisén (2007)"
NO_HINDSIGHT = "This method uses the season so far and nothing later, so hindsight changes nothing."

_WHOLE_YEAR = 52
_SEASONS_OF_A_USUAL_PEAK = 10


@dataclass(frozen=True)
class LimitOptions:
    false_alarm: float = option(
        0.05,
        "The probability of any false alarm in a season. The limit is simulated to give it.",
        at_least=0.002,
        at_most=0.5,
    )
    weeks: int | None = option(
        None,
        "The weeks over which that probability holds. From the earlier seasons by default.",
        at_least=2,
        at_most=LONGEST_SEASON,
    )
    limit: float | None = option(None, "A fixed alarm limit for the score, in place of simulating.")


def season_length(series: Series, season: Season) -> int:
    """How long a season will be, known before it starts.

    The file's first season may be a stub, so a whole year is assumed until two have been seen.
    """
    earlier = [one.stop - one.start for one in series.seasons if one.stop <= season.start]
    return max(2, min(max(earlier), _WHOLE_YEAR)) if len(earlier) >= 2 else _WHOLE_YEAR


def usual_peaks(series: Series) -> dict[Season, float]:
    """For each season, the median highest value of up to ten before it; 0 without any cases."""
    highest = np.fmax.reduceat(series.values, [season.start for season in series.seasons])
    usual, earlier = {}, list[float]()
    for season, peak in zip(series.seasons, highest.tolist(), strict=True):
        usual[season] = median(earlier[-_SEASONS_OF_A_USUAL_PEAK:] or [0.0])
        if peak > 0:
            earlier.append(peak)
    return usual


def has_counts(series: Series, unit: Unit) -> bool:
    """Cases beside a rate with no denominator are often extrapolated, so they do not qualify."""
    return series.cases is not None and (unit.kind == "count" or series.denominators is not None)


def reported_rows(series: Series, season: Season) -> Integers:
    """The season's rows that have a value."""
    return season.start + np.flatnonzero(np.isfinite(series.values[season.rows]))


def first_marked(series: Series, rows: Integers, task: Task[Any]) -> str | None:
    """The week of the first of these rows, if there is one."""
    return week_label(series.weeks[rows[0]], task.data.calendar) if len(rows) else None
