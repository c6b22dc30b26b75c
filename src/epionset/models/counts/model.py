"""The counts model's declaration, and its verdicts and fits for one location."""

from dataclasses import replace

import numpy as np
import polars as pl

from epionset.arrays import Integers
from epionset.data.observations import Season, Series
from epionset.errors import UnusableLocation
from epionset.inference.counts.chains import RateEstimate
from epionset.inference.counts.sequential import follow_season
from epionset.inference.diagnostics import convergence_warning
from epionset.inference.monte_carlo import PhaseEstimate
from epionset.inference.threads import in_parallel
from epionset.models.base import Needs, SeriesModel, Task
from epionset.models.counts.cases import HISTORY, Cases, cases_of, describe_rates
from epionset.models.counts.choice import Choice, choose, dic_table, variant_name
from epionset.models.counts.options import Options
from epionset.models.history import rows_of
from epionset.models.outputs import Column, Findings, Fit, Verdicts
from epionset.models.sampled import (
    MCSE,
    announce_imprecision,
    record,
    season_noise_table,
)

NO_COUNT = "no count or no denominator for this week"


class PoissonSwitching(SeriesModel[Options]):
    name = "counts"
    summary = "A Markov switching model of case counts that allows for their sampling noise."
    source = "Conesa and others (2015), as reviewed by Amorós and others (2015)"
    assumes = (
        "Cases are Poisson about a latent rate, which is higher and more variable in an epidemic. "
        "The counts are those actually seen, not estimates scaled up to a population."
    )
    alarm_means = "the week is more likely epidemic than not, judging by the counts"
    needs = Needs(history=HISTORY, counts=True)
    columns = (
        Column("rate", "Latent rate", role="fit", show=True),
        Column("rate_lower", "Lower 95% limit", role="lower", show=True),
        Column("rate_upper", "Upper 95% limit", role="upper", show=True),
        MCSE,
    )
    options_type = Options

    def detect(self, task: Task[Options]) -> Findings:
        if task.retrospective:
            return super().detect(task)
        # A replay can take a while, so it reports its own progress, week by week.
        return Findings(in_parallel(lambda s: self.detect_series(s, task), task.data.series))

    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        cases = cases_of(series, task.data.unit)
        verdicts = Verdicts(series, self.columns, NO_COUNT)
        verdicts.notices += describe_rates(cases, task.data.unit) + _misfit_bounds(
            cases, task.options
        )
        if task.retrospective:
            comparisons = [_judge_in_hindsight(cases, verdicts, task)]
        else:
            wanted = task.wanted(series)
            replayed = in_parallel(lambda s: _replay(s, cases, verdicts, task), wanted)
            comparisons = [rows for rows in replayed if rows is not None]
            if not wanted:
                task.progress.advance(1 / len(task.data.series))
        if task.options.ar == "auto" and comparisons:
            verdicts.tables.append(dic_table(pl.concat(comparisons)))
        announce_imprecision(verdicts)
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        seasons, choice = _fit(cases_of(series, task.data.unit), task)
        posterior = choice.posterior
        return Fit(
            series.location,
            posterior.estimates,
            posterior.draws,
            choice.cpu_seconds,
            details={
                "ar": variant_name(choice.settings),
                "dic": posterior.criterion.dic,
                "prior_bounds": {"c": posterior.chains.prior.c, "d": posterior.chains.prior.d},
                "thinning": posterior.thinning,
            },
            tables=[dic_table(choice.rows), season_noise_table(seasons, posterior.sigma)],
            warning=convergence_warning(posterior.estimates),
        )


def _fit(cases: Cases, task: Task[Options]) -> tuple[list[Season], Choice]:
    seasons = cases.seasons_before(len(cases.series), "seasons")
    counts = cases.join(seasons, task.options.rates == "positive")
    return seasons, choose(counts, task.options.variants(task.seed), extend=True)


def _judge_in_hindsight(cases: Cases, verdicts: Verdicts, task: Task[Options]) -> pl.DataFrame:
    """Fill in every week from one fit, and return the comparison of its variants."""
    seasons, choice = _fit(cases, task)
    _record(verdicts, cases, rows_of(seasons), *choice.posterior.weeks)
    if warning := convergence_warning(choice.posterior.estimates):
        verdicts.note[np.isfinite(verdicts.score)] = warning
    return choice.rows


def _replay(
    season: Season, cases: Cases, verdicts: Verdicts, task: Task[Options]
) -> pl.DataFrame | None:
    """Fill in one season, each week from the counts known by then; return any comparison."""
    share = 1 / len(task.data.series) / len(task.wanted(cases.series))
    positive, rows = task.options.rates == "positive", range(season.start, season.stop)
    try:
        earlier = cases.seasons_before(season.start, "earlier seasons")
        variants = task.options.variants(task.seed, cases.series.weeks[season.start])
        choice = choose(cases.join(earlier, positive), variants, extend=False)
    except UnusableLocation as reason:
        verdicts.note[season.rows] = str(reason)
        task.progress.advance(share)
        return None
    weeks = (cases.join([*earlier, replace(season, stop=row + 1)], positive) for row in rows)
    estimates = follow_season(choice.posterior, weeks, choice.settings)
    for row, estimate in zip(rows, estimates, strict=True):
        _record(verdicts, cases, np.array([row]), *estimate)
        task.progress.advance(share / len(rows))
    return choice.rows.select(pl.lit(season.label).alias("season"), pl.all())


def _record(
    verdicts: Verdicts, cases: Cases, rows: Integers, phase: PhaseEstimate, rate: RateEstimate
) -> None:
    """A week without a count gets its latent rate, but no verdict."""
    own = verdicts.own
    own["rate"][rows], own["rate_lower"][rows], own["rate_upper"][rows] = rate
    record(verdicts, rows, phase, cases.reported[rows])


def _misfit_bounds(cases: Cases, options: Options) -> list[str]:
    """Notices for bounds that the user set and the data contradict, as in a mix-up of units."""
    rates = cases.counts[cases.reported] / cases.exposure[cases.reported]
    highest = rates.max(initial=0)
    return [
        f"The option {name} is far below the highest rate. It is in the data's unit; "
        "leave it out to take it from the data."
        for name, bound, factor in (("c", options.c, 20), ("d", options.d, 5))
        if bound is not None and highest > factor * bound
    ]


MODEL = PoissonSwitching()
