"""The counts model in JAGS.

`python -m tests.inference.counts.jags` records its posterior on the low-count series anew, which
takes about 20 minutes.
"""

import json

import numpy as np

from epionset.inference.diagnostics import summarise
from tests.external import run_r
from tests.inference.counts.simulation import low_counts
from tests.support import ROOT

REFERENCE = ROOT / "tests/reference"
LOW_COUNTS = REFERENCE / "counts-low-jags.json"
CHAINS = 2


def run_jags(cases, visits, *, positive, warm_up, sweeps, thin=1, seed=0):
    """Fit AR2-AR2 with c = 10 and d = 20 to lists of seasons: the parameters, and all else."""
    lengths = [len(season) for season in cases]

    def padded(seasons):
        rows = [np.pad(s, (0, max(lengths) - len(s)), constant_values=np.nan) for s in seasons]
        return np.transpose(rows)

    emitted = run_r(
        (REFERENCE / "counts.R").read_text(encoding="utf-8"),
        bug=REFERENCE / "counts.bug",
        cases=padded(cases),
        visits=padded(visits),
        len=lengths,
        positive=positive,
        chains=CHAINS,
        warm_up=warm_up,
        sweeps=sweeps,
        thin=thin,
        seed=seed,
    )
    names = [name for name in emitted if "[" in name or name in ("p00", "p11")]
    return summarise({name: emitted.pop(name).reshape(CHAINS, -1) for name in names}), emitted


def record(positive, seed=0):
    parameters, rest = run_jags(
        *low_counts(), positive=positive, warm_up=5000, sweeps=200_000, thin=20, seed=seed
    )
    del rest["seconds"]
    return {
        "parameters": {name: [round(e.mean, 4), round(e.sd, 4)] for name, e in parameters.items()},
        **{name: values.round(3).squeeze().tolist() for name, values in rest.items()},
    }


if __name__ == "__main__":
    recorded = {"positive": record(True), "floored": record(False)}
    LOW_COUNTS.write_text(json.dumps(recorded) + "\n", encoding="utf-8")
