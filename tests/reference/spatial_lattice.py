"""Records what JAGS makes of a small, patchy lattice. Takes about six minutes.

python -m tests.reference.spatial_lattice
"""

import json
from pathlib import Path

import numpy as np

from common import spatial_simulation as simulation
from common.r import run_r
from epionset.inference.diagnostics import summarise

RECORD = Path(__file__).with_suffix(".json")
NAMES = ("p00", "p11", "sigma0", "sigma1", "sigma_psi", "rho", "lambda")
SIZE, WEEKS, C, CHAINS = 9, 40, 50.0, 2

SCRIPT = f"""
suppressMessages(library(rjags))
inits <- lapply(1:{CHAINS}, function(chain) list(
  theta = c(1, 3), sigma_psi = 3, lambda = 1, phi = matrix(0, data$n, data$T),
  .RNG.name = "base::Mersenne-Twister", .RNG.seed = chain))
model <- jags.model(bug, data, inits, {CHAINS}, n.adapt = 2000, quiet = TRUE)
names <- c{NAMES}
draws <- jags.samples(model, c(names, "state"), 100000, thin = 10, progress.bar = "none")
for (name in names) emit(name, draws[[name]])
emit("state", apply(draws$state, 1, mean))
"""


def main():
    observed, _, linked = simulation.patchy(SIZE, WEEKS)
    borders = simulation.ARCHIPELAGO
    covariance = simulation.spatial_covariance(SIZE, borders, "icar")
    rng = np.random.default_rng(5)
    change, _ = simulation.simulate_changes(simulation.TRUTH, covariance, observed, linked, rng)
    change = change.round(2)
    previous = np.where(linked, np.roll(change, 1, axis=1), np.nan)[observed]
    row, week = np.nonzero(observed)
    data = {
        **{"n": SIZE, "T": WEEKS, "E": len(borders), "M": len(row), "K": 3, "c": C},
        **{"first": [1, 7, 9], "last": [6, 8, 9], "size": [6, 2, 1]},
        **{"from": borders[:, 0] + 1, "to": borders[:, 1] + 1, "linked": linked},
        **{"row": row + 1, "week": week + 1, "y": change[observed]},
        **{"previous": np.nan_to_num(previous), "opening": np.isnan(previous)},
        **{"edge0": np.zeros((len(borders), WEEKS)), "mean0": np.zeros((3, WEEKS)), "rank0": 0},
    }
    found = run_r(SCRIPT, bug=RECORD.with_suffix(".bug").resolve(), data=data)
    estimates = summarise({name: found[name].reshape(CHAINS, -1) for name in NAMES})
    record = {
        "parameters": {
            name: {key: round(getattr(e, key), 4) for key in ("mean", "sd", "ess", "rhat")}
            for name, e in estimates.items()
        },
        "change": change[observed].tolist(),
        "p_epidemic": found["state"].round(3).tolist(),
    }
    RECORD.write_text(json.dumps(record) + "\n")


if __name__ == "__main__":
    main()
