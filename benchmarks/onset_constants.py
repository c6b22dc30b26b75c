"""How much `onset` owes to constants that were chosen while looking at the CDC benchmarks.

    python -m benchmarks.onset_constants

Sets of constants are drawn at random from the ranges that were tried. For each scored season, the
set with the best cross-validated log loss on the *other* seasons is trained without it, and
judges it. The result is what the scores would be had no constant seen the scored season.
"""

from contextlib import ExitStack
from dataclasses import replace
from unittest import mock

import numpy as np

from benchmarks import held_out
from benchmarks.detection import scores
from benchmarks.support import print_table
from common.cdc import cdc_benchmarks, lessons
from common.reference import reference_data
from epionset.evaluation.reference import laboratory_reference
from epionset.models.onset import chances, training

RANGES = {
    "chances.CLEAR_START": (0.5, 1.0, 1.5, 2.0),
    "peers.SHARPNESS": (2, 4, 8),
    "peers.AGREEMENT": ((0.7, 0.85), (0.75, 0.9), (0.8, 0.92)),
    "signs.CLUTTER": (0.1, 0.15, 0.2, 0.25),
    "signs.WIDEST_PEER_GAP": (0.6, 1.0, 2.0),
    "training.FIRST_WEEKS": (3, 5, 8),
    "yardsticks.ABOVE_TROUGH": (0.2, 0.3, 0.5),
}
CANDIDATES = 8
INNER_FOLDS = 2


def patched(constants):
    stack = ExitStack()
    for name, value in constants.items():
        stack.enter_context(mock.patch(f"epionset.models.onset.{name}", value))
    return stack


def inner_loss(taught):
    """The log loss on the two benchmarks' own lessons, cross-validated over their seasons."""
    loss = 0.0
    for fold in range(INNER_FOLDS):
        tested = [_years(lesson) % INNER_FOLDS == fold for lesson in taught]
        coefficients = training.train(
            [
                replace(lesson, epidemic=np.where(held, np.nan, lesson.epidemic))
                for lesson, held in zip(taught, tested, strict=True)
            ]
        )
        for lesson, held in zip(taught[:2], tested, strict=False):
            log_odds = chances.series_log_odds(lesson.evidence.signs, coefficients)[held]
            signed = (1 - 2 * lesson.epidemic[held]) * log_odds
            loss += lesson.weight * np.logaddexp(0, signed[np.isfinite(signed)]).sum()
    return loss


def _years(lesson):
    panel = lesson.evidence.panel
    return panel.grid(
        np.repeat([int(s.label[:4]) for s in one.seasons], [s.stop - s.start for s in one.seasons])
        for one in panel.data.series
    )


class Tuned:
    """The model whose constants and coefficients were both chosen without one season."""

    def __init__(self, benchmarks, candidates, label):
        def loss(constants):
            with patched(constants):
                return inner_loss(lessons(*benchmarks, label))

        self.constants = min(candidates, key=loss)
        with patched(self.constants):
            self.model = held_out.folds(*benchmarks, [label])[label]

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
    rows = []
    for benchmark, reference in zip(benchmarks, references, strict=True):
        verdicts = held_out.onset_verdicts(models, benchmark.data, reference)
        (row,) = scores([held_out.onset_replay("onset", verdicts)], reference).values()
        rows.append(
            [benchmark.name, f"{row['auc']:.3f}", f"{row['delay']:.2f}", f"{row['brier']:.3f}"]
        )
    print_table(["Constants tuned without the scored season", "AUC", "Delay", "Brier"], rows)


if __name__ == "__main__":
    main()
