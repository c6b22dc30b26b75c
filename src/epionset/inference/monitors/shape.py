"""A season's outline from its unimodal fit: the quiet level, the wave, and where they part."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epionset.arrays import Floats
from epionset.inference.monitors.curves import unimodal

_OPENING_WEEKS = 4
# Standard deviations above the baseline that noise seldom reaches, even if it is skewed.
_CLEAR_WEEK = 9.0
_CLEAR_THREE_WEEKS = 4.5
_MEDIAN_NORMAL_BEND = 1.652  # The median of |X - 2Y + Z| for independent standard normals.


@dataclass(frozen=True, eq=False)
class Outline:
    """`peak` is a position among the reported weeks. It `has_wave` if it is clear of noise."""

    fit: Floats
    peak: int
    baseline: float
    noise: float
    has_wave: bool

    @property
    def height(self) -> float:
        return float(self.fit[self.peak])

    @property
    def rise(self) -> float:
        return self.height - self.baseline

    def above(self, rise: float) -> NDArray[np.bool_]:
        """The wave's one run of weeks whose fit is more than `rise` over the baseline."""
        return (self.fit > self.baseline + rise) & self.has_wave


def outline(values: Floats, *, counts: bool) -> Outline:
    """The outline of one season's reported values; at least one.

    The baseline is the opening weeks' median, which is known early. In a season that opens in
    mid-epidemic, the lower quartile is lower and takes its place.
    """
    fit = unimodal(values)
    baseline = float(min(np.median(values[:_OPENING_WEEKS]), np.quantile(values, 0.25)))
    noise, excess = _noise(values, counts), np.sort(fit)[::-1] - baseline
    clear = excess[0] > _CLEAR_WEEK * noise or excess[:3].mean() > _CLEAR_THREE_WEEKS * noise
    return Outline(fit, int(fit.argmax()), baseline, noise, bool(clear))


def _noise(values: Floats, counts: bool) -> float:
    """The noise of a typical week, from the median second difference, which a wave barely moves."""
    if len(values) < _OPENING_WEEKS:
        return np.inf
    noise = float(np.median(np.abs(np.diff(values, 2)))) / _MEDIAN_NORMAL_BEND
    if counts:
        return max(noise, float(np.sqrt(max(np.median(values), 1))))
    if np.count_nonzero(values == 0) >= len(values) / 4:
        # Sparse rates move in steps of one case.
        return max(noise, float(values[values > 0].min(initial=np.inf)))
    return noise
