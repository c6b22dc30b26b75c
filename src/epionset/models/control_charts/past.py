"""What earlier seasons teach a chart: the quiet weeks' baseline, and how epidemics rise."""

from collections.abc import Sequence
from functools import cache
from statistics import median

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Season, Series
from epionset.errors import UnusableLocation
from epionset.inference.monitors.baseline import Baseline, lag_one_autocorrelation, least_variance
from epionset.inference.monitors.curves import piecewise_exponential
from epionset.inference.monitors.rise import FASTEST_GROWTH, Rise
from epionset.inference.monitors.shape import Outline, outline
from epionset.models.control_charts.options import ChartOptions

# Shares of a season's rise from its baseline to its peak.
_QUIET_SHARE = 0.1
_WATCH_SHARE = 0.25

_QUIET_SDS = 2.0
_FEWEST_QUIET_WEEKS = 8
_SHORTEST_WATCH = 8


class Past:
    """One location's seasons, each studied at most once."""

    def __init__(self, series: Series, options: ChartOptions, *, counts: bool) -> None:
        self._series, self._options, self._counts = series, options, counts
        self._quiet = cache(self._quiet_weeks)
        self._wave = cache(self._fit_wave)

    def baseline(self, seasons: Sequence[Season]) -> Baseline:
        """The quiet weeks of the latest of these seasons, but for what the options fix."""
        options, persistence = self._options, self._options.autocorrelation
        if options.baseline and options.sd:
            return Baseline(options.baseline, options.sd, persistence or 0.0, self._counts)
        runs = [self._quiet(season) for season in seasons[-options.history :]]
        runs = [run for run in runs if np.isfinite(run).any()]
        quiet = np.concatenate([run[np.isfinite(run)] for run in runs] or [np.empty(0)])
        if len(quiet) < _FEWEST_QUIET_WEEKS:
            raise UnusableLocation(
                f"needs {_FEWEST_QUIET_WEEKS} quiet weeks to learn from, and has {len(quiet)}; "
                "or set baseline and sd"
            )
        mean, variance = float(quiet.mean()), float(quiet.var(ddof=1))
        if self._counts:
            mean = max(mean, 1 / len(quiet))
            variance = max(variance, float(least_variance(mean, len(quiet))))
        elif mean <= 0 or not (np.ptp(quiet) or options.sd):
            raise UnusableLocation("the quiet weeks to learn from never vary; set baseline and sd")
        return Baseline(
            options.baseline or mean,
            options.sd or variance**0.5,
            lag_one_autocorrelation(runs) if persistence is None else persistence,
            self._counts,
            seasons=len(runs),
            weeks=round(len(quiet) / len(runs)),
            known_mean=options.baseline is not None,
            known_sd=options.sd is not None,
        )

    def rise(self, seasons: Sequence[Season], decline: float | None) -> Rise:
        """The latest of these seasons' waves in one, but for what the options fix.

        Growth is the slowest seen: against a typical rate, every slower rise would pass for a peak.
        """
        options = self._options
        waves = [wave for season in seasons if (wave := self._wave(season))][-options.history :]
        if not waves and None in (options.growth, decline, options.sd, options.start):
            raise UnusableLocation("no season to learn from has an epidemic that rose and fell")
        return Rise(
            options.growth or min(wave.growth for wave in waves),
            median(wave.decline for wave in waves) if decline is None else decline,
            options.sd or median(wave.sd for wave in waves),
            options.start or median(wave.level for wave in waves),
            options.weeks or max([_SHORTEST_WATCH, *(wave.weeks for wave in waves)]),
        )

    def _outline(self, season: Season) -> tuple[Floats, Floats, Outline]:
        values = self._series.values[season.rows]
        times = np.flatnonzero(np.isfinite(values))
        return times.astype(np.float64), values[times], outline(values[times], counts=self._counts)

    def _quiet_weeks(self, season: Season) -> Floats:
        """The season's values, with NaN in its wave."""
        times, _, shape = self._outline(season)
        quiet = self._series.values[season.rows].copy()
        # Cutting into the noise would leave only low weeks, and a limit that is too low.
        wave = shape.above(max(_QUIET_SHARE * shape.rise, _QUIET_SDS * shape.noise))
        quiet[times[wave].astype(np.intp)] = np.nan
        return quiet

    def _fit_wave(self, season: Season) -> Rise | None:
        """The piecewise exponential curve through the weeks that a watch would have covered."""
        times, values, shape = self._outline(season)
        watched = shape.above(_WATCH_SHARE * shape.rise)
        times, values = times[watched], values[watched]
        if len(times) < 4:
            return None
        curve = piecewise_exponential(times, values)
        if not (times[0] < curve.peak < times[-1] and curve.growth and curve.decline):
            return None
        sd = np.sqrt(np.sum((values - curve.at(times)) ** 2) / max(len(times) - 4, 1))
        least_sd = max(0.01 * curve.height, np.sqrt(values.mean()) if self._counts else 0)
        return Rise(
            min(curve.growth, FASTEST_GROWTH),
            curve.decline,
            float(max(sd, least_sd)),
            shape.baseline + _WATCH_SHARE * shape.rise,
            min(int(curve.peak - times[0]) + 1, 52),
        )
