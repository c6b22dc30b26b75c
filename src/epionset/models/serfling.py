"""Serfling's periodic regression.

A trend and yearly harmonics are fitted by least squares to the non-epidemic weeks of earlier
seasons: those left after dropping the highest values. The threshold is the one-sided upper
prediction limit of that fit.
"""

from dataclasses import dataclass

import numpy as np

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Season, Series
from epionset.errors import UnusableLocation
from epionset.inference.diagnostics import Estimate
from epionset.models.base import Needs, SeriesModel, Task
from epionset.models.history import enough, learned_by_season, least_noise, periodic_terms, rows_of
from epionset.models.options import option
from epionset.models.outputs import Column, Fit, Verdicts


@dataclass(frozen=True)
class Options:
    history: int = option(5, "The most earlier seasons to learn from.", at_least=3, at_most=100)
    trim: float = option(
        0.25, "The share of weeks, highest first, dropped as epidemic.", at_least=0, at_most=0.6
    )
    harmonics: int = option(1, "Pairs of yearly sines and cosines.", at_least=0, at_most=4)
    trend: bool = option(True, "Fit a linear trend.")
    level: float = option(0.95, "The level of the upper prediction limit.", above=0.5, below=1)
    weeks: int = option(2, "Consecutive weeks above the limit for an alarm.", at_least=1, at_most=8)


class Baseline:
    """The regression fitted to some seasons of a series."""

    def __init__(self, series: Series, seasons: list[Season], options: Options) -> None:
        rows = rows_of(seasons)
        rows = rows[np.isfinite(series.values[rows])]
        floor = least_noise(series.values[rows])
        ceiling = np.quantile(series.values[rows], 1 - options.trim, method="lower")
        rows = rows[series.values[rows] <= ceiling]
        self.options, self.origin = options, int(series.weeks[rows[0]])

        terms = self._terms(series.weeks[rows])
        design, values = np.column_stack(list(terms.values())), series.values[rows]
        self.names, self.freedom = list(terms), len(rows) - len(terms)
        if self.freedom < 2 * len(terms) or np.linalg.matrix_rank(design) < len(terms):
            raise UnusableLocation("too few non-epidemic weeks to fit the baseline")
        inverse = np.linalg.pinv(design)
        self.coefficients, self.spread = inverse @ values, inverse @ inverse.T
        residuals = values - design @ self.coefficients
        self.noise = max(float(np.sqrt(residuals @ residuals / self.freedom)), floor)

    def _terms(self, weeks: Integers) -> dict[str, Floats]:
        periodic = periodic_terms(weeks, self.origin, self.options.harmonics, self.options.trend)
        return {"intercept": np.ones(len(weeks)), **periodic}

    def quantile(self, level: float) -> float:
        """Student's t quantile for this fit."""
        from scipy.special import stdtrit

        return float(stdtrit(self.freedom, level))

    def predict(self, weeks: Integers) -> tuple[Floats, Floats]:
        """Each week's expected value, never negative, and the standard error of a new one."""
        design = np.column_stack(list(self._terms(weeks).values()))
        leverage = (design[:, :, None] * self.spread * design[:, None, :]).sum(axis=(1, 2))
        expected = np.maximum((design * self.coefficients).sum(axis=1), 0)
        return expected, self.noise * np.sqrt(1 + leverage)

    def alarms(self, series: Series, season: Season) -> Booleans:
        """The season's weeks that end a long enough run above the limit. A gap breaks a run."""
        needed = self.options.weeks
        rows = slice(max(0, season.start - needed + 1), season.stop)
        expected, error = self.predict(series.weeks[rows])
        above = series.values[rows] > expected + self.quantile(self.options.level) * error
        alarms, run = [], 0
        for high, follows in zip(above, series.follows[rows], strict=True):
            run = (run * follows + 1) * high
            alarms.append(run >= needed)
        return np.array(alarms[season.start - rows.start :], dtype=np.bool_)


class Serfling(SeriesModel[Options]):
    name = "serfling"
    summary = "Periodic regression on non-epidemic weeks, with an upper limit as the threshold."
    source = "Serfling (1963), as used by Toubiana and Flahault (1998)"
    assumes = "A baseline that repeats each year, with Gaussian noise of constant variance."
    alarm_means = "the value has stayed above the seasonal baseline's upper limit"
    needs = Needs(history=3)
    columns = (
        Column("baseline", "Baseline", role="fit"),
        Column("threshold", "Threshold", role="threshold", show=True),
    )
    options_type = Options

    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        def learn(seasons: list[Season]) -> Baseline:
            used = seasons if task.retrospective else seasons[-task.options.history :]
            return Baseline(series, used, task.options)

        verdicts = Verdicts(series, self.columns)
        for season, baseline in learned_by_season(verdicts, task, self.needs.history, learn):
            rows = season.rows
            expected, error = baseline.predict(series.weeks[rows])
            verdicts.score[rows] = (series.values[rows] - expected) / error
            verdicts.alarm[rows] = baseline.alarms(series, season)
            verdicts.own["baseline"][rows] = expected
            margin = baseline.quantile(task.options.level) * error
            verdicts.own["threshold"][rows] = expected + margin
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        seasons = enough(series, series.seasons, self.needs.history, earlier=False)
        baseline = Baseline(series, seasons, task.options)
        errors = (baseline.noise * np.sqrt(np.diag(baseline.spread))).tolist()
        reach = baseline.quantile(0.975)
        estimates = zip(baseline.names, baseline.coefficients.tolist(), errors, strict=True)
        parameters = {
            name: Estimate(value, error, value - reach * error, value + reach * error)
            for name, value, error in estimates
        }
        return Fit(series.location, {**parameters, "sigma": Estimate(baseline.noise)})


MODEL = Serfling()
