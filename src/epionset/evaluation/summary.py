"""Every score of every method, with intervals from resampling whole seasons.

Locations share their seasons' timing and strains, so a season is drawn with all its locations.
All methods are scored on the same resamples.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from epionset.arrays import Floats
from epionset.evaluation.reference import Reference
from epionset.evaluation.replay import Replay
from epionset.evaluation.scores import Ranking, alarm_scores, brier_score, threshold_for
from epionset.inference.threads import in_parallel, random_stream

RESAMPLES = 500
FEWEST_SEASONS_TO_RESAMPLE = 3
_OF_ALARMS = ("delay", "false_alarms", "sensitivity", "specificity", "ppv", "npv")
MEASURES = (
    "auc",
    "brier",
    *_OF_ALARMS,
    *(f"alarm_{name}" for name in _OF_ALARMS),
    "auwroc1",
    "vutros1",
    "vutros3",
    "vutrocs",
)
_MOST_POINTS = 200
_CELLS_AT_ONCE = 200_000


def score_table(
    replays: Sequence[Replay], reference: Reference, false_alarms: float, seed: int
) -> pl.DataFrame:
    """One row per method, ranked by delay and then AUC; apart, if it saw the laboratory."""
    weights = np.vstack([np.ones(reference.truth.seasons), _resamples(reference, seed)])
    distinct, position = np.unique(weights, axis=0, return_inverse=True)

    def measure(replay: Replay) -> tuple[dict[str, Any], Floats]:
        ranking = Ranking(replay.score, reference.truth)
        size = 1 + _CELLS_AT_ONCE // len(ranking.thresholds)
        batches = (distinct[start : start + size] for start in range(0, len(distinct), size))
        parts = [_measures(replay, ranking, batch, false_alarms) for batch in batches]
        found = {
            name: np.concatenate([p[name] for p in parts])[position.ravel()] for name in parts[0]
        }
        row: dict[str, Any] = {name: float(values[0]) for name, values in found.items()}
        for name in MEASURES:
            known = found[name][1:][~np.isnan(found[name][1:])]
            limits = np.quantile(known, (0.025, 0.975)) if len(known) else (np.nan, np.nan)
            row[f"{name}_low"], row[f"{name}_high"] = map(float, limits)
        row |= {"method": replay.method, "laboratory": replay.laboratory}
        row["judged"] = float(np.isfinite(replay.score).mean())
        return row, found["delay"][1:]

    rows, delays = zip(*in_parallel(measure, replays), strict=True)
    for row, own in zip(rows, delays, strict=True):
        rivals = [
            d for r, d in zip(rows, delays, strict=True) if r["laboratory"] == row["laboratory"]
        ]
        soonest = own <= np.fmin.reduce(rivals)
        row["soonest"] = float(soonest.mean()) if len(own) and len(rivals) > 1 else np.nan
    numbers = [name + end for name in MEASURES for end in ("", "_low", "_high")]
    return (
        pl.DataFrame(rows)
        .with_columns(pl.col(pl.Float64).replace([np.nan, -np.inf], None))
        .sort(
            ["laboratory", "delay", "auc"],
            descending=[False, False, True],
            nulls_last=True,
            maintain_order=True,
        )
        .with_columns(rank=pl.int_range(1, pl.len() + 1).over("laboratory"))
        .select("rank", "method", "laboratory", "threshold", *numbers, "soonest", "judged")
    )


def _resamples(reference: Reference, seed: int) -> Floats:
    """Resamples × seasons: how often each was drawn."""
    seasons = reference.truth.seasons
    size = RESAMPLES if seasons >= FEWEST_SEASONS_TO_RESAMPLE else 0
    return (
        random_stream(seed).multinomial(seasons, np.full(seasons, 1 / seasons), size).astype(float)
    )


def _measures(
    replay: Replay, ranking: Ranking, weights: Floats, false_alarms: float
) -> dict[str, Floats]:
    """Each measure, for each row of `weights`."""
    truth, curve = ranking.truth, ranking.curve(weights)
    thresholds = threshold_for(curve, false_alarms)
    found = {name: np.full(len(weights), np.nan) for name in MEASURES} | ranking.areas(
        curve, weights
    )
    found |= {"threshold": thresholds, "brier": brier_score(replay.p_epidemic, truth, weights)}
    for threshold in np.unique(thresholds[~np.isnan(thresholds)]):
        rows = thresholds == threshold
        for name, values in alarm_scores(replay.score > threshold, truth, weights[rows]).items():
            found[name][rows] = values
    if replay.alarm is not None:
        own = alarm_scores(replay.alarm, truth, weights)
        found |= {f"alarm_{name}": value for name, value in own.items()}
    return found


def curve_table(replays: Sequence[Replay], reference: Reference) -> pl.DataFrame:
    """Each method's operating points, from its highest threshold down, thinned for drawing."""
    frames = []
    for replay in replays:
        curve = Ranking(replay.score, reference.truth).curve(np.ones(reference.truth.seasons))
        points = np.unique(np.linspace(0, len(curve.threshold) - 1, _MOST_POINTS).round())[::-1]
        columns = {name: values[points.astype(int)] for name, values in vars(curve).items()}
        frames.append(pl.DataFrame({"method": replay.method, **columns}))
    return pl.concat(frames).with_columns(pl.col(pl.Float64).replace([np.nan, -np.inf], None))


def calibration_table(replays: Sequence[Replay], reference: Reference) -> pl.DataFrame:
    """For each tenth of the probability scale, the mean probability and the share epidemic."""
    weeks = pl.concat(
        pl.DataFrame({"method": r.method, "p": r.p_epidemic, "epidemic": reference.truth.epidemic})
        for r in replays
    )
    return (
        weeks.drop_nans("p")
        .group_by("method", tenth=(pl.col("p") * 10).floor().clip(0, 9))
        .agg(predicted=pl.col("p").mean(), observed=pl.col("epidemic").mean(), weeks=pl.len())
        .sort("method", "tenth")
        .drop("tenth")
    )
