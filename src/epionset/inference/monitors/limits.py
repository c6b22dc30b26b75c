"""Alarm limits for a chosen probability of a false alarm in a season, by simulation.

Simulate many seasons in which nothing changes, take each one's highest score, and put the limit
where the chosen share of them exceed it. A limit depends on the full length of a season and never
on the weeks that have arrived.
"""

import math
from functools import lru_cache

import numpy as np

from epionset.arrays import Floats
from epionset.inference.monitors.monotone import highest_outbreak_scores, turn_gains
from epionset.inference.threads import random_stream

LONGEST_SEASON = 53

# The upper tail of OutbreakP is heaviest at about two cases a week. It is barely lighter at any
# higher mean, and clearly lighter below one.
_LEAST_FAVOURABLE_MEAN = 2.0


def runs_for(false_alarm: float) -> int:
    """Enough seasons for 250 false alarms, which fixes their rate to about 6% of itself."""
    return max(5_000, math.ceil(250 / false_alarm))


def limit_from(highest_scores: Floats, false_alarm: float) -> float:
    """The lowest of these scores that at most the share `false_alarm` of them exceed."""
    return float(np.quantile(highest_scores, 1 - false_alarm, method="higher"))


@lru_cache(maxsize=256)
def outbreak_limit(weeks: int, false_alarm: float, seed: int) -> float:
    """The limit for the log OutbreakP statistic, at the least favourable constant Poisson mean."""
    counts = random_stream(seed).poisson(_LEAST_FAVOURABLE_MEAN, (runs_for(false_alarm), weeks))
    return limit_from(highest_outbreak_scores(counts.astype(np.float64)), false_alarm)


@lru_cache(maxsize=256)
def turn_limit(weeks: int, false_alarm: float, seed: int) -> float:
    """The limit for the log likelihood ratio of a turn.

    Of all non-decreasing means, a flat one is the most often mistaken for a turn.
    """
    seasons = normal_seasons(weeks, false_alarm, seed).T.copy()
    gains = np.array([turn_gains(season) for season in seasons])
    return limit_from(gains.max(axis=1) / 2, false_alarm)


def normal_seasons(weeks: int, false_alarm: float, seed: int) -> Floats:
    """Weeks × runs of standard normal draws, the same for every location and season."""
    return _normal_draws(runs_for(false_alarm), seed)[:weeks]


@lru_cache(maxsize=1)
def _normal_draws(runs: int, seed: int) -> Floats:
    draws = random_stream(seed).standard_normal((LONGEST_SEASON, runs))
    draws.flags.writeable = False
    return draws
