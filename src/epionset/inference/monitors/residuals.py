"""Checks on the scatter about a curve (Andersson and others 2007, §4), and straight lines."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from epionset.arrays import Floats


@dataclass(frozen=True)
class Line:
    """A least-squares line through (`centre`, `mean`), with what its 95% intervals need."""

    slope: float
    centre: float
    mean: float
    points: int
    spread: float  # The sum of squares of x.
    sd: float
    degrees_of_freedom: int
    r_squared: float

    @property
    def slope_interval(self) -> tuple[float, float]:
        margin = self._margin / math.sqrt(self.spread)
        return self.slope - margin, self.slope + margin

    @property
    def p_value(self) -> float:
        """Two-sided, for a slope of zero."""
        if not self.sd:
            return 0.0 if self.slope else 1.0
        t = abs(self.slope) * math.sqrt(self.spread) / self.sd
        return float(2 * stdtr(self.degrees_of_freedom, -t))

    def predict(self, x: float) -> tuple[float, float, float]:
        """The line at x, and the lower and upper limits for a new observation there."""
        value = self.mean + self.slope * (x - self.centre)
        leverage = 1 / self.points + (x - self.centre) ** 2 / self.spread
        margin = self._margin * math.sqrt(1 + leverage)
        return value, value - margin, value + margin

    @property
    def _margin(self) -> float:
        return float(stdtrit(self.degrees_of_freedom, 0.975)) * self.sd


def fit_line(groups: Sequence[tuple[Floats, Floats]]) -> Line | None:
    """One slope through groups of (x, y), each with its own intercept; None if it has no error."""
    groups = [(x, y) for x, y in groups if len(x) > 1]
    freedom = sum(len(x) - 1 for x, _ in groups) - 1
    if freedom < 1 or not any(np.ptp(x) > 1e-9 for x, _ in groups):
        return None
    all_x, all_y = np.concatenate(groups, axis=1)
    x, y = np.concatenate([(x - x.mean(), y - y.mean()) for x, y in groups], axis=1)
    slope = float(x @ y / (x @ x))
    errors = float(np.sum((y - slope * x) ** 2))
    return Line(
        slope,
        float(all_x.mean()),
        float(all_y.mean()),
        len(x),
        float(x @ x),
        math.sqrt(errors / freedom),
        freedom,
        float(1 - errors / (y @ y)) if y.any() else 0.0,
    )


def variance_power(seasons: Sequence[tuple[Floats, Floats]]) -> Line | None:
    """The line of log ε² on log μ, from each season's fits μ and squared residuals ε².

    Its slope is 0 for a constant variance, 1 for Poisson and 2 for multiplicative noise. Seasons
    differ in their noise, so each has its own intercept.
    """
    return fit_line([(np.log(fit[e2 > 0]), np.log(e2[e2 > 0])) for fit, e2 in seasons])


def autocorrelations(seasons: Sequence[Floats], lags: int) -> Floats:
    """The pooled autocorrelation at lags 1 and up, of weekly residuals with NaN for other weeks.

    Each season is scaled to the same size first, so that a large one does not speak for all.
    """
    gap = np.full(lags, np.nan)
    scaled = [one / (np.sqrt(np.nanmean(one**2)) or 1) for one in seasons]
    joined = np.concatenate([part for one in scaled for part in (one, gap)])
    centred = np.nan_to_num(joined - np.nanmean(joined))
    products = [centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)]
    return np.asarray(np.array(products) / (centred @ centred or 1))
