"""The three samplers beside JAGS.

    python -m benchmarks.jags [NAME ...]           epionset now, JAGS as recorded in jags.json
    python -m benchmarks.jags --rerun [NAME ...]   run JAGS too, and record it

A name is a model's or a case's. JAGS is given up to 50 minutes a case. Rerun it on an idle
machine: other work slows JAGS by up to a half, which flatters the ratio.

Speed is the smallest effective sample size (ESS) among the global parameters per CPU second.
Neither side pays for compiling. epionset pays for its warm-up, and JAGS does not. On another
processor than the recorded one, only `--rerun` gives a fair ratio.
"""

import argparse
import json
import platform
import re
from pathlib import Path

import numpy as np

from benchmarks.jags_cases import CASES, INPUTS
from benchmarks.support import one_thread, print_table
from common.r import run_r
from common.reference import ROOT
from epionset.inference.diagnostics import summarise

RECORD = Path(__file__).with_suffix(".json")
SEEDS = range(1, 6)
MOST_SECONDS = 3000

# coda's ESS is more generous than the rank-normalised one that is reported, so it must reach 600.
SCRIPT = """
suppressMessages(library(rjags))
inits <- c(start, list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 1))
model <- jags.model(bug, data, inits, n.adapt = block / 2, quiet = TRUE)
draws <- NULL
seconds <- 0
while (seconds < most_seconds && (is.null(draws) || min(effectiveSize(draws)) < 600)) {
  time <- system.time(more <- coda.samples(
    model, strsplit(names, " ")[[1]], 4 * block, thin = 5, progress.bar = "none"))
  seconds <- seconds + time[["user.self"]]
  draws <- rbind(draws, as.matrix(more))
}
emit("seconds", seconds)
emit("sweeps", 5 * nrow(draws))
for (name in colnames(draws)) emit(name, draws[, name])
"""


def processor():
    details = Path("/proc/cpuinfo")
    named = details.exists() and re.search(r"model name\s*: (.*)", details.read_text())
    return named[1] if named else platform.processor()


def run_jags(case, fitting):
    data, start, names = INPUTS[case.model](fitting)
    found = run_r(
        SCRIPT,
        bug=ROOT / f"tests/reference/{case.model}.bug",
        data=data,
        start=start,
        names=names,
        block=case.block,
        most_seconds=MOST_SECONDS,
    )
    (seconds,), (sweeps,) = found.pop("seconds"), found.pop("sweeps")
    estimates = summarise({name: draws[None] for name, draws in found.items()})
    return {
        "processor": processor(),
        "sweeps": int(sweeps),
        "seconds": round(seconds, 1),
        "ess": round(min(estimate.ess for estimate in estimates.values())),
        "means": {name: float(f"{estimate.mean:.4g}") for name, estimate in estimates.items()},
    }


def rounded(number):
    return f"{float(f'{number:.2g}'):,g}"


def row(case, fits, jags):
    """The last column shows that both sample one posterior."""
    ess = np.array([min(e.ess for e in fit.parameters.values()) for fit in fits])
    speeds = ess / [fit.sampling_cpu_seconds for fit in fits]
    theirs, ours = jags["ess"] / jags["seconds"], fits[0].parameters
    gap = max(abs(ours[name].mean - mean) / ours[name].sd for name, mean in jags["means"].items())
    low, median, high = map(rounded, np.quantile(speeds / theirs, [0, 0.5, 1]))
    return [
        *(case.model, case.name, jags["ess"], rounded(theirs), rounded(np.median(speeds))),
        *(f"{median} ({low} to {high})", f"{gap:.2f}"),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(INPUTS))
    parser.add_argument("--rerun", action="store_true")
    arguments, rows = parser.parse_args(), []
    recorded = json.loads(RECORD.read_text(encoding="utf-8"))
    for case in (case for case in CASES if {case.model, case.name} & {*arguments.names}):
        data = case.load()
        with one_thread():
            fittings = [case.fit(data, seed) for seed in SEEDS]
        if arguments.rerun:
            recorded[case.name] = run_jags(case, fittings[0])
            RECORD.write_text(json.dumps(recorded, indent=1) + "\n", encoding="utf-8")
        if (theirs := recorded[case.name]["processor"]) != processor():
            print(f"{case.name}: JAGS was timed on {theirs}, so the ratio needs --rerun.\n")
        rows.append(row(case, [fitting.fits[0] for fitting in fittings], recorded[case.name]))
    speeds = ("JAGS, ESS a second", "epionset", "Ratio (over 5 seeds)")
    print_table(("Model", "Data", "JAGS's ESS", *speeds, "Largest gap in means, sd"), rows)


if __name__ == "__main__":
    main()
