"""The loops over weeks, where the time goes, must compile to SIMD instructions."""

import re

import numba
import numpy as np
import pytest

from common.spatial_simulation import ARCHIPELAGO, make_problem, patchy
from epionset.inference.spatial import field, phases
from epionset.inference.spatial.chain import prepare, start

RNG = np.random.default_rng(1)
PROBLEM = make_problem(RNG.normal(size=(9, 12)), *patchy(9, 12)[1:], ARCHIPELAGO, "icar", True)
W = prepare(PROBLEM, start(PROBLEM, RNG))
CELLS = (W.data.change, W.data.previous, W.latent.epidemic)


@pytest.mark.parametrize(
    ("kernel", "arguments", "loops"),
    [
        (field.factorise, (W.graph, *CELLS, 1.0, 1.0, W.factor), 7),
        (field._integrate_term, (W.factor, 0, 0), 1),
        (field.draw_field, (W.graph, W.factor, W.parameters, CELLS[0], W.latent.level, RNG), 4),
        (phases.expect_field, (W.graph, W.latent, W.parameters, 0, 6, W.local), 2),
        (phases.weigh_changes, (W.data, W.priors, W.latent, W.parameters, 0, W.local), 1),
        (phases.settle_location, (W.data, W.latent, W.parameters, 0, W.local), 2),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_every_arithmetic_loop_over_the_weeks_is_vectorised(kernel, arguments, loops):
    # Numba cannot show code that it loaded from its cache, so this compiles a copy.
    copy = numba.jit(**kernel.targetoptions)(kernel.py_func)
    copy.compile(tuple(numba.typeof(argument) for argument in arguments))
    module = copy.inspect_llvm(copy.signatures[0])
    body = re.search(r"^define .*?^}", module, re.MULTILINE | re.DOTALL)[0]
    assert len(re.findall(r"^vector\.body\d*:", body, re.MULTILINE)) >= loops
    assert re.search(r"= fmul (contract )?<(vscale x )?\d+ x double>", body)
