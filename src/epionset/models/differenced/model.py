"""The differenced model's declaration, and its verdicts and fits for one location."""

import numpy as np
import polars as pl

from epionset.arrays import Booleans, Floats, Integers
from epionset.data.observations import Season, Series
from epionset.errors import UnusableLocation
from epionset.inference.diagnostics import SMALLEST_ESS, convergence_warning, summarise
from epionset.inference.differenced.bounds import Bounds, choose_bounds
from epionset.inference.differenced.hindsight import judge_in_hindsight
from epionset.inference.differenced.judgement import Judgement
from epionset.inference.differenced.likelihood import Differences
from epionset.inference.differenced.posterior import Posterior, sample_posterior, season_noise
from epionset.inference.differenced.sequential import judge_in_real_time
from epionset.inference.threads import in_parallel
from epionset.models.base import Needs, SeriesModel, Task
from epionset.models.differenced.changes import (
    HISTORY,
    SeasonChanges,
    changes_by_season,
    join,
    require_history,
)
from epionset.models.differenced.options import Options
from epionset.models.differenced.scale import scale_notices
from epionset.models.outputs import Column, Findings, Fit, Table, Verdicts

PARAMETERS = ("p00", "p11", "rho", "theta[1]", "theta[2]", "theta[3]", "theta[4]")
# Twice this Monte Carlo error is five percentage points, which a reader would notice.
NOTICEABLE_ERROR = 0.025

NO_CHANGE = "no value for the week before, so no change to judge"
TOO_EARLY = "verdicts start in the third week of the fourth season"
IMPRECISE = "not converged (the probability is imprecise); raise the draws option"


class Differenced(SeriesModel[Options]):
    name = "differenced"
    summary = "FluDetWeb's Markov switching model: epidemic weeks show large, persistent changes."
    source = "Martínez-Beneito and others (2008); Conesa and others (2009)"
    assumes = (
        "Weekly changes are small and independent outside an epidemic. The level plays no part, "
        "so a steep fall is epidemic too."
    )
    alarm_means = "the week is more likely epidemic than not, judging by the weekly changes"
    needs = Needs(history=HISTORY)
    columns = (Column("mcse", "Monte Carlo error of the probability"),)
    options_type = Options

    def detect(self, task: Task[Options]) -> Findings:
        if task.retrospective:
            return super().detect(task)
        # One location's seasons can take a while, so each season reports its own progress.
        return Findings(in_parallel(lambda s: self._in_real_time(s, task), task.data.series))

    def detect_series(self, series: Series, task: Task[Options]) -> Verdicts:
        if not task.retrospective:
            return self._in_real_time(series, task)
        seasons, differences, bounds = _all_seasons(series, task.options)
        settings = task.options.settings(task.seed)
        judgement, posterior = judge_in_hindsight(differences, bounds, settings)
        verdicts = self._blank(series, task)
        rows = np.concatenate([season.rows for season in seasons])
        _record(verdicts, rows, differences.observed > 0, judgement)
        if warning := convergence_warning(summarise(_named_draws(posterior))):
            verdicts.note[np.isfinite(verdicts.score)] = warning
        _announce_doubts(verdicts)
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        seasons, differences, bounds = _all_seasons(series, task.options)
        posterior = sample_posterior(differences, bounds, task.options.settings(task.seed))
        draws = _named_draws(posterior)
        estimates = summarise(draws)
        noise = season_noise(posterior.draws).mean(axis=(0, 1))
        labels = [season.season.label for season in seasons]
        by_season = pl.DataFrame({"season": labels, "sigma0": noise[0], "sigma1": noise[1]})
        caption = "Posterior mean standard deviation: non-epidemic (sigma0) and epidemic (sigma1)."
        return Fit(
            series.location,
            estimates,
            draws,
            posterior.cpu_seconds,
            details={"prior_bounds": {"a": bounds.a, "b": bounds.b}},
            tables=[Table("season_noise", "Each season's noise", by_season, caption)],
            warning=convergence_warning(estimates),
        )

    def _in_real_time(self, series: Series, task: Task[Options]) -> Verdicts:
        verdicts = self._blank(series, task)
        seasons, wanted = changes_by_season(series), task.wanted(series)
        share = 1 / len(task.data.series)

        def replay(season: Season) -> None:
            try:
                _replay(season, seasons, verdicts, task)
            except UnusableLocation as reason:
                verdicts.note[season.rows] = str(reason)
            task.progress.advance(share / len(wanted))

        in_parallel(replay, wanted)
        if not wanted:
            task.progress.advance(share)
        _announce_doubts(verdicts)
        return verdicts

    def _blank(self, series: Series, task: Task[Options]) -> Verdicts:
        verdicts = Verdicts(series, self.columns, NO_CHANGE)
        verdicts.notices += scale_notices(changes_by_season(series), task.options)
        return verdicts


def _all_seasons(
    series: Series, options: Options
) -> tuple[list[SeasonChanges], Differences, Bounds]:
    seasons = changes_by_season(series)
    require_history(seasons, "seasons")
    differences = join(seasons)
    return seasons, differences, choose_bounds(differences, options.a, options.b)


def _replay(
    season: Season, seasons: list[SeasonChanges], verdicts: Verdicts, task: Task[Options]
) -> None:
    """Fill in one season, each week from the differences known by then."""
    known = [one for one in seasons if one.season.start <= season.start]
    earlier = [one for one in known if one.season != season]
    history = require_history(earlier, "earlier seasons")
    if len(known) > len(earlier):
        latest = known[-1]
        settings = task.options.settings(task.seed, verdicts.series.weeks[season.start])
        judged = np.isfinite(latest.changes)
        if history == HISTORY:
            judged &= latest.rows >= season.start + 2
        _record(verdicts, latest.rows, judged, judge_in_real_time(join(known), settings))
    if history == HISTORY:
        verdicts.note[season.rows][:2] = TOO_EARLY


def _record(verdicts: Verdicts, rows: Integers, judged: Booleans, judgement: Judgement) -> None:
    log_odds, p_increase, error, effective = (column[judged] for column in judgement)
    rows = rows[judged]
    verdicts.score[rows] = log_odds
    verdicts.p_epidemic[rows] = np.exp(-np.logaddexp(0, -log_odds))
    verdicts.p_increase[rows] = p_increase
    verdicts.alarm[rows] = log_odds > 0
    verdicts.own["mcse"][rows] = error
    precise = (error <= NOTICEABLE_ERROR) & (effective >= SMALLEST_ESS)
    verdicts.note[rows] = np.where(precise, "", IMPRECISE).tolist()


def _announce_doubts(verdicts: Verdicts) -> None:
    if any(verdicts.note[np.isfinite(verdicts.score)]):
        verdicts.notices.append("Some probabilities have not converged; raise the draws option.")


def _named_draws(posterior: Posterior) -> dict[str, Floats]:
    return {name: posterior.draws[..., column].copy() for column, name in enumerate(PARAMETERS)}


MODEL = Differenced()
