"""From the chains' samples to the paper's parameters and each cell's probabilities."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from epionset.arrays import Floats
from epionset.inference.monte_carlo import PhaseEstimate, estimate_phase
from epionset.inference.spatial.chain import Problem, Sample
from epionset.inference.spatial.graph import spatial_variances
from epionset.inference.spatial.state import Priors

# The probability of an increase varies so smoothly with the parameters that these draws settle it.
_DRAWS_FOR_INCREASE = 400


def named_draws(samples: Sequence[Sample], priors: Priors) -> dict[str, Floats]:
    """Chains × draws of each parameter that the variant has, ordered as in the paper."""
    draws = np.stack([sample.draws for sample in samples])
    sigma0, sigma1, level_ratio = draws["sigma0"], draws["sigma1"], draws["level_ratio"]
    candidates = {
        "p00": (True, draws["p00"]),
        "p11": (True, draws["p11"]),
        "sigma0": (True, sigma0),
        "sigma1": (True, sigma1),
        "sigma_mu0": (priors.endemic_mean, level_ratio * sigma0),
        "sigma_mu1": (True, level_ratio * sigma1),
        "sigma_psi": (priors.spatial, draws["spatial_ratio"] * sigma1),
        "rho": (True, draws["rho"]),
        "lambda": (priors.endemic_mean, level_ratio),
        "phi": (priors.leroux, draws["phi"]),
    }
    return {name: values.copy() for name, (present, values) in candidates.items() if present}


def estimate_phases(problem: Problem, samples: Sequence[Sample]) -> PhaseEstimate:
    """Pool the chains, for the latest weeks that they kept."""
    weights = np.stack([sample.weights for sample in samples])
    change = problem.change[:, -weights.shape[-1] :]
    return estimate_phase(weights, _p_increase(problem, samples, change))


def _p_increase(problem: Problem, samples: Sequence[Sample], change: Floats) -> Floats:
    """The chance that the next change is positive, if it is epidemic.

    That change is Normal(ρy, σ1² + σμ1² + var ψ), since next week's μ1 and ψ are new. Under Leroux
    var ψ is taken at the posterior mean of φ.
    """
    draws = np.concatenate([sample.draws for sample in samples])
    spatial = np.zeros((len(change), 1))
    if problem.priors.spatial:
        spatial[problem.graph.order, 0] = spatial_variances(problem.graph, draws["phi"].mean())
    chosen = draws[:: -(-len(draws) // _DRAWS_FOR_INCREASE)]
    total = np.zeros_like(change)
    for p in chosen:
        variance = 1 + p["level_ratio"] ** 2 + p["spatial_ratio"] ** 2 * spatial
        total += ndtr(p["rho"] * change / (p["sigma1"] * np.sqrt(variance)))
    return total / len(chosen)
