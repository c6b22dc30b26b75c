"""For methods that learn from earlier seasons and then watch the present one."""

from collections.abc import Callable, Iterator, Sequence
from statistics import median
from typing import Any, TypeVar

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.data.observations import Season, Series
from epionset.errors import UnusableLocation
from epionset.models.base import Task
from epionset.models.outputs import Verdicts

Learned = TypeVar("Learned")

WEEKS_A_YEAR = 365.25 / 7
ONLY_THE_UNUSUAL = (
    "This method finds what is unusual for the time of year. An epidemic of the usual size at the "
    "usual time raises no alarm."
)


def informative(series: Series, seasons: Sequence[Season]) -> list[Season]:
    """The seasons with a positive total and at least half the usual number of reported weeks.

    A file's first and last seasons are often stubs that hold no epidemic to learn from.
    """
    positive = [season for season in seasons if np.nansum(series.values[season.rows]) > 0]
    reported = [np.isfinite(series.values[season.rows]).sum() for season in positive]
    usual = median(reported or [0])
    return [season for season, n in zip(positive, reported, strict=True) if 2 * n >= usual]


def enough(
    series: Series, seasons: Sequence[Season], fewest: int, *, earlier: bool
) -> list[Season]:
    """The informative seasons among these, if there are at least `fewest`."""
    usable = informative(series, seasons)
    if len(usable) < fewest:
        which = "earlier seasons" if earlier else "seasons"
        raise UnusableLocation(f"needs {fewest} {which} with cases, and has {len(usable)}")
    return usable


def learned_by_season(
    verdicts: Verdicts, task: Task[Any], fewest: int, learn: Callable[[list[Season]], Learned]
) -> Iterator[tuple[Season, Learned]]:
    """Each wanted season with what `learn` makes of the seasons before it.

    A retrospective task learns once, from all seasons. A season for which `learn` raises
    `UnusableLocation`, or that lacks history, gets the reason as its note and is passed over.
    """
    series = verdicts.series
    if task.retrospective:
        learned = learn(enough(series, series.seasons, fewest, earlier=False))
        yield from ((season, learned) for season in task.wanted(series))
        return
    for season in task.wanted(series):
        earlier = series.seasons[: series.seasons.index(season)]
        try:
            learned = learn(enough(series, earlier, fewest, earlier=True))
        except UnusableLocation as reason:
            verdicts.note[season.rows] = str(reason)
        else:
            yield season, learned


def rows_of(seasons: Sequence[Season]) -> Integers:
    return np.concatenate([np.arange(season.start, season.stop) for season in seasons])


def least_noise(values: Floats) -> float:
    """A floor for a standard deviation: half the smallest step between the reported values.

    Without it, a run of zeros or of equal values would make any change look infinitely surprising.
    """
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    if not len(steps):
        raise UnusableLocation("the values never change")
    return float(max(steps.min() / 2, 1e-6 * steps.sum()))


def periodic_terms(weeks: Integers, origin: int, harmonics: int, trend: bool) -> dict[str, Floats]:
    """Regressors by name: a trend in years since week `origin`, and yearly sines and cosines."""
    terms: dict[str, Floats] = {"trend": (weeks - origin) / WEEKS_A_YEAR} if trend else {}
    for order in range(1, harmonics + 1):
        angle = 2 * np.pi * order * weeks / WEEKS_A_YEAR
        terms |= {f"sin[{order}]": np.sin(angle), f"cos[{order}]": np.cos(angle)}
    return terms
