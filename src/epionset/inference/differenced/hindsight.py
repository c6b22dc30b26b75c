"""Every week's phase given all the weeks."""

import math

import numpy as np

from epionset.arrays import Floats
from epionset.inference.differenced.bounds import Bounds
from epionset.inference.differenced.likelihood import RHO, Differences
from epionset.inference.differenced.posterior import (
    BATCHES,
    INCREASE_DRAWS,
    MOST_THINNING,
    Posterior,
    Settings,
    probability_of_increase,
    sample_posterior,
    season_noise,
)
from epionset.inference.differenced.sampler import smooth_draws
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.chains import in_lanes
from epionset.inference.monte_carlo import PhaseEstimate, estimate_phase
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
    weeks = len(differences.change)

    def smooth(batch: Floats) -> Floats:
        draws, totals = in_lanes(batch), LaneArray(2, weeks)
        smooth_draws(differences, draws, LaneArray(weeks), totals)
        return np.asarray(totals.values.mean(axis=-1) * len(batch) / len(draws.values))

    batches = [batch for one in posterior.halves for batch in np.array_split(one, BATCHES)]
    weights = np.reshape(in_parallel(smooth, batches), (-1, BATCHES, 2, weeks))
    pooled = posterior.halves.reshape(-1, posterior.halves.shape[2])
    spaced = pooled[:: max(len(pooled) // INCREASE_DRAWS, 1)]
    slopes = spaced[:, RHO] / season_noise(spaced)[:, 1].T
    seasons = np.split(differences.change, differences.starts[1:-1])
    rises = [
        probability_of_increase(change, slope)
        for changes, slope in zip(seasons, np.ascontiguousarray(slopes), strict=True)
        for change in changes
    ]
    return estimate_phase(weights, np.array(rises))
