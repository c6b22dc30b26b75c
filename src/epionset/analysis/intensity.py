"""How hard an epidemic is: the Moving Epidemic Method's levels, for any model's verdicts."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from epionset.analysis.results import Detection
from epionset.analysis.stages import EPIDEMIC
from epionset.arrays import Floats
from epionset.data.observations import Series
from epionset.inference.moving_epidemic import intensity
from epionset.models.onset.intensity import intensity_limits

_known: WeakKeyDictionary[Series, dict[tuple[str, bool], Floats]] = WeakKeyDictionary()


def season_limits(detection: Detection, seasons: Sequence[tuple[str, str]]) -> Floats:
    """For each location and season, the floors of low, medium, high and very high intensity.

    They are NaN where there is too little history.
    """
    series = {one.location: one for one in detection.data.series}
    hindsight = detection.retrospective
    wanted = [(series[location], (label, hindsight)) for location, label in seasons]
    if new := [(one, key) for one, key in dict.fromkeys(wanted) if key not in _known.get(one, {})]:
        data = replace(detection.data, series=tuple(one for one, _ in new), releases=())
        numbers = ([s.label for s in one.seasons].index(label) for one, (label, _) in new)
        found = intensity_limits(data, list(enumerate(numbers)), retrospective=hindsight)
        for (one, key), limits in zip(new, found, strict=True):
            _known.setdefault(one, {})[key] = np.maximum.accumulate(limits)
    return np.array([_known[one][key] for one, key in wanted]).reshape(-1, 4)


def with_intensity(rows: pl.DataFrame, detection: Detection) -> pl.DataFrame:
    """Rows of `with_stages` with an `intensity` in their epidemic weeks, and in no others."""
    epidemic = rows["stage"].is_in(EPIDEMIC).fill_null(False)
    if "intensity" not in rows.columns:
        judged = rows.filter(epidemic)
        limits = season_limits(detection, judged.select("location", "season").rows())
        levels = np.full(rows.height, "", dtype=object)
        levels[epidemic.to_numpy()] = intensity(limits, judged["value"].to_numpy()[:, None])[:, 0]
        rows = rows.with_columns(intensity=pl.Series(levels.tolist(), dtype=pl.String))
    return rows.with_columns(pl.when(epidemic, pl.col("intensity") != "").then("intensity"))
