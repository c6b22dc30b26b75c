"""Real-time verdicts of the differenced model against full fits: their cost and their agreement.

A season's replay is timed beside one fit to the same data. Each week's probability is compared
with that of a full fit to the weeks so far, under another seed. All settings are the defaults.

    python -m benchmarks.differenced_replay           each location's 2 least precise weeks
    python -m benchmarks.differenced_replay --every   every week; about an hour
"""

import argparse
import time

import numpy as np

import epionset
from benchmarks.support import print_table
from common.reference import reference_data
from epionset.data.geography.matching import lay_out
from epionset.data.weeks import parse_week

HARDEST_WEEKS = 2


def cases(folder):
    """Data whose latest season is replayed."""
    regions, states = folder / "cdc/hhs/ILINet.csv", folder / "cdc/states-2019.zip"
    autumn = {"season": "30-29", "until": "2009-W52"}
    google = epionset.read(folder / "gft/us.txt", **autumn)
    return {
        "Castilla y León, 2008/09": epionset.read(folder / "mem/flucyl.csv"),
        "CDC regions, 2018/19": epionset.read(regions, season="40-20", until="2019-W20"),
        "CDC regions, July to December 2009": epionset.read(regions, **autumn),
        "Google's states, July to December 2009": google.only(
            lay_out(google.locations, "us-contiguous").locations
        ),
        "CDC states, 2013/14 (three earlier seasons)": epionset.read(
            states, season="40-20", until="2014-W20"
        ),
    }


def timed(call, *arguments):
    began = time.process_time()
    return call(*arguments), time.process_time() - began


def measure(data, every):
    """One location's replay in fits, and the gaps between its probabilities and the refits'."""
    result, replay_seconds = timed(epionset.detect, data, "differenced")
    judged = result.table.drop_nulls("p_epidemic")
    if judged.is_empty():
        return None
    _, fit_seconds = timed(epionset.fit, data, "differenced")
    compared = judged if every else judged.top_k(HARDEST_WEEKS, by="mcse")
    gaps = []
    for week, p_epidemic in compared.select("week", "p_epidemic").iter_rows():
        known = data.until(parse_week(week, data.calendar))
        refit = epionset.detect(known, "differenced", retrospective=True, seed=1)
        gaps.append(abs(refit.table["p_epidemic"][-1] - p_epidemic))
    return replay_seconds / fit_seconds, gaps


def summary(data, every):
    measured = [measure(data.only([location]), every) for location in data.locations]
    costs, gaps = zip(*filter(None, measured), strict=True)
    costs, gaps = np.array(costs), np.concatenate(gaps)
    return [
        f"{np.median(costs):.1f}",
        f"{costs.max():.1f}",
        f"{(costs > 3).sum()} of {len(costs)}",
        f"{len(gaps):,}",
        f"{gaps.mean():.4f}",
        f"{gaps.max():.3f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", action="store_true")
    every, found = parser.parse_args().every, cases(reference_data())
    measure(next(iter(found.values())), every=False)  # Compiles and loads the kernels.
    rows = [[name, *summary(data, every)] for name, data in found.items()]
    costs = ["Replay in fits: median", "Most", "Over 3"]
    print_table(["Season", *costs, "Weeks refitted", "Mean gap", "Largest gap"], rows)


if __name__ == "__main__":
    main()
