"""What a week's final value is likely to be, but for its own report.

A week's growth is regressed on the two before and on the median growth of all locations that week,
which carries holidays. A report far below this is more likely to be unfinished than one above it.
"""

from dataclasses import dataclass

import numpy as np

from epionset.arrays import Floats, Integers
from epionset.models.nowcast.medians import medians

# Of Student's t. A surge is more often real than a collapse, so its tail is the heavier.
_FREEDOM_BELOW, _FREEDOM_ABOVE = 6, 3
_LEAST_ERROR = 0.05
_FEWEST_PEERS = 8
_FEWEST_WEEKS = 12


@dataclass(frozen=True, eq=False)
class Trend:
    """The regression's coefficients, and each location's typical error."""

    coefficients: Floats
    scales: Floats

    def log_density(
        self, logs: Floats, rows: Integers, columns: Integers, finals: Floats
    ) -> Floats:
        """Of some cells' candidate `finals`, up to a constant. Flat with no week before."""
        predictors = _predictors(logs)[rows, columns]
        predicted = logs[rows, columns - 1] + predictors @ self.coefficients
        # When all locations move sharply, as over a holiday, each does so by its own amount.
        scales = np.hypot(self.scales[rows], 0.3 * predictors[:, 0])
        errors = (finals - predicted[:, None]) / scales[:, None]
        freedom = np.where(errors < 0, _FREEDOM_BELOW, _FREEDOM_ABOVE)
        student = -(freedom + 1) / 2 * np.log1p(errors**2 / freedom)
        return np.where(np.isnan(student), 0, student)


def fit_trend(logs: Floats, weights: Floats) -> Trend:
    """From locations × weeks of log values, and how much each should count."""
    growth, predictors = np.diff(logs, axis=1, prepend=np.nan), _predictors(logs)
    weights = np.where(np.isnan(growth), 0, weights)
    growth = np.nan_to_num(growth)
    if (weights > 0).sum() < _FEWEST_WEEKS:
        return Trend(np.zeros(predictors.shape[-1]), np.full(len(logs), np.nan))
    x, y, w = predictors.reshape(weights.size, -1), growth.ravel(), weights.ravel()
    robust = w
    for _ in range(3):
        weighted = x.T * robust
        coefficients = np.linalg.solve(weighted @ x + 0.1 * np.eye(x.shape[1]), weighted @ y)
        robust = w / np.maximum(abs(y - x @ coefficients) / 0.2, 1)
    errors = abs(growth - predictors @ coefficients).clip(max=1)
    common = (weights * errors).sum() / weights.sum()
    scales = ((weights * errors).sum(axis=1) + 2 * common) / (weights.sum(axis=1) + 2)
    return Trend(coefficients.astype(np.float64), np.hypot(scales, _LEAST_ERROR))


def _predictors(logs: Floats) -> Floats:
    growth = np.diff(logs, axis=1, prepend=np.nan)
    common = np.where(np.isfinite(growth).sum(axis=0) >= _FEWEST_PEERS, medians(growth.T), 0)
    shared, own = np.broadcast_to(common, logs.shape), np.nan_to_num(growth)
    columns = [shared, np.roll(shared, 1, axis=1), np.roll(own, 1, axis=1), np.roll(own, 2, axis=1)]
    return np.stack(columns, axis=-1)
