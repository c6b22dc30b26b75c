"""Control charts: four ways to add up standardised residuals z, one week at a time.

Each `step` works on a number or on an array of simulated seasons, so that the limit is calibrated
on the very code that judges the data. A larger z is more evidence of the change.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from epionset.arrays import Floats


class Chart(ABC):
    """A score that starts at `start` and rises with each week's residual."""

    start: ClassVar[float] = 0.0

    @abstractmethod
    def step(self, score: Floats, z: Floats) -> Floats:
        """The next score."""

    @abstractmethod
    def needed(self, score: Floats, limit: float) -> Floats:
        """The residual that takes the next score to the limit."""

    @abstractmethod
    def neutral(self, limit: float) -> float:
        """The residual below which a week speaks against the change, whatever came before."""

    def scores(self, residuals: Floats) -> Floats:
        """The score after each week, with weeks along the first axis."""
        scores, score = np.empty_like(residuals), np.full(residuals.shape[1:], self.start)
        for week, z in enumerate(residuals):
            scores[week] = score = self.step(score, z)
        return scores

    def watch(self, residuals: Floats, limit: float) -> tuple[Floats, Floats]:
        """One season's scores, and the residual that each week needed for an alarm.

        A sum would hold an epidemic for months. So in a week that speaks against the change, a
        chart that is over its limit starts afresh. The first alarm is where it would have been.
        """
        scores, needed = np.empty((2, len(residuals)))
        score = fresh = np.full((), self.start)
        for week, z in enumerate(residuals):
            if score > limit:
                needed[week] = self.neutral(limit)
                score = score if z > needed[week] else fresh
            else:
                needed[week] = self.needed(score, limit)
            scores[week] = score = self.step(score, z)
        return scores, needed


@dataclass(frozen=True)
class Shewhart(Chart):
    """The latest residual alone."""

    def step(self, score: Floats, z: Floats) -> Floats:
        return z

    def needed(self, score: Floats, limit: float) -> Floats:
        return np.full_like(score, limit)

    def neutral(self, limit: float) -> float:
        return limit


@dataclass(frozen=True)
class Cusum(Chart):
    """Page's sum S = max(0, S + z - δ/2), tuned to a `shift` of δ standard deviations."""

    shift: float

    def step(self, score: Floats, z: Floats) -> Floats:
        return np.maximum(0, score + z - self.shift / 2)

    def needed(self, score: Floats, limit: float) -> Floats:
        return limit - score + self.shift / 2

    def neutral(self, limit: float) -> float:
        return self.shift / 2


@dataclass(frozen=True)
class Ewma(Chart):
    """Roberts's average E = (1 - λ)E + λz, divided by its long-run sd √(λ / (2 - λ))."""

    weight: float

    @property
    def _gain(self) -> float:
        return math.sqrt(self.weight * (2 - self.weight))

    def step(self, score: Floats, z: Floats) -> Floats:
        return (1 - self.weight) * score + self._gain * z

    def needed(self, score: Floats, limit: float) -> Floats:
        return (limit - (1 - self.weight) * score) / self._gain

    def neutral(self, limit: float) -> float:
        return limit * self.weight / self._gain


@dataclass(frozen=True)
class FullLikelihoodRatio(Chart):
    """The log odds that a `shift` δ has happened, if it comes with `chance` ν in any week.

    The odds are the likelihood ratios of all change times, weighted by their prior chances. They
    follow O = (O + ν) / (1 - ν) × exp(δz - δ²/2).
    """

    shift: float
    chance: float
    start = -math.inf

    def step(self, score: Floats, z: Floats) -> Floats:
        return self._prior(score) + self.shift * (z - self.shift / 2)

    def needed(self, score: Floats, limit: float) -> Floats:
        return (limit - self._prior(score)) / self.shift + self.shift / 2

    def neutral(self, limit: float) -> float:
        return self.shift / 2

    def _prior(self, score: Floats) -> Floats:
        """log((O + ν) / (1 - ν)), written out because `np.logaddexp` is several times slower."""
        log_chance = math.log(self.chance)
        smaller = np.exp(-np.minimum(np.abs(score - log_chance), 50))
        larger = np.maximum(score, log_chance)
        return np.asarray(larger + np.log(1 + smaller) - math.log1p(-self.chance))
