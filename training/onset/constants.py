"""How much `onset` owes to constants that were chosen while looking at the CDC benchmarks.

    python -m training.onset.constants

Sets of constants are drawn at random from the ranges that were tried. For each scored season, the
set with the best cross-validated log loss on the *other* seasons is trained without it, and
judges it. The result is what the scores would be had no constant seen the scored season.
"""

from contextlib import ExitStack
from dataclasses import replace
from unittest import mock

import numpy as np

from common.cdc import cdc_benchmarks
from common.onset_replay import onset_replay, onset_verdicts, scores
from common.reference import reference_data
from epionset.evaluation.reference import laboratory_reference
from epionset.models.history import WEEKS_A_YEAR
from epionset.models.onset import probabilities
from epionset.models.onset.model import Onset
from training.onset.examples import training_sets
from training.onset.regressions import train

RANGES = {
    "probabilities.CLEAR_START": (0.5, 1.0, 1.5, 2.0),
    "probabilities.CLEAR_START_ALONE": (1.0, 1.5, 2.0, 2.5),
    "scales.DRIFT": (0.1, 0.2, 0.4, 100.0),
    "features.BLIP": (0.3, 0.5, 100.0),
    "features.CLEAR_LEVEL": (0.7, 1.0, 100.0),
    "peers.AGREEMENT": ((0.7, 0.85), (0.75, 0.9), (0.8, 0.92)),
    "evidence.BACKGROUND_SHARE": (0.1, 0.15, 0.2, 0.25),
    "evidence.WIDEST_PEER_GAP": (0.6, 1.0, 2.0),
    "regressions.FIRST_WEEKS": (3, 5, 8),
    "scales.ABOVE_TROUGH": (0.2, 0.3, 0.5),
}
CANDIDATES = 8
INNER_FOLDS = 2


def patched(constants):
    stack = ExitStack()
    for name, value in constants.items():
        package = "training" if name.startswith("regressions") else "epionset.models"
        stack.enter_context(mock.patch(f"{package}.onset.{name}", value))
    return stack


def inner_loss(taught):
    """The log loss on the two benchmarks' own weeks, cross-validated over their seasons."""
    loss = 0.0
    for fold in range(INNER_FOLDS):
        tested = [_years(examples) % INNER_FOLDS == fold for examples in taught]
        coefficients = train(
            [
                replace(examples, epidemic=np.where(held, np.nan, examples.epidemic))
                for examples, held in zip(taught, tested, strict=True)
            ]
        )
        for examples, held in zip(taught[:2], tested, strict=False):
            log_odds = probabilities.series_log_odds(examples.evidence, coefficients)[held]
            signed = (1 - 2 * examples.epidemic[held]) * log_odds
            loss += examples.weight * np.logaddexp(0, signed[np.isfinite(signed)]).sum()
    return loss


def _years(examples):
    """For each week, the number of the year from summer to summer."""
    evidence = examples.evidence
    return np.broadcast_to((evidence.weeks - 29) // WEEKS_A_YEAR, evidence.values.shape)


class Tuned:
    """The model whose constants and coefficients were both chosen without one season."""

    def __init__(self, benchmarks, candidates, label):
        rest = [one.without(label) for one in benchmarks]

        def loss(constants):
            with patched(constants):
                return inner_loss(training_sets(*rest))

        self.constants = min(candidates, key=loss)
        with patched(self.constants):
            self.model = Onset(train(training_sets(*rest)))

    def detect(self, task):
        with patched(self.constants):
            return self.model.detect(task)


def main():
    rng = np.random.default_rng(0)
    candidates = [
        {name: values[rng.integers(len(values))] for name, values in RANGES.items()}
        for _ in range(CANDIDATES)
    ]
    benchmarks = cdc_benchmarks(reference_data())
    references = [laboratory_reference(one.data, one.laboratory) for one in benchmarks]
    seasons = {label for reference in references for label in reference.seasons}
    models = {label: Tuned(benchmarks, candidates, label) for label in seasons}
    for benchmark, reference in zip(benchmarks, references, strict=True):
        verdicts = onset_verdicts(models, benchmark.data, reference)
        (row,) = scores([onset_replay("onset", verdicts)], reference).values()
        print(benchmark.name, *(f"{name} {row[name]:.3f}" for name in ("auc", "delay", "brier")))


if __name__ == "__main__":
    main()
