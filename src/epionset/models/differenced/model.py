"""The differenced model's declaration, and its verdicts and fits for one location."""

import numpy as np

from epionset.arrays import Floats
from epionset.data.observations import Season, Series
from epionset.errors import UnusableLocation
from epionset.inference.diagnostics import SMALLEST_ESS, convergence_warning, summarise
from epionset.inference.differenced.bounds import Bounds, choose_bounds
from epionset.inference.differenced.hindsight import estimate_in_hindsight
from epionset.inference.differenced.likelihood import Differences
from epionset.inference.differenced.posterior import Posterior, sample_posterior, season_noise
from epionset.inference.differenced.sequential import estimate_in_real_time, follow_season
from epionset.inference.lanes.chains import by_chain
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
from epionset.models.outputs import Findings, Fit, Verdicts
from epionset.models.sampled import (
    IMPRECISE,
    MCSE,
    NO_CHANGE,
    announce_imprecision,
    record,
    season_noise_table,
)

PARAMETERS = ("p00", "p11", "rho", "theta[1]", "theta[2]", "theta[3]", "theta[4]")
REPLICATES = 1000

TOO_EARLY = "verdicts start in the third week of the fourth season"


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
    columns = (MCSE,)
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
        estimate, posterior = estimate_in_hindsight(differences, bounds, settings)
        verdicts = self._blank(series, task)
        rows = np.concatenate([season.rows for season in seasons])
        record(verdicts, rows, estimate, differences.observed > 0)
        if warning := convergence_warning(summarise(_named_draws(posterior, task.options.draws))):
            verdicts.note[np.isfinite(verdicts.score)] = warning
        announce_imprecision(verdicts)
        return verdicts

    def fit_series(self, series: Series, task: Task[Options]) -> Fit:
        seasons, differences, bounds = _all_seasons(series, task.options)
        posterior = sample_posterior(differences, bounds, task.options.settings(task.seed))
        draws = _named_draws(posterior, task.options.draws)
        estimates = summarise(draws)
        noise = season_noise(posterior.halves).mean(axis=(0, 1))
        return Fit(
            series.location,
            estimates,
            draws,
            posterior.cpu_seconds,
            details={"prior_bounds": {"a": bounds.a, "b": bounds.b}},
            tables=[season_noise_table([one.season for one in seasons], noise)],
            warning=convergence_warning(estimates),
        )

    def replicate_changes(self, series: Series, season: Season, seed: int) -> Floats:
        """Weeks × draws of each change, given the data up to it; NaN where there is none."""
        known = [one for one in changes_by_season(series) if one.season.start <= season.start]
        require_history([one for one in known if one.season != season], "earlier seasons")
        replicates = np.full((season.stop - season.start, REPLICATES), np.nan)
        if known[-1].season == season:
            differences, rows = join(known), known[-1].rows - season.start
            settings = Options().settings(seed, series.weeks[season.start])
            rng, steps = settings.stream(0), follow_season(differences, settings)
            previous = differences.previous[differences.starts[-2] :]
            for row, before, particles in zip(rows, previous, steps, strict=True):
                replicates[row] = particles.draw_differences(before, REPLICATES, rng)
            replicates[rows[np.isnan(known[-1].changes)]] = np.nan
        return replicates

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
        announce_imprecision(verdicts)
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
        estimate, effective = estimate_in_real_time(join(known), settings)
        record(verdicts, latest.rows, estimate, judged)
        verdicts.note[latest.rows[judged & (effective < SMALLEST_ESS)]] = IMPRECISE
    if history == HISTORY:
        verdicts.note[season.rows][:2] = TOO_EARLY


def _named_draws(posterior: Posterior, count: int) -> dict[str, Floats]:
    draws = by_chain(posterior.halves, count)
    return {name: draws[..., column].copy() for column, name in enumerate(PARAMETERS)}


MODEL = Differenced()
