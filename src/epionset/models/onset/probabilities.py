"""From features to probabilities, by a few logistic regressions.

Two questions have different answers in the data. *Has it started?* turns on a small, fresh rise.
*Is it still going?* turns on how much of the wave is left. With s the log-odds of the first and c
those of the second,

    p = (1 − g) σ(s) + g σ(c),    g = σ(2 (highest s − k of the 19 weeks before)),

so the second takes over once the first has been answered clearly. Each has one set of coefficients,
and one k, for a series alone and one for a series with peers, blended by the trust in those peers.
"""

import json
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.models.onset.evidence import Evidence
from epionset.models.onset.grid import MEMORY, fill, highest, lagged, mean

Inputs = Mapping[str, Floats]
Regression = Mapping[str, float]
Coefficients = Mapping[str, Regression]

# Log-odds are multiplied by these with no earlier season, and with one.
SHRINKAGE = (0.6, 0.85)
# The log-odds of a clear start: with trusted peers, and for a series alone, which is noisier.
CLEAR_START, CLEAR_START_ALONE = 1.5, 2.0
# The log-odds that a start loses for each standard deviation by which its few cases could be
# chance. It is not fitted: the training data have large counts, and an epidemic in every season.
FEW_CASES = 1.0
# With hindsight, a week is compared with the highest within this many weeks.
HINDSIGHT = 12
_WIDEST_LOG_ODDS = 30.0


class Judged(NamedTuple):
    """The probabilities on the evidence's grid, the provisional weeks, and the nowcast's spread."""

    evidence: Evidence
    p_epidemic: Floats
    p_increase: Floats
    provisional: Booleans
    spread: Floats


@cache
def shipped() -> tuple[Coefficients, tuple[str, ...]]:
    """The coefficients that come with the package, and the US seasons they were trained on."""
    stored = json.loads(files(__package__).joinpath("coefficients.json").read_text("utf-8"))
    return stored["coefficients"], tuple(stored["seasons"])


def p_epidemic(evidence: Evidence, coefficients: Coefficients, *, hindsight: bool) -> Floats:
    """The probability that each week is epidemic."""
    log_odds = real_time_log_odds(evidence, coefficients)
    if hindsight:
        log_odds = predict(coefficients["hindsight"], hindsight_features(evidence, log_odds))
    history = evidence.scales.history
    return expit(log_odds * np.select([history == 0, history == 1], SHRINKAGE, 1.0))


def p_increase(evidence: Evidence, coefficients: Coefficients) -> Floats:
    """The probability that the next week's value is higher. A repeat is no increase."""
    return (1 - evidence.repeats) * expit(blended(evidence, coefficients, "increase"))


def real_time_log_odds(evidence: Evidence, coefficients: Coefficients) -> Floats:
    """The log-odds from the surveillance series, moved by any recent laboratory results."""
    log_odds = series_log_odds(evidence, coefficients)
    if (weight := evidence.features.get("laboratory_weight")) is None:
        return log_odds
    informed = predict(coefficients["laboratory"], {**evidence.features, "series": log_odds})
    return log_odds + weight * (informed - log_odds)


def series_log_odds(evidence: Evidence, coefficients: Coefficients) -> Floats:
    start, going = (blended(evidence, coefficients, one) for one in ("start", "continue"))
    begun = under_way(evidence, start)
    probability = np.clip((1 - begun) * expit(start) + begun * expit(going), 1e-12, 1 - 1e-12)
    return np.asarray(np.log(probability / (1 - probability)))


def under_way(evidence: Evidence, start: Floats) -> Floats:
    """How clearly an epidemic has begun before each week, blips aside: g."""
    start = np.where(lagged(evidence.features["blip"], -1) == 1, np.nan, start)
    start -= CLEAR_START_ALONE + evidence.trust * (CLEAR_START - CLEAR_START_ALONE)
    return expit(2 * fill(highest(start, range(1, MEMORY + 1)), -np.inf))


def hindsight_features(evidence: Evidence, log_odds: Floats) -> Inputs:
    """A week's real-time log-odds, those of the weeks after it, and its depth below the peak."""
    level, bounded = evidence.features["level"], np.clip(log_odds, -6, 6)
    around = range(-HINDSIGHT, HINDSIGHT + 1)
    return {
        "then": bounded,
        "after": fill(mean(bounded, (-1, -2)), bounded),
        "below_peak": np.minimum(highest(level, around) - level, 2.5),
    }


def blended(evidence: Evidence, coefficients: Coefficients, question: str) -> Floats:
    alone = predict(coefficients[f"{question}_alone"], evidence.features)
    if question == "start":
        alone -= FEW_CASES * evidence.features["few_cases"]
    pooled = predict(coefficients[f"{question}_pooled"], evidence.features)
    return alone + evidence.trust * (pooled - alone)


def predict(regression: Regression, by_name: Inputs) -> Floats:
    """A regression's log-odds."""
    terms = (weight * by_name[name] for name, weight in regression.items() if name != "intercept")
    return np.asarray(sum(terms, regression["intercept"]))


def expit(log_odds: Floats) -> Floats:
    """σ. SciPy has it, but takes longer to import than this model takes to run."""
    return np.asarray(1 / (1 + np.exp(-np.clip(log_odds, -_WIDEST_LOG_ODDS, _WIDEST_LOG_ODDS))))
