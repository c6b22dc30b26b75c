"""Tables 1 and 3 and the CRPS ranking (Figure 7) of Amorós and others (2020), at default settings.

python -m benchmarks.spatial_paper
"""

import numpy as np
import polars as pl

import epionset
from benchmarks.support import print_table
from common.google import MAP, paper_data
from common.reference import ROOT
from epionset.api.prediction import crps
from epionset.evaluation.crps import BASELINE, VARIANTS

TABLE_1 = {
    "p00": (0.95, 0.95, 0.96),
    "p11": (0.89, 0.87, 0.90),
    "sigma0": (85.00, 82.99, 87.01),
    "sigma1": (430.89, 404.70, 458.70),
    "sigma_mu0": (127.61, 116.60, 138.40),
    "sigma_mu1": (646.69, 583.28, 701.00),
    "sigma_psi": (770.10, 716.90, 822.70),
    "rho": (0.35, 0.31, 0.38),
    "lambda": (1.50, 1.38, 1.62),
}
# In the order of VARIANTS, then the baseline.
TABLE_3 = {
    "p00": (0.95, 0.96, 0.94, 0.95, 0.95),
    "p11": (0.89, 0.88, 0.92, 0.87, 0.89),
    "sigma0": (85.00, 88.27, 92.75, 84.45, 126.78),
    "sigma1": (430.89, 712.33, 390.94, 259.51, 935.40),
    "sigma_mu0": (127.61, 118.72, None, 153.39, None),
    "sigma_mu1": (646.69, 958.09, 418.72, 469.81, None),
    "sigma_psi": (770.10, None, 582.51, 930.34, None),
    "rho": (0.35, 0.39, 0.36, 0.36, 0.51),
    "lambda": (1.50, 1.34, None, 1.82, None),
    "phi": (None, None, None, 0.59, None),
}
EPIDEMIC_WEEKS = 10


def number(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def interval(mean, low, high):
    return f"{number(mean)} ({number(low)} to {number(high)})"


def print_table_1(fit):
    reference = pl.read_csv(ROOT / "tests/reference/spatial-gft-parameters.csv")
    rows = []
    for name, mean, sd in reference.iter_rows():
        ours = fit.parameters[name]
        rows.append(
            [
                name,
                interval(*TABLE_1[name]),
                interval(ours.mean, ours.q025, ours.q975),
                f"{ours.mean / TABLE_1[name][0] - 1:+.1%}",
                f"{(ours.mean - mean) / sd:+.2f}",
                f"{ours.rhat:.3f}",
            ]
        )
    print("Table 1: posterior mean (95% interval)\n")
    print_table(["", "Published", "epionset", "Difference", "From reference, in sd", "R-hat"], rows)


def baseline_means(data):
    """The differenced model's posterior means, averaged over locations and seasons."""
    fits = epionset.fit(data, BASELINE).fits
    noise = pl.concat(fit.tables[0].rows for fit in fits)
    means = {name: noise[name].mean() for name in ("sigma0", "sigma1")}
    for name in ("p00", "p11", "rho"):
        means[name] = np.mean([fit.parameters[name].mean for fit in fits])
    return means


def print_table_3(fits, baseline):
    means = [{name: e.mean for name, e in fit.parameters.items()} for fit in fits] + [baseline]
    rows = [
        [name]
        + [
            f"{number(ours[name])} ({number(theirs)})" if theirs else ""
            for ours, theirs in zip(means, published, strict=True)
        ]
        for name, published in TABLE_3.items()
    ]
    rhats = [f"{max(e.rhat for e in fit.parameters.values()):.3f}" for fit in fits]
    seconds = [f"{fit.sampling_cpu_seconds:.1f}" for fit in fits]
    rows += [["Largest R-hat", *rhats, ""], ["CPU seconds", *seconds, ""]]
    print("Table 3: posterior mean (published)\n")
    print_table(["", *VARIANTS, BASELINE], rows)


def print_ranking(weekly):
    weeks = weekly["week"].unique().sort().to_list()
    quiet, score = pl.col("week").is_in(weeks[:-EPIDEMIC_WEEKS]), pl.col("crps")
    ranking = (
        weekly.with_columns(best=score == score.min().over("week"))
        .group_by("model")
        .agg(
            score.mean(),
            quiet=score.filter(quiet).mean(),
            epidemic=score.filter(~quiet).mean(),
            best=pl.col("best").sum(),
        )
        .sort("crps")
    )
    print(f"Mean CRPS, {weeks[0]} to {weeks[-1]}, best first\n")
    print_table(
        ["Model", "All weeks", "Early weeks", f"Last {EPIDEMIC_WEEKS}", "Weeks best"],
        [[model, *map(number, means), best] for model, *means, best in ranking.iter_rows()],
    )
    by_week = weekly.pivot("model", index="week", values="crps")
    print_table(by_week.columns, [[week, *map(number, row)] for week, *row in by_week.iter_rows()])


def main():
    data = paper_data()
    fits = [
        epionset.fit(data, "spatial", options=options, geography=MAP).fits[0]
        for options in VARIANTS.values()
    ]
    print_table_1(fits[0])
    print_table_3(fits, baseline_means(data))
    print_ranking(crps(data, seasons="2012/13", geography=MAP))


if __name__ == "__main__":
    main()
