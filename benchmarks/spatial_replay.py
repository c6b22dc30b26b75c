"""The spatial model in real time on the paper's data: its cost in fits, and how close it comes.

python -m benchmarks.spatial_replay
"""

import numpy as np
import polars as pl

import epionset
from benchmarks.support import best_seconds
from common.google import MAP, paper_data
from epionset.data.weeks import week_label

# Through the rise, where the verdicts are least sure, to the peak.
REFITTED = slice(-13, None, 3)


def print_cost():
    data = paper_data(until="2013-09-22", season="40-39")
    epionset.detect(data, "spatial", geography=MAP, options={"draws": 10})
    fit = best_seconds(lambda: epionset.fit(data, "spatial", geography=MAP), repeats=1)
    replay = best_seconds(lambda: epionset.detect(data, "spatial", geography=MAP), repeats=1)
    season = data.series[0].seasons[-1]
    print(
        f"One fit: {fit:.1f} CPU seconds. Replaying the {season.stop - season.start} weeks of "
        f"{season.label}: {replay:.1f}, or {replay / fit:.1f} fits."
    )


def print_agreement():
    data = paper_data()
    updates = epionset.detect(data, "spatial", geography=MAP).table
    refits = pl.concat(
        epionset.detect(
            data.until(week), "spatial", geography=MAP, retrospective=True, seed=1
        ).table.filter(week=week_label(week, data.calendar))
        for week in data.weeks[REFITTED]
    )
    both = refits.join(updates, on=["location", "week"], suffix="_update")
    gaps = (both["p_epidemic"] - both["p_epidemic_update"]).abs().to_numpy()
    print(
        f"Against full refits, over {len(gaps)} verdicts in {both['week'].n_unique()} weeks, "
        f"p_epidemic differs by {gaps.mean():.4f} on average and {np.max(gaps):.3f} at most; "
        f"{(both['alarm'] != both['alarm_update']).sum()} alarms differ."
    )


if __name__ == "__main__":
    print_cost()
    print_agreement()
