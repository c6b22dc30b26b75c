"""Fitting the coefficients, one weighted logistic regression after another."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from sklearn.linear_model import LogisticRegression

from epionset.arrays import Floats
from epionset.models.onset.grid import lagged
from epionset.models.onset.probabilities import (
    Coefficients,
    Inputs,
    Regression,
    blended,
    hindsight_features,
    series_log_odds,
    under_way,
)
from training.onset.examples import TrainingSet

# "Has it started?" learns from the weeks before an onset and this many after it.
FIRST_WEEKS = 5
RIDGE = 2.0

_START = ("height", "growth", "above_recent", "accumulated", "usual_growth")
_CONTINUE = (
    *("level", "beyond_clear", "noisy_fall", "weeks_since_high"),
    *("accumulated", "spent", "usual_growth", "usual_ahead"),
)
_INCREASE = (
    *("step", "momentum", "growth", "nearness_to_peak"),
    *("spent", "weeks_since_high", "usual_next_step"),
)
TERMS = {
    "start_alone": (*_START, "clearness", "spent", "beyond_clear"),
    "start_pooled": (*_START, "peers_level", "peers_height"),
    "continue_alone": _CONTINUE,
    "continue_pooled": (*_CONTINUE, "peers_level", "peers_weeks_since_high", "peers_usual_growth"),
    "increase_alone": _INCREASE,
    "increase_pooled": (*_INCREASE, "peers_step", "peers_growth"),
    "laboratory": (
        "series",
        "positivity",
        "positivity_share",
        "positivity_to_high",
        "positivity_growth",
    ),
    "hindsight": ("then", "after", "below_peak"),
}


Rows = tuple[Inputs, Floats, Floats]
"""A training set's features, outcomes and weights for one regression."""


def train(training_sets: Sequence[TrainingSet]) -> Coefficients:
    """All the coefficients. Each regression takes those before it as given."""
    found: dict[str, Regression] = {}

    def fit(name: str, rows: Callable[[TrainingSet], Rows | None]) -> None:
        parts = [(one.weight, *part) for one in training_sets if (part := rows(one))]
        found[name] = _regress(TERMS[name], parts)

    def fit_both(question: str, rows: Callable[[TrainingSet], tuple[Floats, Floats]]) -> None:
        def alone(one: TrainingSet) -> Rows:
            untrusting = replace(one.evidence, trust=np.zeros_like(one.evidence.trust))
            return one.evidence.features, *rows(replace(one, evidence=untrusting))

        def pooled(one: TrainingSet) -> Rows:
            outcome, weight = rows(one)
            return one.evidence.features, outcome, weight * one.evidence.trust

        fit(f"{question}_alone", alone)
        fit(f"{question}_pooled", pooled)

    def starts(one: TrainingSet) -> tuple[Floats, Floats]:
        return one.epidemic, (one.since_onset < FIRST_WEEKS) * 1.0

    def continues(one: TrainingSet) -> tuple[Floats, Floats]:
        return one.epidemic, under_way(one.evidence, blended(one.evidence, found, "start"))

    def increases(one: TrainingSet) -> tuple[Floats, Floats]:
        step = lagged(one.evidence.values, -1) - one.evidence.values
        return np.where(np.isnan(step), np.nan, step > 0), np.isfinite(one.epidemic) * 1.0

    def informed(one: TrainingSet) -> Rows | None:
        features = one.evidence.features
        if "laboratory_weight" not in features:
            return None
        inputs = {**features, "series": series_log_odds(one.evidence, found)}
        return inputs, one.epidemic, features["laboratory_weight"]

    def in_hindsight(one: TrainingSet) -> Rows:
        log_odds = series_log_odds(one.evidence, found)
        return hindsight_features(one.evidence, log_odds), one.epidemic, np.ones_like(log_odds)

    fit_both("start", starts)
    fit_both("continue", continues)
    fit_both("increase", increases)
    fit("laboratory", informed)
    fit("hindsight", in_hindsight)
    return found


def _regress(
    terms: Sequence[str], parts: Sequence[tuple[float, Inputs, Floats, Floats]]
) -> Regression:
    blocks = []
    for share, by_name, outcome, weight in parts:
        used = np.isfinite(outcome) & (weight > 0)
        columns = (outcome[used], share * weight[used], *(by_name[name][used] for name in terms))
        blocks.append(np.column_stack(columns))
    table = np.concatenate(blocks)
    design = np.column_stack([np.ones(len(table)), table[:, 2:]])
    model = LogisticRegression(C=1 / RIDGE, fit_intercept=False, solver="newton-cholesky", tol=1e-8)
    (fitted,) = model.fit(design, table[:, 0], table[:, 1]).coef_
    return {name: round(float(b), 3) for name, b in zip(("intercept", *terms), fitted, strict=True)}
