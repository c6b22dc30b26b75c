"""Scores of a method's weekly verdicts against reference epidemics.

At a threshold c, a week is flagged if its score exceeds c. Se(c) is the share of epidemic weeks
flagged and F(c) the share of all other weeks. An epidemic's delay is the weeks from its onset to
its first flagged week, at most 8, and its timeliness is 1 − delay/8.

Only the order of the scores matters, so they are ranked once and counted by season. A resample of
seasons is then just a weight for each. `weights` may hold many resamples, with the seasons on its
last axis, and every result then has one value for each.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epionset.arrays import Booleans, Floats, Integers

LONGEST_DELAY = 8


class Truth:
    """The scored weeks of all locations and seasons, end to end.

    `periods` has one array for each location's season, true in its epidemic weeks. Where a season
    has several waves, its onset is that of the first. `seasons` numbers each period's season from
    0; by default each is its own.
    """

    def __init__(self, periods: Sequence[Booleans], seasons: Integers | None = None) -> None:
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
        seasons = np.arange(len(periods)) if seasons is None else seasons
        self.seasons = int(seasons.max()) + 1
        self.season_of_week: Integers = seasons[self.period_of_week]
        self.season_of_epidemic: Integers = seasons[self.with_epidemic]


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

        self._cases = self._count(truth.season_of_week, self.rank, truth.epidemic)
        self._others = self._count(truth.season_of_week, self.rank, ~truth.epidemic)
        self._before = self._count(truth.season_of_week, self.rank, truth.before_onset)
        self._in_time = self._count(truth.season_of_epidemic[:, None], self.highest)

    def curve(self, weights: Floats) -> Curve:
        """The operating points, counting each season `weights` times."""
        above, totals = self._above
        cases, others, before, in_time = (
            _ratio(weights @ part, weights @ whole)
            for part, whole in zip(above, totals, strict=True)
        )
        return Curve(self.thresholds, cases, others, before, LONGEST_DELAY * (1 - in_time))

    def areas(self, curve: Curve, weights: Floats) -> dict[str, Floats]:
        """AUC and the four timeliness measures, whose formulas are in docs/evaluation.md."""
        pairs, totals = self._pairs
        outranked = np.einsum("...s,kst,...t->...k", weights, pairs, weights)
        areas = _ratio(
            outranked, weights @ totals.T * (weights @ self._others.sum(axis=1))[..., None]
        )
        height = curve.sensitivity * (1 - curve.delay / LONGEST_DELAY)
        width = -np.diff(curve.false_positives, prepend=1.0)
        return {
            "auc": areas[..., 0],
            "auwroc1": areas[..., 1],
            "vutros1": (_midway(height) * width).sum(axis=-1),
            "vutros3": areas[..., 3:].mean(axis=-1),
            "vutrocs": areas[..., 2],
        }

    @cached_property
    def _above(self) -> tuple[Floats, Floats]:
        """For each part of a curve and each season: the count above each threshold, and in all."""
        up_to = np.cumsum([self._cases, self._others, self._before, self._in_time], axis=-1)
        return up_to[..., -1:] - up_to, up_to[..., -1:]

    @cached_property
    def _pairs(self) -> tuple[Floats, Floats]:
        """The area under a ROC curve is the share of pairs in which a case outranks another week.

        For each kind of case, this counts such pairs by the seasons of the two, and the cases.
        """
        truth = self.truth
        cases = np.flatnonzero(truth.epidemic)
        highest = self.highest[np.searchsorted(truth.with_epidemic, truth.period_of_week[cases])]
        in_time = np.minimum(self.rank[cases, None], highest)
        opening = [
            self._count(truth.season_of_epidemic, ranks, rows >= 0)
            for ranks, rows in zip(self.opening.T, truth.opening.T, strict=True)
        ]
        timely = self._count(truth.season_of_week[cases, None], in_time)
        kinds = np.array([self._cases, timely, self._in_time, *np.cumsum(opening, axis=0)])
        outranked = self._others.cumsum(axis=1) - self._others / 2
        return kinds @ outranked.T, kinds.sum(axis=-1)

    def _count(self, seasons: Integers, ranks: Integers, counted: Booleans | None = None) -> Floats:
        """Seasons × ranks."""
        cells = (seasons * len(self.thresholds) + ranks).ravel()
        counts = np.bincount(cells, counted, self.truth.seasons * len(self.thresholds))
        return counts.reshape(self.truth.seasons, -1).astype(float)


def threshold_for(curve: Curve, false_alarms: float) -> Floats:
    """The lowest threshold that flags at most this share of the weeks before onset.

    It stands halfway to the next score, so that it flags the same weeks when it is rounded.
    """
    allowed = curve.false_alarms <= false_alarms
    halfway = (curve.threshold + np.append(curve.threshold[1:], curve.threshold[-1])) / 2
    return np.where(allowed.any(axis=-1), halfway[allowed.argmax(axis=-1)], np.nan)


def alarm_scores(alarm: Booleans, truth: Truth, weights: Floats) -> dict[str, Floats]:
    """Delay, false alarms before onset, and the week-by-week 2 × 2 table of one set of alarms."""
    in_time = alarm[truth.opening] & (truth.opening >= 0)
    delays = np.where(in_time.any(axis=1), in_time.argmax(axis=1), LONGEST_DELAY)

    def share(marked: Booleans, among: Booleans) -> Floats:
        return _mean(marked[among], truth.season_of_week[among], weights)

    return {
        "delay": _mean(delays, truth.season_of_epidemic, weights),
        "false_alarms": share(alarm, truth.before_onset),
        "sensitivity": share(alarm, truth.epidemic),
        "specificity": share(~alarm, ~truth.epidemic),
        "ppv": share(truth.epidemic, alarm),
        "npv": share(~truth.epidemic, ~alarm),
    }


def brier_score(probability: Floats, truth: Truth, weights: Floats) -> Floats:
    """Mean squared error. A week without a verdict counts as 0; NaN if there is no probability."""
    known = probability if np.isnan(probability).all() else np.nan_to_num(probability)
    return _mean((known - truth.epidemic) ** 2, truth.season_of_week, weights)


def _mean(values: Floats | Integers | Booleans, seasons: Integers, weights: Floats) -> Floats:
    """NaN where nothing has weight."""
    size = weights.shape[-1]
    totals, counts = np.bincount(seasons, values, size), np.bincount(seasons, minlength=size)
    return _ratio(weights @ totals, weights @ counts)


def _midway(falling: Floats) -> Floats:
    """A curve's mean over each step, from 1 before the first: tied scores count half."""
    return np.asarray(falling - np.diff(falling, prepend=1.0) / 2)


def _ratio(part: Floats, whole: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(part / whole)
