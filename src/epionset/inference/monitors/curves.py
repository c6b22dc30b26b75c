"""Least-squares curves through one season (Andersson and others 2007, §3).

Each takes the reported weeks' `times`, in increasing order, with their `values`. Zeros are data
like any other.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # It loads `optimize`, which takes half a second, on first use.

from epionset.arrays import Floats
from epionset.inference.monitors.monotone import rising_errors

# A rate of 5 is a 150-fold change in a week: a lone spike, which no larger rate fits any better.
STEEPEST_RATE = 5.0
_RATE_GRID = np.concatenate([[0], np.geomspace(0.005, STEEPEST_RATE, 63)])
_PEAKS_REFINED = 3


def unimodal(values: Floats) -> Floats:
    """The best fit that never falls before its peak and never rises after it (Frisén 1986)."""
    falling = rising_errors(values[::-1].copy())[::-1]
    turn = int(np.argmin(rising_errors(values) + falling))
    parts = ((values[:turn], True), (values[turn:], False))
    fits = (scipy.optimize.isotonic_regression(part, increasing=up) for part, up in parts)
    return np.concatenate([fit.x for fit in fits])


@dataclass(frozen=True)
class Tent:
    """A curve that climbs at `growth` to `height` at the time `peak`, then drops at `decline`.

    Both rates are 0 or more. They are per week, on the log scale if the curve is `exponential`.
    In the paper's symbols, j = peak, β1 = growth, β2 = -decline and β0 = height × exp(-β1 j).
    """

    peak: float
    height: float
    growth: float
    decline: float
    exponential: bool

    def at(self, times: Floats) -> Floats:
        before, after = _distances(times, self.peak)
        drop = self.growth * before + self.decline * after
        return self.height * np.exp(-drop) if self.exponential else self.height - drop


def piecewise_exponential(times: Floats, values: Floats) -> Tent:
    """The exponential rise and fall, peaking in a reported week, with the least sum of squares.

    The sum has many local minima. So a grid over both rates, with the height solved for, ranks
    all the peak weeks, and the best few are refined.
    """
    scale = float(np.abs(values).max()) or 1.0
    scaled = values / scale
    starts = sorted((_best_on_grid(times, scaled, peak) for peak in times), key=lambda s: -s[0])
    refined = [_refine(times, scaled, start) for _, start in starts[:_PEAKS_REFINED]]
    best = min(refined, key=lambda tent: float(np.sum((scaled - tent.at(times)) ** 2)))
    return Tent(best.peak, best.height * scale, best.growth, best.decline, exponential=True)


def _best_on_grid(times: Floats, values: Floats, peak: float) -> tuple[float, Tent]:
    """The sum of squares that the best pair of grid rates explains, and their curve."""
    rising = times <= peak
    shapes = np.exp(-_RATE_GRID[:, None] * np.abs(times - peak))
    up, down = shapes[:, rising], shapes[:, ~rising]
    products = np.add.outer(up @ values[rising], down @ values[~rising])
    squares = np.add.outer((up**2).sum(axis=1), (down**2).sum(axis=1))
    explained = np.maximum(products, 0) ** 2 / squares
    best = np.unravel_index(explained.argmax(), explained.shape)
    growth, decline = _RATE_GRID[list(best)]
    height = max(products[best] / squares[best], 0)
    return float(explained[best]), Tent(peak, height, growth, decline, exponential=True)


def _refine(times: Floats, values: Floats, start: Tent) -> Tent:
    distances = np.column_stack(_distances(times, start.peak))

    def residuals(parameters: Floats) -> Floats:
        return np.asarray(parameters[0] * np.exp(-distances @ parameters[1:]) - values)

    def slopes(parameters: Floats) -> Floats:
        shape = np.exp(-distances @ parameters[1:])
        return np.column_stack([shape, -parameters[0] * shape[:, None] * distances])

    height, growth, decline = scipy.optimize.least_squares(
        residuals,
        [start.height, start.growth, start.decline],
        slopes,
        bounds=(0, [np.inf, STEEPEST_RATE, STEEPEST_RATE]),
        method="dogbox",
    ).x.tolist()
    return Tent(float(start.peak), height, growth, decline, exponential=True)


def piecewise_linear(times: Floats, values: Floats) -> Tent:
    """The straight rise and fall, meeting in a reported week, with the least sum of squares."""
    fits = []
    for peak in times.tolist():
        distances = np.column_stack(_distances(times, peak))
        centre = distances.mean(axis=0)
        slopes, error = scipy.optimize.nnls(centre - distances, values - values.mean())
        height = float(values.mean() + centre @ slopes)
        fits.append((error, Tent(peak, height, slopes[0], slopes[1], exponential=False)))
    return min(fits, key=lambda fit: fit[0])[1]


def trigonometric(times: Floats, values: Floats, period: float, *, trend: bool = False) -> Floats:
    """The fitted values of a constant, one sine wave of the given period and perhaps a trend."""
    angles = 2 * np.pi * times / period
    terms = [np.ones(len(times)), np.cos(angles), np.sin(angles)]
    design = np.column_stack([*terms, times - times.mean()] if trend else terms)
    return np.asarray(design @ np.linalg.lstsq(design, values)[0])


def r_squared(values: Floats, fitted: Floats) -> float | None:
    """The share of the variance that a fit explains, or None if the values never change."""
    if not np.ptp(values):
        return None
    return max(0.0, float(1 - np.mean((values - fitted) ** 2) / values.var()))


def _distances(times: Floats, peak: float) -> tuple[Floats, Floats]:
    """The weeks still to go to the peak, and the weeks gone since."""
    return np.maximum(peak - times, 0), np.maximum(times - peak, 0)
