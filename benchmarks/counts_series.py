"""The counts model on real series of every size: speed, and real time against full refits.

    python -m benchmarks.counts_series [NAME ...]

Each series is fitted once, here and by the latest release, and its last season replayed. The two
weeks whose real-time verdicts have the largest Monte Carlo error are then refitted from nothing,
with another seed and four times the draws. All of them take about four CPU minutes.
"""

import json
import subprocess
import sys
import time

import numpy as np

import epionset
from benchmarks.support import print_table
from common.reference import reference_data
from common.release import RELEASE, release_environment
from epionset.data.weeks import parse_week

SWEDEN, STATES = "sweden/laboratory-cases.csv", "cdc/states-2019.zip"
REGIONS, WINTER = "cdc/hhs/ILINet.csv", {"season": "40-20"}
SERIES = {
    "Gotland": (SWEDEN, {"locations": ["Gotland"], "until": "2019-W25"}),
    "Blekinge": (SWEDEN, {"locations": ["Blekinge"], "until": "2020-W20", **WINTER}),
    "Stockholm": (SWEDEN, {"locations": ["Stockholm"], "until": "2019-W25"}),
    "Delaware": (STATES, {"locations": ["Delaware"], "until": "2016-W20", **WINTER}),
    "Region 4": (
        REGIONS,
        {"locations": ["Region 4"], "since": "2003-W40", "until": "2010-W20", **WINTER},
    ),
    "United States": ("cdc/national.zip", {"since": "2010-W40", "until": "2018-W39"}),
    "Italy": ("italy/national_cases.csv", {"until": "2012-W20"}),
    "France": ("sentinelles/incidence-PAY-3.csv", {"since": "2002-W40", "until": "2010-W20"}),
}
REFITS = 2


def read(name):
    file, choices = SERIES[name]
    return epionset.read(reference_data() / file, **choices)


def hindsight(data):
    """CPU seconds, and each week's probability and its error."""
    epionset.fit(data, "counts", options={"draws": 10})
    began = time.process_time()
    table = epionset.detect(data, "counts", retrospective=True).table.drop_nulls("score")
    return time.process_time() - began, table["p_epidemic"].to_list(), table["mcse"].to_list()


def measure(name):
    data, command = read(name), (sys.executable, "-m", __spec__.name, "--hindsight", name)
    then, before, old_errors = json.loads(
        subprocess.check_output(command, env=release_environment())
    )
    now, after, errors = hindsight(data)
    began = time.process_time()
    weeks = epionset.detect(data, "counts").table.drop_nulls("score")
    replay = time.process_time() - began
    gaps = []
    for week, p in weeks.top_k(REFITS, by="mcse").select("week", "p_epidemic").rows():
        known = data.until(parse_week(week, data.calendar))
        refit = epionset.detect(
            known, "counts", options={"draws": 16_000}, retrospective=True, seed=1
        )
        gaps.append(abs(refit.table["p_epidemic"][-1] - p))
    return (
        f"{name}, {weeks['season'][-1]}",
        f"{(data.table['cases'] == 0).mean():.0%}",
        f"{then:.1f} s, {max(old_errors):.3f}",
        f"{now:.2f} s, {max(errors):.3f}",
        f"{np.abs(np.subtract(before, after)).max():.3f}",
        f"{replay:.1f} s",
        f"{max(gaps):.3f}",
        weeks["note"].count(),
    )


if __name__ == "__main__":
    if "--hindsight" in sys.argv:
        print(json.dumps(hindsight(read(sys.argv[2]))))
    else:
        fits = (f"Fit by {RELEASE}, largest error", "Fit now", "Largest change")
        headings = ("Series, last season", "Zeros", *fits, "Replay", "Gap to refit", "Imprecise")
        print_table(headings, map(measure, sys.argv[1:] or SERIES))
