"""Scores of a method's weekly verdicts against reference epidemics.

At a threshold c, a week is flagged if its score exceeds c. Se(c) is the share of epidemic weeks
flagged and F(c) the share of all other weeks. An epidemic's delay is the weeks from its onset to
its first flagged week, at most 8, and its timeliness is 1 − delay/8.

Only the order of the scores matters, so they are ranked once. Every score is then a weighted
count over ranks, and a resample of seasons is just another set of weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epionset.arrays import Booleans, Floats, Integers

LONGEST_DELAY = 8


class Truth:
    """The scored weeks of all locations and seasons, end to end.

    `periods` has one array for each location's season, true in its epidemic weeks. Where a season
    has several waves, its onset is that of the first.
    """

    def __init__(self, periods: Sequence[Booleans]) -> None:
        lengths = [len(period) for period in periods]
        self.epidemic: Booleans = np.concatenate(periods)
        self.period_of_week: Integers = np.repeat(np.arange(len(periods)), lengths)
        self.before_onset: Booleans = np.concatenate([np.cumsum(p) == 0 for p in periods])
        self.with_epidemic: Integers = np.flatnonzero([period.any() for period in periods])
        starts = np.cumsum([0, *lengths])
        opening = [_opening(period) for period in periods if period.any()]
        # Epidemics × 8: the position of each of an epidemic's first weeks, or -1 after its end.
        self.opening: Integers = np.array(
            [
                np.where(rows < 0, -1, rows + starts[n])
                for rows, n in zip(opening, self.with_epidemic, strict=True)
            ],
            dtype=np.int64,
        ).reshape(-1, LONGEST_DELAY)
        self.periods = len(periods)


def _opening(period: Booleans) -> Integers:
    rows = np.argmax(period) + np.arange(LONGEST_DELAY)
    inside = np.concatenate([period, np.zeros(LONGEST_DELAY, dtype=np.bool_)])[rows]
    return np.where(inside, rows, -1)


@dataclass(frozen=True)
class Curve:
    """What each threshold gives, from the lowest, which flags every week with a verdict."""

    threshold: Floats
    sensitivity: Floats
    false_positives: Floats
    false_alarms: Floats
    delay: Floats


class Ranking:
    """One method's scores along the weeks of a `Truth`. NaN, for no verdict, ranks lowest."""

    def __init__(self, score: Floats, truth: Truth) -> None:
        filled = np.concatenate([[-np.inf], np.where(np.isnan(score), -np.inf, score)])
        self.thresholds, ranks = np.unique(filled, return_inverse=True)
        self.truth = truth
        self.rank: Integers = ranks[1:]
        self.opening = np.where(truth.opening < 0, 0, self.rank[truth.opening])
        # An epidemic is detected within d weeks at any threshold below its highest rank so far.
        self.highest = np.maximum.accumulate(self.opening, axis=1)

    def curve(self, weights: Floats) -> Curve:
        """The operating points, counting each location's season `weights` times."""
        truth = self.truth
        weekly = weights[truth.period_of_week]
        in_time = np.repeat(weights[truth.with_epidemic], LONGEST_DELAY)
        return Curve(
            self.thresholds,
            sensitivity=self._share_above(self.rank, weekly * truth.epidemic),
            false_positives=self._share_above(self.rank, weekly * ~truth.epidemic),
            false_alarms=self._share_above(self.rank, weekly * truth.before_onset),
            delay=LONGEST_DELAY * (1 - self._share_above(self.highest.ravel(), in_time)),
        )

    def areas(self, curve: Curve, weights: Floats) -> dict[str, float]:
        """AUC and the four timeliness measures, whose formulas are in docs/evaluation.md."""
        truth = self.truth
        # The area under a ROC curve is the mean share of other weeks that a case outranks.
        outranks = 1 - _midway(curve.false_positives)
        cases = np.flatnonzero(truth.epidemic)
        periods = truth.period_of_week[cases]
        of_epidemics = weights[truth.with_epidemic]

        highest = self.highest[np.searchsorted(truth.with_epidemic, periods)]
        flagged_in_time = outranks[np.minimum(self.rank[cases, None], highest)].mean(axis=1)
        height = curve.sensitivity * (1 - curve.delay / LONGEST_DELAY)
        width = -np.diff(curve.false_positives, prepend=1.0)
        counted = (truth.opening >= 0) * of_epidemics[:, None]
        first_weeks = _ratio(
            (outranks[self.opening] * counted).sum(axis=0).cumsum(), counted.sum(axis=0).cumsum()
        )
        return {
            "auc": weighted_mean(outranks[self.rank[cases]], weights[periods]),
            "auwroc1": weighted_mean(flagged_in_time, weights[periods]),
            "vutros1": float((_midway(height) * width).sum()),
            "vutros3": float(first_weeks.mean()),
            "vutrocs": weighted_mean(outranks[self.highest].mean(axis=1), of_epidemics),
        }

    def _share_above(self, ranks: Integers, weights: Floats) -> Floats:
        up_to = np.bincount(ranks, weights, minlength=len(self.thresholds)).cumsum()
        return _ratio(up_to[-1] - up_to, up_to[-1])


def threshold_for(curve: Curve, false_alarms: float) -> float:
    """The lowest threshold that flags at most this share of the weeks before onset.

    It stands halfway to the next score, so that it flags the same weeks when it is rounded.
    """
    allowed = np.flatnonzero(curve.false_alarms <= false_alarms)
    if not len(allowed):
        return np.nan
    lower, *upper = curve.threshold[allowed[0] : allowed[0] + 2]
    return float((lower + upper[0]) / 2 if upper else lower)


def alarm_scores(alarm: Booleans, truth: Truth, weights: Floats) -> dict[str, float]:
    """Delay, false alarms before onset, and the week-by-week 2 × 2 table of one set of alarms."""
    weekly = weights[truth.period_of_week]
    in_time = alarm[truth.opening] & (truth.opening >= 0)
    delays = np.where(in_time.any(axis=1), in_time.argmax(axis=1), LONGEST_DELAY)
    return {
        "delay": weighted_mean(delays, weights[truth.with_epidemic]),
        "false_alarms": weighted_mean(alarm, weekly * truth.before_onset),
        "sensitivity": weighted_mean(alarm, weekly * truth.epidemic),
        "specificity": weighted_mean(~alarm, weekly * ~truth.epidemic),
        "ppv": weighted_mean(truth.epidemic, weekly * alarm),
        "npv": weighted_mean(~truth.epidemic, weekly * ~alarm),
    }


def brier_score(probability: Floats, truth: Truth, weights: Floats) -> float:
    """Mean squared error. A week without a verdict counts as 0; NaN if there is no probability."""
    if np.isnan(probability).all():
        return np.nan
    errors = (np.nan_to_num(probability) - truth.epidemic) ** 2
    return weighted_mean(errors, weights[truth.period_of_week])


def weighted_mean(values: Floats | Integers | Booleans, weights: Floats) -> float:
    """NaN where nothing has weight."""
    return float(_ratio((values * weights).sum(), weights.sum()))


def _midway(falling: Floats) -> Floats:
    """A curve's mean over each step, from 1 before the first: tied scores count half."""
    return np.asarray((falling + np.concatenate([[1.0], falling[:-1]])) / 2)


def _ratio(part: Floats, whole: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(part / whole)
