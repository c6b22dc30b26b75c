"""The counts model on North Carolina: speed beside JAGS, accuracy, replay, scaling and DIC.

python -m benchmarks.counts
"""

from dataclasses import replace

import numpy as np
import polars as pl

import epionset
from benchmarks.support import best_seconds, one_thread, print_table
from common.counts_jags import REFERENCE, run_jags
from common.made_up import make_series
from common.r import has_r
from common.reference import reference_data
from epionset.data.weeks import parse_week

BOUNDS = {"c": 10, "d": 20}
SEEDS = range(5)


def beside_jags(data):
    """The smallest ESS per CPU second. Both sides count warm-up, and neither compiling."""
    fits = [epionset.fit(data, "counts", options=BOUNDS, seed=seed).fits[0] for seed in SEEDS]
    ess = np.mean([min(e.ess for e in fit.parameters.values()) for fit in fits])
    runs = {"epionset, mean of 5 seeds": (ess, np.mean([fit.sampling_cpu_seconds for fit in fits]))}
    if has_r("rjags"):
        (series,) = data.series
        cases = [series.cases[season.rows] for season in series.seasons]
        visits = [series.denominators[season.rows] for season in series.seasons]
        estimates, rest = run_jags(cases, visits, positive=False, warm_up=1000, sweeps=8000)
        runs["JAGS"] = (min(e.ess for e in estimates.values()), rest["seconds"][0])
        print(f"DIC from JAGS: {2 * rest['mean_deviance'][0] - rest['deviance_at_mean'][0]:.1f}\n")
    else:
        print("JAGS skipped: R with rjags is not installed.\n")
    slowest = min(ess / seconds for ess, seconds in runs.values())
    print_table(
        ("Sampler", "Smallest ESS", "CPU seconds", "ESS per second", "Ratio"),
        [
            (name, f"{ess:.0f}", f"{cpu:.2f}", f"{ess / cpu:.1f}", f"{ess / cpu / slowest:.0f}")
            for name, (ess, cpu) in runs.items()
        ],
    )


def accuracy(data):
    """The gaps to the reference posterior, and between real time and a refit of every week."""
    reference = pl.read_csv(REFERENCE / "counts-north-carolina-weeks.csv")["p_epidemic"]
    hindsight = epionset.detect(data, "counts", options=BOUNDS, retrospective=True).table
    replayed = epionset.detect(data, "counts").table
    refits = [
        epionset.detect(
            data.until(parse_week(week, data.calendar)), "counts", retrospective=True
        ).table["p_epidemic"][-1]
        for week in replayed["week"]
    ]
    gaps = {
        "Retrospective against JAGS": (hindsight["p_epidemic"] - reference).abs(),
        "Real time against refits, 2018/19": (replayed["p_epidemic"] - pl.Series(refits)).abs(),
    }
    print_table(
        ("Probabilities", "Largest gap", "Mean gap"),
        [(name, f"{gap.max():.3f}", f"{gap.mean():.3f}") for name, gap in gaps.items()],
    )


def costs(data):
    """A replay in fits, and the time per week and sweep as the same seasons are repeated."""
    fit = best_seconds(lambda: epionset.fit(data, "counts"), 2)
    replay = best_seconds(lambda: epionset.detect(data, "counts"), 2)
    print(f"Fit {fit:.2f} s; replay of a season {replay:.2f} s, or {replay / fit:.1f} fits.\n")
    (series,) = data.series
    rows = []
    for copies in (1, 2, 4, 8):
        values, cases, visits = (
            [column[season.rows] for season in series.seasons] * copies
            for column in (series.values, series.cases, series.denominators)
        )
        longer = replace(data, series=(make_series(values, cases=cases, denominators=visits),))
        (fit,) = epionset.fit(longer, "counts").fits
        weeks, seconds = copies * len(series), fit.sampling_cpu_seconds
        rows.append(
            (weeks, fit.details["thinning"], f"{seconds:.2f}", f"{1e3 * seconds / weeks:.1f}")
        )
    print_table(("Weeks", "Thinning", "CPU seconds", "Milliseconds a week"), rows)


def criteria(data):
    (fit,) = epionset.fit(data, "counts", options={"ar": "auto", **BOUNDS}).fits
    rows = fit.tables[0].rows.select("ar", "dic", "mcse", "effective_parameters").rows()
    print_table(
        ("ar", "DIC", "Monte Carlo error", "Effective parameters"),
        [(ar, *(f"{number:.1f}" for number in numbers)) for ar, *numbers in rows],
    )


if __name__ == "__main__":
    north_carolina = epionset.read(
        reference_data() / "cdc/states-2019.zip",
        locations=["North Carolina"],
        season="40-20",
        until="2019-W20",
    )
    with one_thread():
        for part in (beside_jags, accuracy, costs, criteria):
            part(north_carolina)
