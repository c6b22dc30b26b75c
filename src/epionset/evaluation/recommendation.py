"""Which method, at which threshold, suits the data that were scored."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from epionset.evaluation.scores import LONGEST_DELAY
from epionset.models.options import OptionValue
from epionset.models.registry import get_model


@dataclass(frozen=True)
class Recommendation:
    """The soonest method, and what it did when run with `options`.

    `threshold_option` names the option that holds the chosen threshold. It is empty for a method
    that has none, and the figures are then those of its own alarm. False alarms are weeks before
    onset, in one location's season. `soonest` is the share of resamples in which it led.
    """

    model: str
    options: Mapping[str, OptionValue]
    threshold_option: str
    weeks_after_onset: float
    false_alarms_a_season: float
    runner_up: str | None
    weeks_behind: float | None
    soonest: float | None


def recommend(
    scores: pl.DataFrame, options: Mapping[str, Mapping[str, OptionValue]], weeks_before: float
) -> Recommendation | None:
    """The best of the methods that saw no laboratory results, if any detects an epidemic in time.

    `weeks_before` is the mean number of weeks from a season's start to its onset.
    """
    ranked = scores.filter(~pl.col("laboratory")).to_dicts()
    if not ranked or ranked[0]["delay"] >= LONGEST_DELAY:
        return None
    best, *others = ranked
    model = get_model(best["method"])
    threshold = None if best["threshold"] is None else float(f"{best['threshold']:.4g}")
    settable = (o for o in model.options if o.name == model.threshold_option)
    tuned = {o.name: threshold for o in settable if threshold is not None and o.allows(threshold)}
    own = "" if tuned else "alarm_"
    return Recommendation(
        model.name,
        {**options[model.name], **tuned},
        model.threshold_option if tuned else "",
        best[f"{own}delay"],
        best[f"{own}false_alarms"] * weeks_before,
        others[0]["method"] if others else None,
        others[0]["delay"] - best["delay"] if others else None,
        best["soonest"],
    )
