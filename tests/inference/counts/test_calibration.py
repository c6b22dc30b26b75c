"""A state drawn from the prior is a posterior draw for the counts it generates, and must stay one.

So no function of the state may change on average under the sampler (Geweke, 2004).
"""

import itertools

import numpy as np
import pytest

from epionset.inference.counts.sampler import Schedule, advance
from epionset.inference.counts.state import Prior, State, gather
from epionset.inference.lanes.arrays import LaneArray
from epionset.inference.lanes.random import new_stream

STARTS = np.array([0, 6, 7, 14])
EXPOSURE = np.array([1, 2, 0.5, 1, 1, 3, 1, 0.2, 1, 1, 30, 1, 1, 2])
MISSING = [3, 7, 13]
C, D = 2.0, 5.0


def draw_lags(order, rng):
    while True:
        rho1, rho2 = rng.uniform([-2, -1], [2, 1]) * [order > 0, order > 1]
        if abs(rho1) < 1 - rho2:
            return rho1, rho2


def draw_state(orders, rng):
    mu, theta = np.sort(rng.uniform(0, D, 2)), np.sort(rng.uniform(0, C, 4))
    stay, lags = rng.beta(0.5, 0.5, 2), np.array([draw_lags(order, rng) for order in orders])
    sigma = rng.uniform(theta[::2, None], theta[1::2, None], (2, 3))
    phases, rates = [], []
    for season, length in enumerate(np.diff(STARTS)):
        k = int(rng.random() < 0.5)
        for week in range(length):
            k = 1 - k if week and rng.random() > stay[k] else k
            pull = sum(lags[k, lag] * (rates[-1 - lag] - mu[k]) for lag in range(min(week, 2)))
            phases.append(k)
            rates.append(rng.normal(mu[k] + pull, sigma[k, season]))
    parameters = np.concatenate([mu, stay, *lags.T, theta, *sigma])
    return State(*(LaneArray.of(np.c_[x]) for x in (parameters, phases, rates)))


def features(state, cases):
    """Averaged over the lanes."""
    parameters, phases, rates = (array.values.T for array in state)
    misfit = np.nansum(np.abs(cases - EXPOSURE * np.maximum(rates, 0)) / EXPOSURE**0.5, axis=1)
    turns = np.abs(np.diff(phases)).sum(axis=1)
    shared, sigma = np.split(parameters, [12], axis=1)
    return np.c_[shared, shared**2, np.log(sigma), phases, rates, turns, misfit].mean(axis=0)


def drifts(orders, positive, schedule, trials):
    """Each feature's mean change in standard errors, and whether it changed at all."""
    rng, changes = np.random.default_rng([*orders, positive]), []
    while len(changes) < trials:
        state = draw_state(orders, rng)
        rates = state.rates.values[:, 0]
        if positive and np.delete(rates, MISSING).min() <= 0:
            continue
        cases = rng.poisson(EXPOSURE * np.maximum(rates, 0)).astype(float)
        cases[MISSING] = np.nan
        before = features(state, cases)
        counts = gather(cases, EXPOSURE, STARTS, positive)
        advance(counts, Prior(orders, C, D), state, schedule, 15, 0, new_stream(rng))
        changes.append(features(state, cases) - before)
    moved = np.any(changes, axis=0)
    changes = np.array(changes)[:, moved]
    return changes.mean(axis=0) / changes.std(axis=0) * trials**0.5, moved


@pytest.mark.parametrize("orders", list(itertools.product(range(3), repeat=2)), ids=str)
def test_every_variant_keeps_its_posterior_and_moves_exactly_its_own_parameters(orders):
    drift, moved = drifts(orders, True, Schedule(carry_every=2, rates_every=2), 100)
    assert np.abs(drift).max() < 4.5
    assert moved[4:8].tolist() == [order >= lag for lag in (1, 2) for order in orders]


@pytest.mark.parametrize(
    ("positive", "schedule"), [(True, Schedule(extra_rounds=2)), (False, Schedule())]
)
def test_the_fullest_plans_keep_the_posterior_for_positive_and_floored_rates(positive, schedule):
    drift, moved = drifts((2, 2), positive, schedule, 750)
    assert moved.all()
    assert np.abs(drift).max() < 4.5
