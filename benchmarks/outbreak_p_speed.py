"""A real-time replay of `outbreak-p` beside `algo.outbreakP` of R's surveillance.

Both judge every week of every season of the 21 Swedish counties, starting afresh each season. R
returns its statistic, its cheaper mode, and has a fixed limit. epionset's time is all of `detect`,
down to its table.
"""

import math

import numpy as np

import epionset
from benchmarks.support import best_seconds, one_thread, print_table
from common.r import has_r, run_r
from common.reference import reference_data
from epionset.inference.monitors.limits import outbreak_limit

REPLAY = """
suppressMessages(library(surveillance))
seasons <- lapply(split(counts, season), function(x) {
  create.disProg(week = seq_along(x), observed = x, state = 0 * x)
})
replay <- function(one) {
  algo.outbreakP(one, list(range = seq_along(one$observed), k = 100, ret = "value"))$upperbound
}
times <- replicate(3, sum(system.time(statistics <<- lapply(seasons, replay))[1:2]))
emit("seconds", min(times))
emit("statistic", unlist(statistics))
"""
AS_IN_R = {"dispersion": 1, "limit": math.log(100), "least_level": 0}


def main():
    if not has_r("surveillance"):
        raise SystemExit("Skipped: needs R with the package surveillance.")
    data = epionset.read(reference_data() / "sweden/laboratory-cases.csv", season="40-39")

    def replay(options):
        return epionset.detect(data, "outbreak-p", options=options, seasons="all").table

    def simulating():
        outbreak_limit.cache_clear()
        replay({})

    with one_thread():
        table = replay({})
        ours = {
            "R's settings": best_seconds(lambda: replay(AS_IN_R), 5),
            "Defaults, limit already simulated": best_seconds(lambda: replay({}), 5),
            "Defaults, simulating the limit too": best_seconds(simulating),
        }
    seasons = table.select("location", "season").to_struct().rle_id()
    peer = run_r(REPLAY, counts=table["value"].to_numpy(), season=seasons.to_numpy())
    theirs = peer["seconds"][0]
    print_table(
        ["epionset with", "Weeks", "epionset, CPU s", "algo.outbreakP, CPU s", "Ratio"],
        [
            [name, f"{table.height:,}", f"{time:.3f}", f"{theirs:.2f}", f"{theirs / time:.0f}"]
            for name, time in ours.items()
        ],
    )
    finite, scores = np.isfinite(peer["statistic"]), table["score"].to_numpy()
    difference = np.abs(np.log(peer["statistic"][finite]) - scores[finite]).max()
    print(f"Largest difference in the log statistic: {difference:.1e}.")
    ours_lost = (~np.isfinite(scores)).sum()
    print(f"Weeks without a finite statistic: R {(~finite).sum():,}, epionset {ours_lost}.")


if __name__ == "__main__":
    main()
