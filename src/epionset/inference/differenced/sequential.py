"""Following the latest season week by week.

Earlier seasons are fitted once. Each week then reweighs the particles, which costs about a
hundredth of a fit. They are rejuvenated, by running the sampler on all the weeks so far, only when
the week's verdict would otherwise be imprecise or the season has outgrown the prior.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from epionset.inference.differenced.bounds import Bounds, choose_bounds
from epionset.inference.differenced.particles import Particles
from epionset.inference.differenced.posterior import Judgement, Settings, sample_posterior
from epionset.inference.differenced.sampler import Differences, Floats

# Both scale with the draws asked for: these are the limits for 10,000 draws in all.
LARGEST_ERROR = 0.01
FEWEST_PARTICLES = 200


class Step(NamedTuple):
    """The posterior after one week. The next week changes `particles` in place."""

    particles: Particles
    error: float
    effective: float
    refits: int


def judge_in_real_time(differences: Differences, settings: Settings) -> Judgement:
    """Judge each week of the latest season from the differences up to that week."""
    changes = differences.change[differences.starts[-2] :]
    steps = islice(follow_season(differences, settings), 1, None)
    weeks = [
        (step.particles.log_odds, step.error, step.particles.p_increase(change))
        for step, change in zip(steps, changes, strict=True)
    ]
    return Judgement(*np.array(weeks).T)


def follow_season(differences: Differences, settings: Settings) -> Iterator[Step]:
    """Yield the posterior before the latest season's first difference, then after each one."""
    first = int(differences.starts[-2])
    changes = np.where(differences.observed > 0, differences.change, np.nan)
    effort = settings.chains * settings.draws / 10_000

    def fit(known: Differences, bounds: Bounds, draws: int) -> Floats:
        return sample_posterior(known, bounds, replace(settings, draws=draws)).draws

    def precise(error: float, effective: float) -> bool:
        return error <= LARGEST_ERROR / effort**0.5 and effective >= FEWEST_PARTICLES * effort

    opening = until(differences, first)
    bounds = choose_bounds(opening, settings.a, settings.b)
    history = opening._replace(starts=opening.starts[:-1])
    particles = Particles.for_next_season(fit(history, bounds, settings.draws), settings.stream())
    yield Step(particles, *particles.precision(), 0)

    for week in range(first, len(changes)):
        particles.update(changes[week], differences.previous[week])
        error, effective = particles.precision()
        known, refits = until(differences, week + 1), 0
        widened = choose_bounds(known, bounds.a, settings.b)
        if differences.observed[week] and (widened.b != bounds.b or not precise(error, effective)):
            bounds = widened
            for draws in (settings.draws, 4 * settings.draws):
                draws_so_far = fit(known, bounds, draws)
                particles = Particles.for_latest_season(draws_so_far, changes[first : week + 1])
                error, effective = particles.precision()
                refits += 1
                if precise(error, effective):
                    break
        yield Step(particles, error, effective, refits)


def until(differences: Differences, stop: int) -> Differences:
    """The differences before the week `stop`, which is in the latest season."""
    change, previous, observed, starts = differences
    return Differences(change[:stop], previous[:stop], observed[:stop], np.minimum(starts, stop))
