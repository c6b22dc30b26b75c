"""The spatial model written out plainly, with dense matrices, to hold the sampler to."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from epionset.inference.spatial.chain import Problem
from epionset.inference.spatial.graph import build_graph
from epionset.inference.spatial.state import Priors

TRUTH = {
    **{"p00": 0.9, "p11": 0.85, "p1": 0.3, "rho": 0.5, "phi": 0.6},
    **{"sigma0": 1.0, "sigma1": 3.0, "sigma_mu0": 1.2, "sigma_mu1": 3.6, "sigma_psi": 4.0},
}
# Each variant's structure, and whether it has an endemic mean.
VARIANTS = [("icar", True), ("none", True), ("icar", False), ("leroux", True)]


def lattice(rows, columns):
    """The borders of a rectangle of locations, numbered row by row."""
    number = np.arange(rows * columns).reshape(rows, columns)
    across = np.column_stack([number[:, :-1].ravel(), number[:, 1:].ravel()])
    down = np.column_stack([number[:-1].ravel(), number[1:].ravel()])
    return np.vstack([across, down])


# Six locations in a block, a pair apart from them, and an island.
ARCHIPELAGO = np.vstack([lattice(2, 3), [[6, 7]]])


def spatial_covariance(size, borders, structure, phi=1.0):
    """The prior covariance of ψ, in units of σψ²."""
    adjacency = np.zeros((size, size))
    adjacency[tuple(borders.T)] = 1
    adjacency += adjacency.T
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    if structure == "none":
        return np.zeros((size, size))
    if structure == "leroux":
        return np.linalg.inv(phi * laplacian + (1 - phi) * np.eye(size))
    part = connected_components(adjacency)[1]
    sizes = np.bincount(part)
    own_level = (part[:, None] == part) * (part != sizes.argmax()) / sizes[part]
    return np.linalg.pinv(laplacian, rtol=1e-10) + own_level


def symmetric_root(covariance):
    """The one root that does not depend on the sign or order of the eigenvectors."""
    values, vectors = np.linalg.eigh(covariance)
    # The root of a rounding error would be far larger than a rounding error.
    values[values < 1e-10 * values.max()] = 0
    return vectors * np.sqrt(values) @ vectors.T


def patchy(size, weeks):
    """Which cells are observed, running and linked: a late starter, gaps, and a restart for all."""
    running = np.ones((size, weeks), bool)
    running[1, : weeks // 3] = False
    observed = running.copy()
    observed[2, 3:5] = observed[-1, 2] = observed[:, -3] = False
    linked = running & np.roll(running, 1, axis=1)
    linked[:, [0, weeks // 2]] = False
    return observed, running, linked


def simulate_changes(truth, covariance, observed, linked, rng):
    """Changes (NaN where not observed) and their phases."""
    (size, weeks), root = observed.shape, symmetric_root(covariance)
    change, phases = np.full((size, weeks), np.nan), np.zeros((size, weeks), bool)
    for t in range(weeks):
        carried = np.where(phases[:, t - 1], truth["p11"], 1 - truth["p00"])
        phases[:, t] = rng.random(size) < np.where(linked[:, t], carried, truth["p1"])
        psi = root @ rng.normal(size=size)
        field = rng.normal(0, truth["sigma_mu1"]) + truth["sigma_psi"] * psi
        continues = linked[:, t] & observed[:, t - 1]
        epidemic = rng.normal(
            field + truth["rho"] * np.where(continues, change[:, t - 1], 0),
            truth["sigma1"] / np.where(continues, 1, np.sqrt(1 - truth["rho"] ** 2)),
        )
        endemic = rng.normal(rng.normal(0, truth["sigma_mu0"]), truth["sigma0"], size)
        change[:, t] = np.where(observed[:, t], np.where(phases[:, t], epidemic, endemic), np.nan)
    return change, phases


def make_problem(change, running, linked, borders, structure, endemic_mean, floor=0.01, c=50.0):
    priors = Priors(floor, c, structure != "none", structure == "leroux", endemic_mean)
    return Problem(build_graph(len(change), borders, structure), change, running, linked, priors)
