"""The Farrington algorithm, with the improvements of Noufaily and others (2013) as defaults.

Each week's count is set against a negative binomial quantile. Its mean and dispersion come from a
regression on earlier years in which past outbreaks are weighed down.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from epionset.arrays import Floats, Integers
from epionset.data.observations import Series
from epionset.data.weeks import Calendar, first_day, week_label
from epionset.errors import UnusableLocation
from epionset.inference.farrington import FEWEST_YEARS, Design, baselines
from epionset.models.base import Needs, SeriesModel, Task
from epionset.models.cases import counts_and_exposures
from epionset.models.history import ONLY_THE_UNUSUAL, rows_of
from epionset.models.options import option
from epionset.models.outputs import Column, Fit, Table, Verdicts

_RECENT_WEEKS = 4
_OTHER_VALUES = (
    "farrington uses the cases and denominators. The values shown differ from their ratio, as "
    "weighted ILI does from unweighted, so a value and its limit may disagree with the alarm."
)


@dataclass(frozen=True)
class Options:
    years: int = option(5, "The most earlier years to fit.", at_least=1, at_most=30)
    window: int = option(3, "Weeks on each side of this time of year.", at_least=0, at_most=12)
    periods: int = option(
        10, "Seasonal periods in a year; 1 fits the windows alone.", at_least=1, at_most=26
    )
    left_out: int = option(26, "The latest weeks to leave out of the fit.", at_least=0, at_most=39)
    outlier: float = option(2.58, "The residual above which a past week is weighed down.", above=0)
    trend: bool = option(True, "Fit a trend, unless it predicts more than was ever seen.")
    alpha: float = option(
        0.05, "The chance that a quiet week is above the limit.", above=0, below=0.5
    )
    least_cases: int = option(5, "The fewest cases in four weeks that may alarm.", at_least=0)


class Farrington(SeriesModel[Options]):
    name = "farrington"
    summary = "Counts against a regression on the same time of year, without past outbreaks."
    source = "Farrington and others (1996); Noufaily and others (2013)"
    assumes = (
        "Counts with a yearly pattern and a steady trend. It finds what is unusual for the time "
        "of year, epidemic or not."
    )
    alarm_means = "the count is above the upper limit for this time of year"
    caveat = ONLY_THE_UNUSUAL
    needs = Needs(history=FEWEST_YEARS, counts=True)
    columns = (
        Column("upper_limit", "Upper limit", role="threshold", show=True),
        Column("expected", "Expected", role="fit", show=True),
        Column("dispersion", "Dispersion"),
    )
    options_type = Options

    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        options, rows = task.options, rows_of(task.wanted(series))
        verdicts = Verdicts(series, self.columns)
        if task.retrospective:
            verdicts.notices.append("farrington looks back only, so hindsight changes nothing.")
        weeks = series.weeks[rows]
        counts, exposures = _every_week(series, task)
        expected, dispersion, limit, years = _limits(series, counts, exposures, weeks, task)
        at = weeks - series.weeks[0]
        count, exposure = counts[at], exposures[at]
        enough = (
            np.convolve(np.nan_to_num(counts), np.ones(_RECENT_WEEKS))[at] >= options.least_cases
        )
        # The exceedance score, 1 at the limit. A discrete limit can lie at or below the mean.
        centre = np.minimum(expected, limit - 0.5)
        verdicts.score[rows] = (count - centre) / (limit - centre)
        verdicts.alarm[rows] = (count > limit) & enough
        verdicts.own["upper_limit"][rows] = limit / exposure
        verdicts.own["expected"][rows] = expected / exposure
        verdicts.own["dispersion"][rows] = dispersion
        verdicts.note[rows[(count > limit) & ~enough]] = (
            f"above the limit, but with fewer than {options.least_cases} cases in four weeks"
        )
        verdicts.note[rows[np.isnan(limit)]] = _too_few_years(options)
        verdicts.note[rows[np.isnan(count)]] = "no count for this week"
        if (years[np.isfinite(limit)] < options.years).any():
            verdicts.notices.append(
                f"Some limits rest on fewer than {options.years} earlier years."
            )
        if np.nansum(np.abs(count / exposure - series.values[rows])) > 0.01 * np.nansum(
            count / exposure
        ):
            verdicts.notices.append(_OTHER_VALUES)
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        weeks = series.weeks[-1] + np.arange(1, task.options.left_out + 2)
        counts, exposures = _every_week(series, task, ahead=len(weeks))
        expected, dispersion, limit, _ = _limits(series, counts, exposures, weeks, task)
        if np.isnan(limit).all():
            raise UnusableLocation(_too_few_years(task.options))
        limits = pl.DataFrame(
            {
                "week": [week_label(week, task.data.calendar) for week in weeks],
                "expected": expected / exposures[-1],
                "upper_limit": limit / exposures[-1],
                "dispersion": dispersion,
            }
        ).fill_nan(None)
        return Fit(series.location, tables=[Table("limits", "The next weeks' limits", limits)])


def _too_few_years(options: Options) -> str:
    return f"needs counts at this time of year in {min(FEWEST_YEARS, options.years)} earlier years"


def _every_week(series: Series, task: Task[Options], ahead: int = 0) -> tuple[Floats, Floats]:
    """Counts and exposures for each week from the first, with `ahead` more at the last exposure."""
    if series.cases is None:
        raise UnusableLocation("no counts for this location")
    at = series.weeks - series.weeks[0]
    counts, exposures = np.full((2, at[-1] + 1 + ahead), np.nan)
    counts[at], exposures[at] = counts_and_exposures(series, task.data.unit)
    exposures[at[-1] + 1 :] = exposures[np.isfinite(counts)][-1:].sum() or np.nan
    return counts, exposures


def _limits(
    series: Series, counts: Floats, exposures: Floats, weeks: Integers, task: Task[Options]
) -> tuple[Floats, Floats, Floats, Floats]:
    """These weeks' expected counts, dispersions and upper limits, and the years behind each."""
    from scipy import stats

    options, at = task.options, weeks - series.weeks[0]
    design = Design(
        options.window, options.periods, options.left_out, options.outlier, options.trend
    )
    lags = _yearly_lags(weeks, options.years, task.data.calendar)
    rate, dispersion, years = baselines(counts, exposures, at, lags, design)
    mean, level = rate * exposures[at], 1 - options.alpha
    limit = np.where((mean == 0) & np.isfinite(dispersion), 0, np.nan)
    over, poisson = (mean > 0) & (dispersion > 1), (mean > 0) & (dispersion == 1)
    limit[over] = stats.nbinom.ppf(level, mean[over] / (dispersion[over] - 1), 1 / dispersion[over])
    limit[poisson] = stats.poisson.ppf(level, mean[poisson])
    return mean, dispersion, limit, years


def _yearly_lags(weeks: Integers, years: int, calendar: Calendar) -> Integers:
    """Weeks × years: how many weeks back the same date is nearest, which allows for week 53."""
    days = np.array([first_day(week, calendar) for week in weeks], dtype="datetime64[D]")[:, None]
    months = days.astype("datetime64[M]")
    earlier = (months - 12 * np.arange(1, years + 1)).astype("datetime64[D]") + (days - months)
    return np.asarray(np.round((days - earlier).astype(np.int64) / 7), dtype=np.int64)


MODEL = Farrington()
