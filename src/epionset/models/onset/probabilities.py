"""From features to probabilities, by a few logistic regressions.

Two questions have different answers in the data. *Has it started?* turns on a small, fresh rise.
*Is it still going?* turns on how much of the wave is left. With s the log-odds of the first and c
those of the second,

    p = (1 − g) σ(s) + g σ(c),    g = σ(2 (highest s of the 19 weeks before − 1.5)),

so the second takes over once the first has been answered clearly. Each has one set of coefficients
for a series alone and one for a series with peers, blended by the trust in those peers.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from epionset.arrays import Booleans, Floats
from epionset.data.observations import Observations
from epionset.models.laboratory import match_laboratory
from epionset.models.onset.features import Features, compute_features
from epionset.models.onset.grid import MEMORY, WeekGrid, fill, highest, lagged, mean
from epionset.models.onset.holidays import holiday_adjusted
from epionset.models.onset.laboratory import LaboratoryFeatures, laboratory_features
from epionset.models.onset.scales import Scales, estimate_scales

Inputs = Mapping[str, Floats]
Regression = Mapping[str, float]
Coefficients = Mapping[str, Regression]

# Log-odds are multiplied by these with no earlier season, and with one.
SHRINKAGE = (0.6, 0.85)
CLEAR_START = 1.5
_WIDEST_LOG_ODDS = 30.0


@dataclass(frozen=True)
class Evidence:
    """All that the regressions see. `values` are adjusted for Christmas."""

    grid: WeekGrid
    values: Floats
    scales: Scales
    features: Features
    laboratory: LaboratoryFeatures | None
    notices: tuple[str, ...]


def gather_evidence(grid: WeekGrid, laboratory: Observations | None, wanted: Booleans) -> Evidence:
    """The evidence of every week; that of peers only in the wanted columns."""
    values, scales = holiday_adjusted(grid), estimate_scales(grid)
    features = compute_features(grid, values, scales, wanted)
    if laboratory is None:
        return Evidence(grid, values, scales, features, None, ())
    matched, notices = match_laboratory(grid.data, laboratory)
    results = laboratory_features(grid, matched)
    return Evidence(grid, values, scales, features, results, tuple(notices))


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
    """The probability that the next week's value is higher."""
    values = evidence.grid.values
    # Small counts often repeat, above all zero, and a repeat is no increase.
    repeats = sum(lagged(values, lag) == values for lag in range(1, 9)) / 10
    return np.asarray((1 - repeats) * expit(blended(evidence.features, coefficients, "increase")))


def real_time_log_odds(evidence: Evidence, coefficients: Coefficients) -> Floats:
    """The log-odds from the surveillance series, moved by any recent laboratory results."""
    log_odds = series_log_odds(evidence.features, coefficients)
    if (results := evidence.laboratory) is None:
        return log_odds
    informed = predict(coefficients["laboratory"], {**results.by_name, "series": log_odds})
    return log_odds + results.weight * (informed - log_odds)


def series_log_odds(features: Features, coefficients: Coefficients) -> Floats:
    start = blended(features, coefficients, "start")
    begun = under_way(start)
    probability = (1 - begun) * expit(start) + begun * expit(
        blended(features, coefficients, "continue")
    )
    probability = np.clip(probability, 1e-12, 1 - 1e-12)
    return np.asarray(np.log(probability / (1 - probability)))


def under_way(start: Floats) -> Floats:
    """How clearly an epidemic has begun before each week: g."""
    return expit(2 * (fill(highest(start, range(1, MEMORY + 1)), -np.inf) - CLEAR_START))


def hindsight_features(evidence: Evidence, log_odds: Floats) -> Inputs:
    """A week's real-time log-odds, those of the weeks after it, and its depth below the peak."""
    level, bounded = evidence.features.by_name["level"], np.clip(log_odds, -6, 6)
    return {
        "then": bounded,
        "after": fill(mean(bounded, (-1, -2)), bounded),
        "below_peak": np.minimum(highest(level, range(-12, 13)) - level, 2.5),
    }


def blended(features: Features, coefficients: Coefficients, question: str) -> Floats:
    alone = predict(coefficients[f"{question}_alone"], features.by_name)
    return alone + features.trust * (
        predict(coefficients[f"{question}_pooled"], features.by_name) - alone
    )


def predict(regression: Regression, by_name: Inputs) -> Floats:
    """A regression's log-odds."""
    terms = (weight * by_name[name] for name, weight in regression.items() if name != "intercept")
    return np.asarray(sum(terms, regression["intercept"]))


def expit(log_odds: Floats) -> Floats:
    """σ. SciPy has it, but takes longer to import than this model takes to run."""
    return np.asarray(1 / (1 + np.exp(-np.clip(log_odds, -_WIDEST_LOG_ODDS, _WIDEST_LOG_ODDS))))
