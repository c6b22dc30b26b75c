"""The spatial model at county scale: time per sweep and memory, beside the latest release.

The maps are random planar triangulations, in which a location has six neighbours on average, as a
county does. The data are 260 weeks drawn from the model.

    python -m benchmarks.spatial_scale
"""

import json
import resource
import subprocess
import sys

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay

import epionset
from benchmarks.support import print_table
from common.release import RELEASE, release_environment
from common.spatial_simulation import TRUTH
from epionset.data.geography.layout import Layout
from epionset.data.observations import Observations, Season, Series

WEEKS = 260
# The draws kept at each size of map, after a warm-up of 100 sweeps.
DRAWS, WARM_UP = {50: 800, 500: 100, 3000: 20}, 100


def simulate_counties(size, rng):
    """Borders and weekly changes, made without a dense matrix."""
    triangles = Delaunay(rng.random((size, 2))).simplices
    sides = np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]])
    borders = np.unique(np.sort(sides, axis=1), axis=0).astype(np.int64)
    one_way = sparse.csr_array((np.ones(len(borders)), tuple(borders.T)), shape=(size, size))
    # Independent noise on every border, summed at each location, has covariance Q; Q⁻¹ makes it ψ.
    noise, pulls = rng.normal(size=(len(borders), WEEKS)), np.zeros((size, WEEKS))
    np.add.at(pulls, borders[:, 0], noise)
    np.subtract.at(pulls, borders[:, 1], noise)
    tied = laplacian(one_way + one_way.T) + sparse.diags_array(np.eye(1, size)[0])
    psi = splu(sparse.csc_matrix(tied)).solve(pulls)
    field = TRUTH["sigma_psi"] * (psi - psi.mean(axis=0)) + rng.normal(0, TRUTH["sigma_mu1"], WEEKS)

    change, phases = np.zeros((size, WEEKS)), np.zeros(size, bool)
    for t in range(WEEKS):
        phases = rng.random(size) < np.where(phases, TRUTH["p11"], 1 - TRUTH["p00"])
        epidemic = rng.normal(field[:, t] + TRUTH["rho"] * change[:, t - 1], TRUTH["sigma1"])
        endemic = rng.normal(rng.normal(0, TRUTH["sigma_mu0"]), TRUTH["sigma0"], size)
        change[:, t] = np.where(phases, epidemic, endemic)
    return borders, change


def fit(size):
    """One chain: milliseconds a sweep, peak megabytes (on Linux), and the posterior means."""
    borders, change = simulate_counties(size, np.random.default_rng(1))
    values = 1000 + np.cumsum(np.pad(change, ((0, 0), (1, 0))), axis=1)
    weeks, seasons = 2600 + np.arange(WEEKS + 1), (Season("all", 0, WEEKS + 1),)
    data = Observations(
        tuple(Series(f"County {n}", weeks, seasons, row) for n, row in enumerate(values))
    )
    layout = Layout("counties", data.locations, tuple(map(tuple, borders.tolist())))
    options = {"draws": DRAWS[size], "chains": 1}
    (found,) = epionset.fit(data, "spatial", geography=layout, options=options).fits
    return (
        1000 * found.sampling_cpu_seconds / (WARM_UP + DRAWS[size]),
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        [estimate.mean for estimate in found.parameters.values()],
    )


def compare(size):
    command = (sys.executable, "-m", __spec__.name, str(size))
    then, now = (
        json.loads(subprocess.check_output(command, env=environment))
        for environment in (release_environment(), None)
    )
    changes = [abs(new / old - 1) for old, new in zip(then[2], now[2], strict=True)]
    costs = (
        f"{milliseconds:.3g} ms, {megabytes:.0f} MB" for milliseconds, megabytes, _ in (then, now)
    )
    return (
        f"{size:,}",
        WARM_UP + DRAWS[size],
        *costs,
        f"{then[0] / now[0]:.1f}",
        f"{max(changes):.1%}",
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(fit(int(sys.argv[1]))))
    else:
        headings = ("Locations", "Sweeps", f"A sweep of {RELEASE}", "Now", "Ratio")
        print_table((*headings, "Largest change in a mean"), map(compare, DRAWS))
