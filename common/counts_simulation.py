"""Series drawn from the Poisson switching model itself, written apart from the sampler."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Truth:
    mu: tuple = (1.0, 5.0)
    rho1: tuple = (0.7, 1.0)
    rho2: tuple = (0.1, -0.3)
    theta: tuple = (0.1, 0.3, 0.8, 1.6)
    stay: tuple = (0.93, 0.87)


def simulate(truth, seasons, weeks, exposure, seed):
    """Cases, rates and phases, each seasons × weeks. The expected count is rate × exposure."""
    rng = np.random.default_rng(seed)
    rates, phases = np.zeros((seasons, weeks)), np.zeros((seasons, weeks), dtype=int)
    for rate, phase in zip(rates, phases, strict=True):
        noise = rng.uniform(truth.theta[::2], truth.theta[1::2])
        k = rng.integers(2)
        for week in range(weeks):
            if week and rng.random() > truth.stay[k]:
                k = 1 - k
            last, before = (rate[week - lag] - truth.mu[k] if week >= lag else 0 for lag in (1, 2))
            mean = truth.mu[k] + truth.rho1[k] * last + truth.rho2[k] * before
            rate[week], phase[week] = rng.normal(mean, noise[k]), k
    return rng.poisson(np.maximum(rates, 0) * exposure).astype(float), rates, phases


def low_counts():
    """Cases and visits of a tiny network: many zeros, and five weeks without a report."""
    truth = Truth(mu=(0.4, 6.0), rho1=(0.5, 0.8), rho2=(0.1, -0.3), theta=(0.1, 0.4, 1.5, 3.0))
    # JAGS's posterior is on record for these very numbers, so the tests' seed must not move them.
    first, second = (np.random.Generator(np.random.PCG64(seed)) for seed in (1, 4))
    visits = first.integers(50, 150, (6, 25)).astype(float)
    cases, _, _ = simulate(truth, 6, 25, visits / 100, seed=second)
    cases[1, 10:13] = cases[3, 0] = cases[4, 24] = np.nan
    return cases, visits
