"""The spatial model at county scale: time per sweep, and the memory of a whole run.

The maps are random planar triangulations, in which a location has six neighbours on average, as a
county does. The data are 260 weeks drawn from the model.

    python -m benchmarks.spatial_scale
"""

import sys

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay

import epionset
from benchmarks.support import print_table, run_measured
from common.spatial_simulation import TRUTH, make_problem
from epionset.data.geography.layout import Layout
from epionset.data.observations import Observations, Season, Series
from epionset.inference.spatial.chain import run_chain, start

WEEKS = 260
SWEEPS = {50: 500, 500: 60, 3000: 10}
DRAWS = 40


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


def time_sweeps(size):
    rng = np.random.default_rng(1)
    borders, change = simulate_counties(size, rng)
    running = np.ones(change.shape, bool)
    problem = make_problem(change, running, running & (np.arange(WEEKS) > 0), borders, "icar", True)
    seconds = run_chain(problem, start(problem, rng), 0, SWEEPS[size], rng).cpu_seconds
    entries = len(problem.graph.lower_rows)
    return f"{size:,}", f"{len(borders):,}", f"{entries:,}", f"{1000 * seconds / SWEEPS[size]:.3g}"


def whole_run():
    """Retrospective verdicts for every county and week, through the public interface."""
    borders, change = simulate_counties(max(SWEEPS), np.random.default_rng(1))
    values = 1000 + np.cumsum(np.pad(change, ((0, 0), (1, 0))), axis=1)
    weeks, seasons = 2600 + np.arange(WEEKS + 1), (Season("all", 0, WEEKS + 1),)
    data = Observations(
        tuple(Series(f"County {n}", weeks, seasons, row) for n, row in enumerate(values))
    )
    layout = Layout("counties", data.locations, tuple(map(tuple, borders.tolist())))
    options = {"draws": DRAWS}
    result = epionset.detect(data, "spatial", geography=layout, options=options, retrospective=True)
    if result.table["p_epidemic"].count() != change.size:
        sys.exit("Some weeks have no verdict.")


def main():
    rows = [time_sweeps(size) for size in SWEEPS]
    print_table(["Locations", "Borders", "Entries of the factor", "Milliseconds a sweep"], rows)
    wall, cpu, megabytes = run_measured(sys.executable, "-m", __spec__.name, "--whole-run")
    print(
        f"{max(SWEEPS):,} locations × {WEEKS} weeks, 2 chains of {DRAWS} draws after warm-up: "
        f"{megabytes:,.0f} MB at most, {cpu:.0f} CPU seconds, {wall:.0f} seconds in all."
    )


if __name__ == "__main__":
    whole_run() if "--whole-run" in sys.argv else main()
