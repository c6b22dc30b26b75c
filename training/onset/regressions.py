"""Fitting the coefficients, one weighted logistic regression after another."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from sklearn.linear_model import LogisticRegression

from epionset.arrays import Floats
from epionset.models.onset import probabilities
from epionset.models.onset.features import Features
from epionset.models.onset.grid import lagged
from epionset.models.onset.probabilities import Coefficients, Inputs, Regression
from training.onset.examples import TrainingSet

# "Has it started?" learns from the weeks before an onset and this many after it.
FIRST_WEEKS = 5
RIDGE = 2.0

_OWN = {
    "start": (
        "height",
        "clearness",
        "growth",
        "above_recent",
        "accumulated",
        "usual_growth",
        "depth",
    ),
    "continue": ("level", "accumulated", "spent", "weeks_since_high", "usual_growth", "depth"),
    "increase": (
        "step",
        "momentum",
        "growth",
        "nearness_to_peak",
        "spent",
        "weeks_since_high",
        "usual_next_step",
    ),
}
_OF_PEERS = {
    "start": ("level", "height"),
    "continue": ("level", "weeks_since_high", "usual_growth"),
    "increase": ("step", "growth"),
}
_WITH_LABORATORY = (
    "series",
    "positivity",
    "positivity_share",
    "positivity_to_high",
    "positivity_growth",
)


Rows = tuple[Inputs, Floats, Floats]
"""A training set's features, outcomes and weights for one regression."""


def train(training_sets: Sequence[TrainingSet]) -> Coefficients:
    """All the coefficients. Each regression takes those before it as given."""
    found: dict[str, Regression] = {}

    def fit(name: str, terms: Sequence[str], rows: Callable[[TrainingSet], Rows | None]) -> None:
        found[name] = _regress(
            terms, [(one.weight, *part) for one in training_sets if (part := rows(one))]
        )

    def fit_both(
        question: str, rows: Callable[[TrainingSet, Features], tuple[Floats, Floats]]
    ) -> None:
        def alone(examples: TrainingSet) -> Rows:
            features = examples.evidence.features
            return features.by_name, *rows(
                examples, replace(features, trust=np.zeros_like(features.trust))
            )

        def pooled(examples: TrainingSet) -> Rows:
            features = examples.evidence.features
            outcome, weight = rows(examples, features)
            return features.by_name, outcome, weight * features.trust

        of_peers = [f"peers_{name}" for name in _OF_PEERS[question]]
        fit(f"{question}_alone", _OWN[question], alone)
        fit(f"{question}_pooled", [*_OWN[question], *of_peers], pooled)

    def starts(examples: TrainingSet, _: Features) -> tuple[Floats, Floats]:
        return examples.epidemic, (examples.since_onset < FIRST_WEEKS).astype(np.float64)

    def continues(examples: TrainingSet, features: Features) -> tuple[Floats, Floats]:
        return examples.epidemic, probabilities.under_way(
            probabilities.blended(features, found, "start")
        )

    def increases(examples: TrainingSet, _: Features) -> tuple[Floats, Floats]:
        values = examples.evidence.grid.values
        step = lagged(values, -1) - values
        return np.where(np.isnan(step), np.nan, step > 0), np.isfinite(examples.epidemic) * 1.0

    def informed(examples: TrainingSet) -> Rows | None:
        if (results := examples.evidence.laboratory) is None:
            return None
        log_odds = probabilities.series_log_odds(examples.evidence.features, found)
        return {**results.by_name, "series": log_odds}, examples.epidemic, results.weight

    def in_hindsight(examples: TrainingSet) -> Rows:
        log_odds = probabilities.series_log_odds(examples.evidence.features, found)
        features = probabilities.hindsight_features(examples.evidence, log_odds)
        return features, examples.epidemic, np.ones_like(log_odds)

    fit_both("start", starts)
    fit_both("continue", continues)
    fit_both("increase", increases)
    fit("laboratory", _WITH_LABORATORY, informed)
    fit("hindsight", ("then", "after", "below_peak"), in_hindsight)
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
