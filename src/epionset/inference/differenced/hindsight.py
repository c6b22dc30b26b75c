"""Every week's phase given all the weeks."""

import math

import numpy as np

from epionset.arrays import Floats
from epionset.inference.differenced.bounds import Bounds
from epionset.inference.differenced.likelihood import RHO, Differences, probability_of_increase
from epionset.inference.differenced.posterior import (
    BATCHES,
    INCREASE_DRAWS,
    MOST_THINNING,
    Posterior,
    Settings,
    sample_posterior,
    season_noise,
)
from epionset.inference.differenced.sampler import smooth_chain
from epionset.inference.monte_carlo import PhaseEstimate, batch_error
from epionset.inference.threads import in_parallel


def estimate_in_hindsight(
    differences: Differences, bounds: Bounds, settings: Settings
) -> tuple[PhaseEstimate, Posterior]:
    """Fit and estimate; and once more with longer chains if that leaves some week imprecise."""
    posterior = sample_posterior(differences, bounds, settings)
    estimate = _average_over_draws(differences, posterior)
    shortfall = (estimate.mcse.max() / settings.tolerated_error) ** 2
    if shortfall > 1 and posterior.thinning < MOST_THINNING:
        thinning = min(math.ceil(2 * shortfall * posterior.thinning), MOST_THINNING)
        posterior = sample_posterior(differences, bounds, settings, thinning=thinning)
        estimate = _average_over_draws(differences, posterior)
    return estimate, posterior


def _average_over_draws(differences: Differences, posterior: Posterior) -> PhaseEstimate:
    """Average each week's exact probabilities under each draw."""
    batches = [batch for chain in posterior.draws for batch in np.array_split(chain, BATCHES)]

    def smooth(batch: Floats) -> Floats:
        totals = np.zeros((2, len(differences.change)))
        smooth_chain(differences, batch, totals)
        return totals

    quiet, epidemic = np.stack(in_parallel(smooth, batches), axis=1)
    pooled = posterior.draws.reshape(-1, posterior.draws.shape[2])
    spaced = pooled[:: max(len(pooled) // INCREASE_DRAWS, 1)]
    slopes = spaced[:, RHO] / season_noise(spaced)[:, 1].T
    seasons = np.split(differences.change, differences.starts[1:-1])
    rises = [
        probability_of_increase(change, slope)
        for changes, slope in zip(seasons, np.ascontiguousarray(slopes), strict=True)
        for change in changes
    ]
    log_odds = np.log(epidemic.sum(axis=0)) - np.log(quiet.sum(axis=0))
    return PhaseEstimate(log_odds, batch_error(quiet, epidemic), np.array(rises))
