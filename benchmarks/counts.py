"""The counts model on North Carolina: accuracy, the cost of a replay, and DIC.

python -m benchmarks.counts
"""

import polars as pl

import epionset
from benchmarks.support import best_seconds, one_thread, print_table
from common.counts_jags import REFERENCE
from common.reference import reference_data
from epionset.data.weeks import parse_week

BOUNDS = {"c": 10, "d": 20}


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
    """A replay in fits."""
    fit = best_seconds(lambda: epionset.fit(data, "counts"), 2)
    replay = best_seconds(lambda: epionset.detect(data, "counts"), 2)
    print(f"Fit {fit:.2f} s; replay of a season {replay:.2f} s, or {replay / fit:.1f} fits.\n")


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
        for part in (accuracy, costs, criteria):
            part(north_carolina)
