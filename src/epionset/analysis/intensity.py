"""How hard an epidemic is: the Moving Epidemic Method's levels, for any model's verdicts."""

from weakref import WeakKeyDictionary

import numpy as np

from epionset.data.observations import Series
from epionset.errors import UnusableLocation
from epionset.inference.moving_epidemic import Thresholds, thresholds
from epionset.models.history import enough

_MOST_SEASONS = 10

_known: WeakKeyDictionary[Series, dict[tuple[str, bool], Thresholds | None]] = WeakKeyDictionary()


def season_thresholds(series: Series, label: str, retrospective: bool) -> Thresholds | None:
    """A season's thresholds, as `mem` gives them by default; None with too little history."""
    known = _known.setdefault(series, {})
    if (label, retrospective) not in known:
        labels = [season.label for season in series.seasons]
        seasons = series.seasons if retrospective else series.seasons[: labels.index(label)]
        try:
            used = enough(series, seasons, 2, earlier=not retrospective)[-_MOST_SEASONS:]
            known[label, retrospective] = thresholds([series.values[s.rows] for s in used])
        except UnusableLocation:
            known[label, retrospective] = None
    return known[label, retrospective]


def intensity(series: Series, label: str, value: float, retrospective: bool) -> str | None:
    """The level of one value in the season `label`."""
    limits = season_thresholds(series, label, retrospective)
    return limits and str(limits.intensity(np.array([value]))[0])
