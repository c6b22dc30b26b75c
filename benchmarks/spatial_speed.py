"""The spatial sampler beside JAGS, on the paper's last 53 weekly changes in 49 states.

Speed is the smallest effective sample size among the global parameters per CPU second. Neither
side pays for compiling. epionset pays for its warm-up, and JAGS does not.

    python -m benchmarks.spatial_speed [--jags-sweeps N]
"""

import argparse
import statistics

import numpy as np

import epionset
from benchmarks.support import one_thread, print_table
from common.google import MAP, paper_data
from common.r import run_r
from common.reference import ROOT
from epionset.inference.diagnostics import summarise

NAMES = ("p00", "p11", "sigma0", "sigma1", "sigma_psi", "rho", "lambda")
SEEDS = range(1, 6)

SCRIPT = f"""
suppressMessages(library(rjags))
inits <- c(start, list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 1))
model <- jags.model(bug, data, inits, n.adapt = 500, quiet = TRUE)
names <- c{NAMES}
time <- system.time(draws <- jags.samples(model, names, sweeps, progress.bar = "none"))
emit("seconds", time[["user.self"]])
for (name in names) emit(name, draws[[name]])
"""


def run_jags(fitting, sweeps):
    """JAGS's draws and seconds. It starts from epionset's estimates, to spare it a long warm-up."""
    (fit,), data = fitting.fits, fitting.data
    y = np.diff(data.align([series.values for series in data.series]))
    borders = np.array(fitting.layout.borders) + 1
    (n, weeks), edges = y.shape, len(borders)
    inputs = {
        **{"y": y, "n": n, "T": weeks, "c": fit.details["prior_bounds"]["c"]},
        **{"E": edges, "from": borders[:, 0], "to": borders[:, 1]},
        **{"edge0": np.zeros((edges, weeks)), "mean0": np.zeros(weeks), "rank0": 0},
    }
    start = {name: fit.parameters[name].mean for name in NAMES}
    start["theta"] = [start.pop("sigma0"), start.pop("sigma1")]
    start |= {"z": np.abs(y) > 3 * start["theta"][0], "phi": 0.5 * y}
    bug = ROOT / "tests/reference/spatial.bug"
    found = run_r(SCRIPT, bug=bug, data=inputs, start=start, sweeps=sweeps)
    return summarise({name: found[name][None] for name in NAMES}), found["seconds"][0]


def describe(estimate):
    return f"{estimate.mean:.4g}", f"{estimate.sd:.3g}", f"{estimate.ess:.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jags-sweeps", type=int, default=3000)
    sweeps = parser.parse_args().jags_sweeps
    data = paper_data(since="2012-01-15")
    with one_thread():
        fittings = [epionset.fit(data, "spatial", geography=MAP, seed=seed) for seed in SEEDS]
    fits = [fitting.fits[0] for fitting in fittings]
    runs = [(min(e.ess for e in f.parameters.values()), f.sampling_cpu_seconds) for f in fits]
    ess, seconds = statistics.median_low((e / s, e, s) for e, s in runs)[1:]
    jags, jags_seconds = run_jags(fittings[0], sweeps)
    jags_ess = min(estimate.ess for estimate in jags.values())

    print(f"{len(data.series)} locations × {len(data.weeks) - 1} weekly changes\n")
    ours = fits[0].parameters
    print_table(
        ["Parameter", "epionset", "sd", "ESS", "JAGS", "sd", "ESS"],
        [[name, *describe(ours[name]), *describe(theirs)] for name, theirs in jags.items()],
    )
    print_table(
        ["Sampler", "Smallest ESS", "CPU seconds", "ESS per second"],
        [
            ["JAGS", f"{jags_ess:.0f}", f"{jags_seconds:.0f}", f"{jags_ess / jags_seconds:.2f}"],
            ["epionset, median of 5 seeds", f"{ess:.0f}", f"{seconds:.2f}", f"{ess / seconds:.0f}"],
        ],
    )
    speeds = sorted(e / s / (jags_ess / jags_seconds) for e, s in runs)
    print(f"{speeds[2]:,.0f} times JAGS ({speeds[0]:,.0f} to {speeds[-1]:,.0f} over the seeds)")


if __name__ == "__main__":
    main()
