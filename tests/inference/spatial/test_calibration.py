"""Simulation-based calibration (Talts and others, 2018) of every variant, on a patchy archipelago.

If the parameters are drawn from the prior and the data from them, a correct sampler leaves the
truth uniformly ranked among its draws.
"""

import numpy as np
import pytest
from scipy.stats import kstest

from common import spatial_simulation as simulation
from epionset.inference.spatial.chain import State, run_chain
from epionset.inference.spatial.posterior import named_draws
from epionset.inference.spatial.state import LARGEST_LAMBDA, PARAMETERS

SIZE, WEEKS, FLOOR, C = 9, 12, 0.05, 10.0
REPEATS, DRAWS = 200, 150


def draw_truth(endemic_mean, rng):
    sigma0, sigma1 = np.sort(rng.uniform(FLOOR, C, 2))
    level_ratio = rng.uniform(0, LARGEST_LAMBDA if endemic_mean else C / sigma1)
    return {
        **dict(zip(("p00", "p11", "p1"), rng.beta(0.5, 0.5, 3), strict=True)),
        **{"sigma0": sigma0, "sigma1": sigma1, "sigma_psi": rng.uniform(0, C)},
        **{"sigma_mu0": endemic_mean * level_ratio * sigma0, "sigma_mu1": level_ratio * sigma1},
        **{"rho": rng.random(), "phi": rng.random(), "lambda": level_ratio},
    }


def state_at(truth, phases, structure):
    """Starting at the truth tests what the sweep preserves, however slowly it mixes."""
    parameters = np.zeros(1, PARAMETERS)
    for name in ("p00", "p11", "p1", "sigma0", "sigma1", "rho"):
        parameters[name] = truth[name]
    parameters["phi"] = truth["phi"] if structure == "leroux" else 1
    parameters["spatial_ratio"] = truth["sigma_psi"] / truth["sigma1"]
    parameters["level_ratio"] = truth["lambda"]
    return State(phases.astype(np.uint8), parameters, np.array([0.5, -1.0, 0.3]))


@pytest.mark.parametrize(("structure", "endemic_mean"), simulation.VARIANTS)
def test_the_truth_is_uniformly_ranked_among_the_draws(structure, endemic_mean):
    rng = np.random.default_rng(1)
    observed, running, linked = simulation.patchy(SIZE, WEEKS)
    borders, ranks = simulation.ARCHIPELAGO, {}
    for _ in range(REPEATS):
        truth = draw_truth(endemic_mean, rng)
        covariance = simulation.spatial_covariance(SIZE, borders, structure, truth["phi"])
        change, phases = simulation.simulate_changes(truth, covariance, observed, linked, rng)
        problem = simulation.make_problem(
            change, running, linked, borders, structure, endemic_mean, FLOOR, C
        )
        sample = run_chain(problem, state_at(truth, phases, structure), 0, DRAWS, rng)
        for name, draws in named_draws([sample], problem.priors).items():
            ranks.setdefault(name, []).append(np.mean(draws < truth[name]))
    fits = {name: kstest(values, "uniform").pvalue for name, values in ranks.items()}
    assert min(fits.values()) > 0.001, fits
