"""The hidden Markov model of Le Strat and Carrat (1999): two states around a seasonal curve.

In real time each week refits the model, starting from the week before's fit, and reports the
filtered probability of the state with the higher level.
"""

from dataclasses import dataclass

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Season, Series
from epionset.errors import UnusableLocation
from epionset.inference import switching_regression as regression
from epionset.inference.diagnostics import Estimate
from epionset.inference.switching_regression import COEFFICIENTS, NOISE, SHIFT, STAY
from epionset.models.base import Needs, SeriesModel, Task
from epionset.models.history import enough, learned_by_season, least_noise, periodic_terms, rows_of
from epionset.models.options import option
from epionset.models.outputs import Column, Fit, Verdicts

_NOT_CONVERGED = "not converged (the likelihood was still rising)"
_BELOW_BASELINE = "unusually low, not high, so no alarm"
_SUREST = 1e-15


@dataclass(frozen=True)
class Options:
    history: int = option(5, "The most earlier seasons to learn from.", at_least=2, at_most=100)
    harmonics: int = option(1, "Pairs of yearly sines and cosines.", at_least=0, at_most=4)
    trend: bool = option(True, "Fit a linear trend.")


class _Chain:
    """The model on some seasons of a series, scaled and first fitted by the `known` ones."""

    def __init__(
        self, series: Series, known: list[Season], options: Options, watched: Season | None = None
    ) -> None:
        self.rows = rows_of([*known, watched] if watched else known)
        self.known = len(rows_of(known))
        past = series.values[self.rows[: self.known]]
        floor = least_noise(past)
        self.scale = float(np.nanstd(past))
        self.floor = max(floor / self.scale, 0.01)
        self.values = series.values[self.rows] / self.scale
        self.follows = series.follows[self.rows] & (np.diff(self.rows, prepend=-2) == 1)

        weeks = series.weeks[self.rows]
        periodic = periodic_terms(weeks, int(weeks[0]), options.harmonics, options.trend)
        terms = {"intercept": np.ones(len(weeks)), **periodic}
        self.names, self.design = list(terms), np.column_stack(list(terms.values()))
        if np.isfinite(past).sum() < 3 * (COEFFICIENTS + len(terms)):
            raise UnusableLocation("too few weeks to fit the two states")

        low, high = np.nanquantile(past / self.scale, [0.3, 0.9])
        start = [0.95, 0.85, 0.3, 1.0, max(high - low, 1.0), low]
        self.parameters = np.concatenate([start, np.zeros(len(periodic))])
        self.refit(self.known)

    def refit(self, weeks: int) -> None:
        """Fit the first `weeks` rows, starting from the present parameters."""
        data = self.values[:weeks], self.design[:weeks], self.follows[:weeks]
        fitted = self.parameters
        self.log_likelihood, self.converged = regression.maximise(*data, self.floor, fitted)
        if fitted[SHIFT] < 0:  # The states are exchangeable; call the higher one epidemic.
            fitted[COEFFICIENTS] += fitted[SHIFT]
            fitted[: SHIFT + 1] = [*fitted[[STAY + 1, STAY, NOISE + 1, NOISE]], -fitted[SHIFT]]
        self.log_odds = np.empty(weeks)
        regression.filter_states(*data, fitted, self.log_odds)

    def smoothed_log_odds(self) -> Floats:
        high = np.empty(len(self.log_odds))
        regression.smooth_states(
            self.follows, self.parameters, self.log_odds, high, np.empty((2, 2))
        )
        high = np.clip(high, _SUREST, 1 - _SUREST)
        return np.asarray(np.log(high / (1 - high)))

    def record(self, verdicts: Verdicts, position: int, log_odds: float) -> None:
        row = self.rows[position]
        baseline = self.scale * float(self.design[position] @ self.parameters[COEFFICIENTS:])
        # The epidemic state is also the noisier, so it claims weeks far below the baseline too.
        low = log_odds > 0 and verdicts.series.values[row] <= max(baseline, 0)
        verdicts.score[row] = log_odds
        verdicts.p_epidemic[row] = (1 + np.tanh(log_odds / 2)) / 2
        verdicts.alarm[row] = log_odds > 0 and not low
        verdicts.note[row] = _NOT_CONVERGED if not self.converged else _BELOW_BASELINE * int(low)
        verdicts.own["baseline"][row] = max(baseline, 0)


class HiddenMarkov(SeriesModel[Options]):
    name = "hmm"
    summary = "A two-state hidden Markov model of the level, with a trend and yearly harmonics."
    source = "Le Strat and Carrat (1999)"
    assumes = "Gaussian values around a yearly curve, independent once the state is known."
    alarm_means = "the higher of the two states is the more probable"
    needs = Needs(history=2)
    columns = (Column("baseline", "Baseline", role="fit"),)
    options_type = Options

    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        verdicts = Verdicts(series, self.columns)
        if task.retrospective:
            enough(series, series.seasons, self.needs.history, earlier=False)
            chain = _Chain(series, list(series.seasons), task.options)
            for position, log_odds in enumerate(chain.smoothed_log_odds()):
                chain.record(verdicts, position, log_odds)
            return verdicts

        for season, earlier in learned_by_season(verdicts, task, self.needs.history, list):
            try:
                chain = _Chain(series, earlier[-task.options.history :], task.options, season)
            except UnusableLocation as reason:
                verdicts.note[season.rows] = str(reason)
                continue
            for position in range(chain.known, len(chain.rows)):
                chain.refit(position + 1)
                chain.record(verdicts, position, chain.log_odds[-1])
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        enough(series, series.seasons, self.needs.history, earlier=False)
        chain = _Chain(series, list(series.seasons), task.options)
        names = ["p00", "p11", "sigma0", "sigma1", "epidemic_shift", *chain.names]
        values = np.concatenate([chain.parameters[:NOISE], chain.scale * chain.parameters[NOISE:]])
        unscaling = np.isfinite(chain.values).sum() * np.log(chain.scale)
        return Fit(
            series.location,
            {name: Estimate(value) for name, value in zip(names, values.tolist(), strict=True)},
            details={"log_likelihood": float(chain.log_likelihood - unscaling)},
            warning="" if chain.converged else _NOT_CONVERGED,
        )


MODEL = HiddenMarkov()
