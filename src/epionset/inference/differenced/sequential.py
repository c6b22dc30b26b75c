"""Following the latest season week by week.

Earlier seasons are fitted once. Each week then only reweighs the particles. They are rejuvenated,
by running the sampler on all the weeks so far, when the weights have degenerated, when the week's
probability would be imprecise, or when the season has outgrown the prior.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from epionset.arrays import Floats
from epionset.inference.diagnostics import SMALLEST_ESS
from epionset.inference.differenced.bounds import Bounds, choose_bounds, widened
from epionset.inference.differenced.likelihood import SIGMA, Differences
from epionset.inference.differenced.particles import Particles
from epionset.inference.differenced.posterior import Posterior, Settings, sample_posterior
from epionset.inference.monte_carlo import PhaseEstimate

# Below these shares of effective particles, the weights are uneven and degenerate.
_UNEVEN, _DEGENERATE = 0.3, 0.03


class _Effort(NamedTuple):
    """A share of a full fit's draws, kept until a week's error passes `limit` × the tolerance."""

    draws: float
    thinning: int
    limit: float


# Less than for a single fit, since a season may need several.
_MOST_THINNING = 6
# Nearly all seasons stay with the first.
_EFFORTS = (_Effort(0.5, 1, 1.0), _Effort(2, 1, 1.4), _Effort(2, _MOST_THINNING, math.inf))


def estimate_in_real_time(
    differences: Differences, settings: Settings
) -> tuple[PhaseEstimate, Floats]:
    """Each week of the latest season given the weeks so far, and the effective draws behind it."""
    changes = differences.change[differences.starts[-2] :]
    weeks = [
        (now.log_odds, now.error, now.p_increase(change), now.effective_draws)
        for now, change in zip(follow_season(differences, settings), changes, strict=True)
    ]
    *estimate, effective = np.array(weeks).T
    return PhaseEstimate(*estimate), effective


def follow_season(differences: Differences, settings: Settings) -> Iterator[Particles]:
    """Yield the posterior after each week of the latest season. The next week may change it."""
    first = int(differences.starts[-2])
    changes = np.where(differences.observed > 0, differences.change, np.nan)
    tolerance = settings.tolerated_error
    efforts = iter(_EFFORTS)
    effort = next(efforts)

    thinning = 1

    def fit(known: Differences, bounds: Bounds) -> Posterior:
        # Chains that were slow earlier in the season will be so again.
        nonlocal thinning
        resized = replace(settings, draws=max(round(effort.draws * settings.draws), 10))
        # Earlier seasons' own noises have no bearing on the latest, so only the rest must mix.
        posterior = sample_posterior(
            known,
            bounds,
            resized,
            thinning=max(effort.thinning, thinning),
            most_thinning=_MOST_THINNING,
            watched=SIGMA,
        )
        thinning = posterior.thinning
        return posterior

    def rejuvenated(known: Differences, bounds: Bounds) -> Particles:
        return Particles.for_latest_season(fit(known, bounds), changes[first : len(known.change)])

    opening = until(differences, first)
    bounds = choose_bounds(opening, settings.a, settings.b)
    history = opening._replace(starts=opening.starts[:-1])
    particles = Particles.for_next_season(fit(history, bounds), settings.stream())

    for week in range(first, len(changes)):
        particles.update(changes[week], differences.previous[week])
        if differences.observed[week]:
            known = until(differences, week + 1)
            before, bounds = bounds, bounds if settings.b else widened(bounds, changes[week])
            least_share = _UNEVEN if particles.error > tolerance else _DEGENERATE
            if bounds != before or not particles.effective_share >= least_share:
                particles = rejuvenated(known, bounds)
            while effort != _EFFORTS[-1] and (
                particles.error > effort.limit * tolerance
                or particles.effective_draws < SMALLEST_ESS
            ):
                spent, effort = effort.draws * thinning, next(efforts)
                if effort.draws * max(effort.thinning, thinning) > spent:
                    particles = rejuvenated(known, bounds)
        yield particles


def until(differences: Differences, stop: int) -> Differences:
    """The differences before the week `stop`, which is in the latest season."""
    change, previous, observed, starts = differences
    return Differences(change[:stop], previous[:stop], observed[:stop], np.minimum(starts, stop))
