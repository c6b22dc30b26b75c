"""The whole sampler against a recorded JAGS run; tests/reference/spatial_lattice.py makes it."""

import json

import numpy as np
import pytest

from common.spatial_simulation import ARCHIPELAGO, make_problem, patchy
from epionset.inference.spatial.chain import run_chain, start
from epionset.inference.spatial.posterior import estimate_phases, named_draws
from tests.reference.spatial_lattice import RECORD, SIZE, WEEKS, C


def test_a_lattice_with_an_island_a_second_part_and_missing_cells_matches_jags():
    jags = json.loads(RECORD.read_text())
    observed, running, linked = patchy(SIZE, WEEKS)
    change = np.full(observed.shape, np.nan)
    change[observed] = jags["change"]
    problem = make_problem(change, running, linked, ARCHIPELAGO, "icar", True, c=C)
    rng = np.random.default_rng(1)
    samples = [run_chain(problem, start(problem, rng), 500, 12_000, rng, latest_weeks=WEEKS)]

    draws = named_draws(samples, problem.priors)
    for name, expected in jags["parameters"].items():
        error = expected["sd"] * (0.05 + 3 / expected["ess"] ** 0.5)
        assert draws[name].mean() == pytest.approx(expected["mean"], abs=error), name
        assert draws[name].std() == pytest.approx(expected["sd"], rel=0.08), name
    gaps = np.abs(estimate_phases(problem, samples).probability[observed] - jags["p_epidemic"])
    assert gaps.max() < 0.04
    assert gaps.mean() < 0.005
