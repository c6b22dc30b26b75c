"""OutbreakP: the onset from monotonicity alone.

The score is the log of the Poisson likelihood ratio of a non-decreasing fit against a constant
one, over the season so far. Counts whose variance is φ times their mean inflate it φ-fold, so the
limit is the Poisson limit times φ.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Season, Series, Unit
from epionset.errors import UnusableLocation
from epionset.inference.diagnostics import Estimate
from epionset.inference.monitors.dispersion import running_mean, safe_dispersion, step_dispersion
from epionset.inference.monitors.limits import outbreak_limit
from epionset.inference.monitors.monotone import outbreak_scores
from epionset.models.base import SeriesModel, Task
from epionset.models.monitoring import (
    NO_HINDSIGHT,
    SOURCE,
    LimitOptions,
    first_marked,
    has_counts,
    season_length,
    usual_peaks,
)
from epionset.models.options import option
from epionset.models.outputs import Column, Fit, Table, Verdicts

_LEAST_SHARE_OF_A_PEAK = 0.15
_PLAINLY_MORE = 3.0

_ON_RATES = (
    "There are no counts with denominators, so outbreak-p runs on the rates. That assumes a steady "
    "population and a variance proportional to the mean, and the score scales with the unit."
)
_TOO_NOISY = (
    "The values vary at least three times as much as the dispersion you set allows, so alarms will "
    "come too early. Leave the dispersion option out to have it estimated."
)
_BEGAN_HIGH = (
    "{} began high and fell, so outbreak-p may see a later rise late or not at all. "
    "If that is usual here, start the seasons at a quieter time of year."
)
_TOO_LOW = "the score shows a rise this season, but this week is too low for an epidemic"
_NOISE_UNKNOWN = "too few weeks with cases to measure the noise, so no alarm is possible yet"


@dataclass(frozen=True)
class Options(LimitOptions):
    dispersion: float | None = option(
        None,
        "Variance ÷ mean, which multiplies the limit; 1 is Poisson. From the season by default.",
        above=0,
    )
    variation: float = option(
        0.2,
        "The least noise to allow for when estimating dispersion, as a share of the level.",
        at_least=0,
        at_most=2,
    )
    least_level: float | None = option(
        None,
        "The lowest value that may alarm. 15% of the earlier seasons' peak by default, if any.",
        at_least=0,
    )
    scale_score: bool = option(
        False, "Divide the score by the dispersion, not multiply the limit. Alarms are the same."
    )


@dataclass(frozen=True, eq=False)
class _Watch:
    """One season's reported `rows`. `measured` is the dispersion that the data alone show."""

    rows: Integers
    cases: Floats
    exposures: Floats
    score: Floats
    limit: float
    dispersion: Floats
    measured: Floats
    pairs: Integers
    fit: Floats
    average: Floats
    risen: Booleans
    alarm: Booleans


class OutbreakP(SeriesModel[Options]):
    name = "outbreak-p"
    summary = "Onset from a rise within the season, needing no baseline and no history."
    source = SOURCE
    assumes = (
        "Each season starts quiet and level. Weeks are independent, with variance proportional to "
        "the mean. Rates without counts stand in for counts."
    )
    alarm_means = "the level has risen this season by more than noise explains, and is still high"
    columns = (
        Column("limit", "Alarm limit", role="score_limit", show=True),
        Column("dispersion", "Dispersion"),
        Column("rising_fit", "Non-decreasing fit", role="fit"),
        Column("constant_fit", "Season's average so far", role="fit"),
    )
    options_type = Options

    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        options = task.options
        verdicts = Verdicts(series, self.columns, "no count for this week")
        if task.retrospective:
            verdicts.notices.append(NO_HINDSIGHT)
        if not has_counts(series, task.data.unit):
            verdicts.notices.append(_ON_RATES)
        for season, watch in _watches(series, task.wanted(series), task):
            rows = watch.rows
            if options.scale_score:
                verdicts.score[rows] = watch.score / watch.dispersion
                verdicts.own["limit"][rows] = watch.limit
            else:
                verdicts.score[rows] = watch.score
                verdicts.own["limit"][rows] = watch.limit * watch.dispersion
            verdicts.alarm[rows] = watch.alarm
            verdicts.note[rows] = ""
            verdicts.note[rows[watch.risen & ~watch.alarm]] = _TOO_LOW
            verdicts.note[rows[np.isinf(watch.dispersion) & (watch.score > 0)]] = _NOISE_UNKNOWN
            verdicts.own["dispersion"][rows] = watch.dispersion
            verdicts.own["rising_fit"][rows] = watch.fit
            verdicts.own["constant_fit"][rows] = watch.average
            if options.dispersion and _plainly_noisier(watch, options.dispersion):
                verdicts.notices.append(_TOO_NOISY)
            if _began_high(watch):
                verdicts.notices.append(_BEGAN_HIGH.format(season.label))
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        watches = _watches(series, series.seasons, task)
        reported = [(season, watch) for season, watch in watches if len(watch.rows)]
        if not reported:
            raise UnusableLocation("no week has a count")
        seasons = pl.DataFrame(
            {
                "season": season.label,
                "first_alarm": first_marked(series, watch.rows[watch.alarm], task),
                "highest_score": watch.score.max(),
                "dispersion": watch.dispersion[-1] if watch.dispersion[-1] < np.inf else None,
                "poisson_limit": watch.limit,
            }
            for season, watch in reported
        )
        latest = seasons.select("poisson_limit", "dispersion").row(-1, named=True)
        return Fit(
            series.location,
            {name: Estimate(value) for name, value in latest.items() if value is not None},
            tables=[Table("seasons", "Each season; the parameters are the latest's", seasons)],
        )


def _watches(
    series: Series, seasons: Sequence[Season], task: Task[Options]
) -> Iterator[tuple[Season, _Watch]]:
    usual, given = usual_peaks(series), task.options.least_level
    for season in seasons:
        least_level = _LEAST_SHARE_OF_A_PEAK * usual[season] if given is None else given
        yield season, _watch(series, season, least_level, task)


def _watch(series: Series, season: Season, least_level: float, task: Task[Options]) -> _Watch:
    options, counted = task.options, has_counts(series, task.data.unit)
    rows, cases, exposures = _reported(series, season, task.data.unit)
    score, fit = outbreak_scores(cases, exposures)
    average = np.cumsum(cases) / np.cumsum(exposures)
    limit = options.limit
    if limit is None:
        weeks = options.weeks or season_length(series, season)
        limit = outbreak_limit(weeks, options.false_alarm, task.seed)

    measured, pairs = step_dispersion(cases, exposures)
    if options.dispersion:
        dispersion = np.full(len(rows), options.dispersion)
    else:
        safe = safe_dispersion(cases, measured, pairs, limit, counts=counted)
        dispersion = np.maximum(safe, options.variation**2 * running_mean(cases))
        dispersion[dispersion == 0] = np.inf
    rates, first_rate = cases / exposures, np.inf
    # After the first alarm the steps are the epidemic's growth, not noise.
    if (over := np.flatnonzero(score / dispersion > limit)).size:
        dispersion[over[0] :], first_rate = dispersion[over[0]], rates[over[0]]
    risen = score / dispersion > limit
    # A rise stays in the statistic for good, and any rise counts, even the autumn's from a summer
    # trough. So the score alone would alarm for most of the year.
    high = (rates > average) | (rates >= first_rate)
    alarm = risen & high & (series.values[rows] >= least_level)
    return _Watch(
        rows,
        cases,
        exposures,
        score,
        limit,
        dispersion,
        measured,
        pairs,
        fit,
        average,
        risen,
        alarm,
    )


def _reported(series: Series, season: Season, unit: Unit) -> tuple[Integers, Floats, Floats]:
    """A season's usable rows with their cases and exposures, such that the ratio is a value."""
    rows = np.arange(season.start, season.stop)
    cases, exposures = series.values[rows], np.ones(len(rows))
    if series.cases is not None and series.denominators is not None:
        cases, exposures = series.cases[rows], series.denominators[rows] / (unit.per or 1)
    usable = np.isfinite(series.values[rows]) & (cases >= 0) & (exposures > 0)
    return rows[usable], cases[usable], exposures[usable]


def _plainly_noisier(watch: _Watch, dispersion: float) -> bool:
    """Judged on the season's first five steps, before growth can pass for noise."""
    early = watch.measured[watch.pairs >= 5]
    return bool(early.size and early[0] > _PLAINLY_MORE * dispersion)


def _began_high(watch: _Watch) -> bool:
    """Whether, before any alarm, the season's average fell to half of its first month's."""
    quiet = watch.average[~watch.risen][3:]
    if not quiet.size or quiet.min() > quiet[0] / 2:
        return False
    weeks = 4 + int(quiet.argmin())
    backwards, _ = outbreak_scores(
        watch.cases[:weeks][::-1].copy(), watch.exposures[:weeks][::-1].copy()
    )
    return bool(backwards[-1] / watch.dispersion[weeks - 1] > watch.limit)


MODEL = OutbreakP()
