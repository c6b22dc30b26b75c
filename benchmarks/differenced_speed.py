"""The differenced sampler beside JAGS, on 13 seasons of 30 weeks of French rates.

Speed is the smallest effective sample size among the global parameters per CPU second. Neither
side pays for compiling. epionset pays for its warm-up, and JAGS does not.
"""

import numpy as np

import epionset
from benchmarks.support import one_thread, print_table
from common.r import has_r, run_r
from common.reference import ROOT, reference_data
from epionset.inference.diagnostics import summarise

BOUNDS = {"a": 1, "b": 1000}
SEEDS = range(1, 10)
JAGS_CHAINS, JAGS_SWEEPS = 2, 50_000

SCRIPT = """
suppressMessages(library(rjags))
inits <- lapply(seq_len(chains), function(chain) list(
  lambda = c(5, 20, 30, 200), sigma = matrix(c(10, 100), 2, data$J), z = 1 * (abs(data$y) > 30),
  .RNG.name = "base::Mersenne-Twister", .RNG.seed = chain
))
model <- jags.model(bug, data, inits, chains, n.adapt = 1000, quiet = TRUE)
names <- c("p00", "p11", "rho", "theta")
time <- system.time(draws <- coda.samples(model, names, sweeps, progress.bar = "none"))
emit("seconds", time[["user.self"]])
for (name in varnames(draws)) emit(name, unlist(draws[, name]))
"""


def run_jags(series):
    """JAGS's estimates and CPU seconds."""
    seasons = [np.diff(series.values[season.rows]) for season in series.seasons]
    lengths = [len(changes) for changes in seasons]
    y = np.full((max(lengths), len(seasons)), np.nan)
    for column, changes in zip(y.T, seasons, strict=True):
        column[: len(changes)] = changes
    found = run_r(
        SCRIPT,
        bug=ROOT / "tests/reference/differenced.bug",
        data={"y": y, "len": lengths, "J": len(seasons), **BOUNDS},
        chains=JAGS_CHAINS,
        sweeps=JAGS_SWEEPS,
    )
    (seconds,) = found.pop("seconds")
    return summarise({name: x.reshape(JAGS_CHAINS, -1) for name, x in found.items()}), seconds


def smallest_ess(estimates):
    return min(estimate.ess for estimate in estimates.values())


def main():
    if not has_r("rjags"):
        raise SystemExit("Skipped: needs JAGS, and R with the package rjags.")
    path = reference_data() / "sentinelles/incidence-PAY-3.csv"
    data = epionset.read(path, season="42-19", since="1996-W42", until="2009-W19")
    with one_thread():
        fits = [epionset.fit(data, "differenced", options=BOUNDS, seed=s).fits[0] for s in SEEDS]
    fits.sort(key=lambda fit: smallest_ess(fit.parameters) / fit.sampling_cpu_seconds)
    median = fits[len(fits) // 2]
    jags, jags_seconds = run_jags(data.series[0])

    print_table(
        ["Parameter", "epionset", "sd", "JAGS", "sd"],
        [
            [name, *(f"{x:.4g}" for e in (ours, jags[name]) for x in (e.mean, e.sd))]
            for name, ours in median.parameters.items()
        ],
    )
    runs = {
        "JAGS": (smallest_ess(jags), jags_seconds),
        "epionset": (smallest_ess(median.parameters), median.sampling_cpu_seconds),
    }
    print_table(
        ["Sampler", "Smallest ESS", "CPU seconds", "ESS per second"],
        [[name, f"{ess:,.0f}", f"{s:.2f}", f"{ess / s:,.1f}"] for name, (ess, s) in runs.items()],
    )
    jags_speed = smallest_ess(jags) / jags_seconds
    ratios = [smallest_ess(f.parameters) / f.sampling_cpu_seconds / jags_speed for f in fits]
    print(
        f"{np.median(ratios):,.0f} times JAGS: the median of {len(fits)} seeds, "
        f"which range from {ratios[0]:,.0f} to {ratios[-1]:,.0f}."
    )


if __name__ == "__main__":
    main()
