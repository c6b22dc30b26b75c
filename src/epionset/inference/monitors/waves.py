"""Following a season from turn to turn: a peak, a new rise, a second peak and so on.

A wave's peak is confirmed when the unimodal fit beats the non-decreasing one by the limit. The
weeks from that peak on are then watched for the mirror image, a trough. When one is confirmed, the
next wave starts there.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Floats
from epionset.inference.monitors.dispersion import bend_dispersion
from epionset.inference.monitors.monotone import rising_errors, turn_gains

# A new rise must climb this share of the way from the season's opening level to its peak. Lesser
# ones are real in a large network, but are the summer's ripples and the autumn's return.
_NEW_RISE_SHARE = 0.1


@dataclass(frozen=True)
class Noise:
    """Gaussian noise whose variance near a peak of height h is φh + (variation × h)².

    φ is measured, and is at least `least_dispersion`. A given `sd` overrides all of that.
    """

    variation: float
    least_dispersion: float = 0.0
    sd: float | None = None

    def at(self, heights: Floats, dispersion: Floats) -> Floats:
        if self.sd is not None:
            return np.full(len(heights), self.sd)
        dispersion = np.maximum(dispersion, self.least_dispersion)
        return np.sqrt(dispersion * np.maximum(heights, 0) + (self.variation * heights) ** 2)


@dataclass(frozen=True, eq=False)
class Course:
    """What was known in each week. `start` and `peak` locate the wave then under way.

    `peak` is -1 until that wave's peak is confirmed, and `wave` counts from 1.
    """

    score: Floats
    sd: Floats
    start: NDArray[np.int64]
    peak: NDArray[np.int64]
    wave: NDArray[np.int64]


def follow_waves(values: Floats, noise: Noise, limit: float, least_peak: float = 0.0) -> Course:
    """Judge each week of one season, without missing values, from the weeks up to it."""
    weeks = len(values)
    start, peak, wave = np.zeros((3, weeks), dtype=np.int64)
    score, sd, dispersion = np.zeros(weeks), np.zeros(weeks), bend_dispersion(values)
    first = now = 0
    while True:
        # Each pass rewrites the weeks from `now` on, as they look from the wave's first week.
        own = values[first:]
        heights = np.maximum.accumulate(own)
        own_sd = noise.at(heights, dispersion[first:])
        own_score = _log_ratio(turn_gains(own), own_sd)
        score[now:], sd[now:] = own_score[now - first :], own_sd[now - first :]
        start[now:], peak[now:] = first, -1
        wave[now:] += 1

        risen = (_log_ratio(_rise_gains(own), own_sd) > limit) | (first > 0)
        eligible = np.maximum.accumulate(risen) & (heights >= least_peak)
        confirmed = _first(eligible & (own_score > limit), now - first)
        if confirmed is None:
            break
        now, top = first + confirmed, first + int(own[: confirmed + 1].argmax())
        peak[now:] = [first + own[: week + 1].argmax() for week in range(confirmed, len(own))]

        after, opening = values[top:], np.median(values[: min(4, top + 1)])
        rise = _log_ratio(turn_gains(-after), noise.at(after, dispersion[top:]))
        high = after > opening + _NEW_RISE_SHARE * (values[top] - opening)
        climbing = np.diff(after, prepend=np.inf) > 0
        renewed = _first((rise > limit) & high & climbing, now - top + 1)
        if renewed is None:
            break
        now, first = top + renewed, top + int(values[top : top + renewed + 1].argmin())
    return Course(score, sd, start, peak, wave)


def _rise_gains(values: Floats) -> Floats:
    """For each week, the sum of squares about the mean less that about the non-decreasing fit."""
    steps = values - values[:1]
    constant = np.cumsum(steps**2) - np.cumsum(steps) ** 2 / np.arange(1, len(values) + 1)
    return np.asarray(constant - rising_errors(values)[1:])


def _log_ratio(gains: Floats, sd: Floats) -> Floats:
    return np.asarray(np.divide(gains, 2 * sd**2, out=np.zeros(len(gains)), where=sd > 0))


def _first(marked: NDArray[np.bool_], earliest: int) -> int | None:
    found = np.flatnonzero(marked[earliest:])
    return earliest + int(found[0]) if found.size else None
