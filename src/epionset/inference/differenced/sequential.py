"""Following the latest season week by week.

Earlier seasons are fitted once. Each week then only reweighs the particles. They are rejuvenated,
by running the sampler on all the weeks so far, when the weights have degenerated, when the week's
probability would be imprecise, or when the season has outgrown the prior.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from epionset.inference.differenced.bounds import Bounds, choose_bounds
from epionset.inference.differenced.likelihood import SIGMA, Differences
from epionset.inference.differenced.particles import Particles
from epionset.inference.differenced.posterior import (
    Judgement,
    Posterior,
    Settings,
    sample_posterior,
)

# A probability is imprecise if its error exceeds that of this share of the draws, were they
# independent coin tosses: 0.0125 for 16,000 draws.
_PRECISE_SHARE = 0.1
# Below these shares of effective particles, the weights are worn and degenerate.
_WORN, _DEGENERATE = 0.3, 0.03


def judge_in_real_time(differences: Differences, settings: Settings) -> Judgement:
    """Judge each week of the latest season from the differences up to that week."""
    changes = differences.change[differences.starts[-2] :]
    updated = islice(follow_season(differences, settings), 1, None)
    weeks = [
        (now.log_odds, now.p_increase(change), now.error, now.effective_draws)
        for now, change in zip(updated, changes, strict=True)
    ]
    return Judgement(*np.array(weeks).T)


def follow_season(differences: Differences, settings: Settings) -> Iterator[Particles]:
    """Yield the posterior before the latest season's first difference, then after each one.

    Use each before taking the next, which may change it. Most seasons need only half the draws of
    a full fit; one that needs more goes on with twice as many as a full fit.
    """
    first = int(differences.starts[-2])
    changes = np.where(differences.observed > 0, differences.change, np.nan)
    tolerance = 0.5 / math.sqrt(_PRECISE_SHARE * settings.chains * settings.draws)
    draws, most_draws = max(settings.draws // 2, 10), 2 * settings.draws

    def fit(known: Differences, bounds: Bounds) -> Posterior:
        # Earlier seasons' own noises have no bearing on the latest, so only the rest must mix.
        return sample_posterior(known, bounds, replace(settings, draws=draws), watched=SIGMA)

    def rejuvenated(known: Differences, bounds: Bounds) -> Particles:
        return Particles.for_latest_season(fit(known, bounds), changes[first : len(known.change)])

    opening = until(differences, first)
    bounds = choose_bounds(opening, settings.a, settings.b)
    history = opening._replace(starts=opening.starts[:-1])
    particles = Particles.for_next_season(fit(history, bounds), settings.stream())
    yield particles

    for week in range(first, len(changes)):
        particles.update(changes[week], differences.previous[week])
        if differences.observed[week]:
            known = until(differences, week + 1)
            before, bounds = bounds, choose_bounds(known, settings.a, settings.b)
            least_share = _WORN if particles.error > tolerance else _DEGENERATE
            if bounds != before or not particles.effective_share >= least_share:
                particles = rejuvenated(known, bounds)
            if particles.error > tolerance and draws < most_draws:
                draws = most_draws
                particles = rejuvenated(known, bounds)
        yield particles


def until(differences: Differences, stop: int) -> Differences:
    """The differences before the week `stop`, which is in the latest season."""
    change, previous, observed, starts = differences
    return Differences(change[:stop], previous[:stop], observed[:stop], np.minimum(starts, stop))
