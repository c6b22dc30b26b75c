import numpy as np
import pytest

from common.spatial_simulation import ARCHIPELAGO, lattice, spatial_covariance
from epionset.inference.spatial.graph import build_graph, spatial_variances


@pytest.mark.parametrize(("structure", "phi"), [("icar", 1.0), ("leroux", 0.7)])
@pytest.mark.parametrize(("size", "borders"), [(9, ARCHIPELAGO), (72, lattice(7, 10))])
def test_the_prior_variances_are_those_of_the_dense_covariance(size, borders, structure, phi):
    graph = build_graph(size, borders, structure)
    expected = np.diag(spatial_covariance(size, borders, structure, phi))[graph.order]
    np.testing.assert_allclose(spatial_variances(graph, phi), expected)


def test_the_order_of_elimination_keeps_the_factor_sparse_however_locations_are_numbered():
    side = 40
    shuffled = np.random.default_rng(1).permutation(side**2)[lattice(side, side)]
    banded = side**3
    assert len(build_graph(side**2, shuffled, "icar").lower_rows) < 0.45 * banded
