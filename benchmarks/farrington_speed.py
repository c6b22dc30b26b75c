"""`farrington` beside R's `surveillance`: python -m benchmarks.farrington_speed"""

import sys

import numpy as np

import epionset
from benchmarks.support import best_seconds, one_thread, print_table
from common.r import has_r
from common.reference import reference_data
from common.surveillance import case, in_r, weekly_counts

if __name__ == "__main__":
    if not has_r("surveillance"):
        sys.exit("Skipped: R's surveillance is not installed.")
    sweden = epionset.read(reference_data() / "sweden/laboratory-cases.csv")
    counts = sweden.only(["Stockholm"]).series[0].values
    data = weekly_counts(counts)
    seasons = [season.label for season in data.series[0].seasons[-5:]]
    with one_thread():
        table = epionset.detect(data, "farrington", seasons=seasons).table
        ours = best_seconds(lambda: epionset.detect(data, "farrington", seasons=seasons))
    (peer,) = in_r("farrington", table.height, [case(counts)])
    given, theirs = np.isfinite(peer["limit"]), peer["seconds"][0]
    equal = np.isclose(table["upper_limit"].to_numpy(), peer["limit"])[given]
    print_table(
        ["Weeks", "Limits equal to R's", "CPU seconds", "R's", "Ratio"],
        [
            [
                table.height,
                f"{equal.sum()} of {given.sum()}",
                f"{ours:.3f}",
                f"{theirs:.1f}",
                f"{theirs / ours:.0f}",
            ]
        ],
    )
