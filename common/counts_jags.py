"""The counts model in JAGS.

`python -m common.counts_jags` records its posterior on the low-count series anew, which
takes about half an hour.
"""

import json

import numpy as np

from common.counts_simulation import low_counts
from common.r import run_r
from common.reference import ROOT
from epionset.inference.diagnostics import summarise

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


def averaged(records):
    """The mean of each figure over independent runs."""
    if isinstance(records[0], dict):
        return {key: averaged([one[key] for one in records]) for key in records[0]}
    return np.mean(records, axis=0).round(4).tolist()


if __name__ == "__main__":
    # With positive rates JAGS seldom changes a phase: two of its runs differ by 0.1 in one week.
    positive = averaged([record(True, seed) for seed in (0, 2, 4)])
    recorded = {"positive": positive, "floored": record(False)}
    LOW_COUNTS.write_text(json.dumps(recorded) + "\n", encoding="utf-8")
