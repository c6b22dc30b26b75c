"""Fitting the coefficients, one weighted logistic regression after another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from epionset.arrays import Floats
from epionset.models.onset import chances
from epionset.models.onset.chances import Coefficients, Evidence, Grids, Regression
from epionset.models.onset.panel import lagged
from epionset.models.onset.signs import Signs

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


@dataclass(frozen=True)
class Lesson:
    """One data set to learn from, and the weight of each of its weeks.

    `epidemic` is 1 or 0 on the evidence's grid, and NaN in weeks not to learn from.
    `since_onset` counts weeks from the season's onset, and is negative before it.
    """

    evidence: Evidence
    epidemic: Floats
    since_onset: Floats
    weight: float = 1.0


Rows = tuple[Grids, Floats, Floats]
"""A lesson's signs, outcomes and weights for one regression."""


def train(lessons: Sequence[Lesson]) -> Coefficients:
    """All the coefficients. Each regression takes those before it as given."""
    found: dict[str, Regression] = {}

    def fit(name: str, terms: Sequence[str], rows: Callable[[Lesson], Rows | None]) -> None:
        found[name] = _regress(
            terms, [(one.weight, *part) for one in lessons if (part := rows(one))]
        )

    def fit_both(question: str, rows: Callable[[Lesson, Signs], tuple[Floats, Floats]]) -> None:
        def alone(lesson: Lesson) -> Rows:
            signs = lesson.evidence.signs
            return signs.grids, *rows(lesson, replace(signs, trust=np.zeros_like(signs.trust)))

        def pooled(lesson: Lesson) -> Rows:
            signs = lesson.evidence.signs
            outcome, weight = rows(lesson, signs)
            return signs.grids, outcome, weight * signs.trust

        of_peers = [f"peers_{name}" for name in _OF_PEERS[question]]
        fit(f"{question}_alone", _OWN[question], alone)
        fit(f"{question}_pooled", [*_OWN[question], *of_peers], pooled)

    def starts(lesson: Lesson, _: Signs) -> tuple[Floats, Floats]:
        return lesson.epidemic, (lesson.since_onset < FIRST_WEEKS).astype(np.float64)

    def continues(lesson: Lesson, signs: Signs) -> tuple[Floats, Floats]:
        return lesson.epidemic, chances.under_way(chances.blended(signs, found, "start"))

    def increases(lesson: Lesson, _: Signs) -> tuple[Floats, Floats]:
        values = lesson.evidence.panel.values
        step = lagged(values, -1) - values
        return np.where(np.isnan(step), np.nan, step > 0), np.isfinite(lesson.epidemic) * 1.0

    def informed(lesson: Lesson) -> Rows | None:
        if (results := lesson.evidence.laboratory) is None:
            return None
        log_odds = chances.series_log_odds(lesson.evidence.signs, found)
        return {**results.grids, "series": log_odds}, lesson.epidemic, results.weight

    def in_hindsight(lesson: Lesson) -> Rows:
        log_odds = chances.series_log_odds(lesson.evidence.signs, found)
        signs = chances.hindsight_signs(lesson.evidence, log_odds)
        return signs, lesson.epidemic, np.ones_like(log_odds)

    fit_both("start", starts)
    fit_both("continue", continues)
    fit_both("increase", increases)
    fit("laboratory", _WITH_LABORATORY, informed)
    fit("hindsight", ("then", "after", "below_peak"), in_hindsight)
    return found


def _regress(
    terms: Sequence[str], parts: Sequence[tuple[float, Grids, Floats, Floats]]
) -> Regression:
    blocks = []
    for share, grids, outcome, weight in parts:
        used = np.isfinite(outcome) & (weight > 0)
        columns = (outcome[used], share * weight[used], *(grids[name][used] for name in terms))
        blocks.append(np.column_stack(columns))
    table = np.concatenate(blocks)
    fitted = logistic_regression(table[:, 2:], table[:, 0], table[:, 1])
    return {name: round(float(b), 3) for name, b in zip(("intercept", *terms), fitted, strict=True)}


def logistic_regression(inputs: Floats, outcome: Floats, weight: Floats) -> Floats:
    """The intercept and slopes under a ridge penalty, by Newton's method."""
    design = np.column_stack([np.ones(len(inputs)), inputs])
    fitted = np.zeros(design.shape[1])
    for _ in range(50):
        chance = chances.expit(design @ fitted)
        slope = design.T @ (weight * (outcome - chance)) - RIDGE * fitted
        curvature = (design.T * (weight * chance * (1 - chance))) @ design
        step = np.linalg.solve(curvature + RIDGE * np.eye(len(fitted)), slope)
        fitted += step
        if np.abs(step).max() < 1e-7:
            break
    return fitted
