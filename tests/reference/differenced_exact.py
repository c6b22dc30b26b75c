"""differenced.bug in plain NumPy: its prior, its data, and its posterior by enumeration.

Nothing here comes from the package. A parameter vector is p00, p11, rho, the four theta, each
season's non-epidemic sigma, and each season's epidemic sigma.
"""

from itertools import product

import numpy as np


def draw_prior(count, seasons, a, b, rng):
    theta = np.sort(rng.uniform(a, b, (count, 4)))
    sigma = rng.uniform(theta[:, 0::2, None], theta[:, 1::2, None], (count, 2, seasons))
    chances, rho = rng.beta(0.5, 0.5, (count, 2)), rng.uniform(-1, 1, count)
    return np.column_stack([chances, rho, theta, sigma.reshape(count, -1)])


def draw_data(parameters, weeks, rng):
    """The differences and the phases, each seasons × weeks."""
    p00, p11, rho = parameters[:3]
    sigma = parameters[7:].reshape(2, -1)
    changes, phases = np.zeros((2, sigma.shape[1], weeks))
    change, chance = 0.0, 0.5
    for week in range(weeks):
        phase = rng.random(sigma.shape[1]) < chance
        change = rng.normal(phase * rho * change, np.where(phase, sigma[1], sigma[0]))
        chance = np.where(phase, p11, 1 - p00)
        changes[:, week], phases[:, week] = change, phase
    return changes, phases


def enumerate_season(parameters, season, changes):
    """For each row of parameters, the season's likelihood and each week's epidemic probability."""
    p00, p11, rho = parameters[:, :3].T
    sigma = parameters[:, 7:].reshape(len(parameters), 2, -1)[:, :, season].T
    step = [[p00, 1 - p00], [1 - p11, p11]]
    previous = np.nan_to_num([0, *changes[:-1]])

    def density(week, phase):
        if np.isnan(changes[week]):
            return 1.0
        z = (changes[week] - phase * rho * previous[week]) / sigma[phase]
        return np.exp(-(z**2) / 2) / sigma[phase]

    densities = [[density(week, phase) for phase in (0, 1)] for week in range(len(changes))]
    likelihood, epidemic = np.zeros(len(parameters)), np.zeros((len(changes), len(parameters)))
    for path in product((0, 1), repeat=len(changes)):
        weight = 0.5 * densities[0][path[0]]
        for week in range(1, len(path)):
            weight = weight * step[path[week - 1]][path[week]] * densities[week][path[week]]
        likelihood += weight
        epidemic[np.array(path) == 1] += weight
    return likelihood, epidemic / np.maximum(likelihood, 1e-300)


def weigh_prior(prior, seasons):
    """Posterior weights for draws from the prior, and each week's posterior probability."""
    parts = [enumerate_season(prior, number, changes) for number, changes in enumerate(seasons)]
    weights = np.prod([likelihood for likelihood, _ in parts], axis=0)
    weights /= weights.sum()
    return weights, np.concatenate([epidemic @ weights for _, epidemic in parts])
