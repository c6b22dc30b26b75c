"""The counts model on real series of every size: mixing, and real time against full refits.

    python -m benchmarks.counts_series [NAME ...]

Each series is fitted once and its last season replayed. The two weeks whose real-time verdicts
have the largest Monte Carlo error are then refitted from nothing, with another seed. All of them
take about seven CPU minutes, most of it for the Swedish counties.
"""

import sys
import time

import epionset
from benchmarks.support import print_table
from common.reference import reference_data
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


def measure(name):
    file, choices = SERIES[name]
    data = epionset.read(reference_data() / file, **choices)
    cases = data.table["cases"]
    epionset.fit(data, "counts", options={"draws": 10})
    began = time.process_time()
    (fit,) = epionset.fit(data, "counts").fits
    fitted = time.process_time()
    weeks = epionset.detect(data, "counts").table.drop_nulls("score")
    replayed = time.process_time()
    gaps = []
    for week, p in weeks.top_k(REFITS, by="mcse").select("week", "p_epidemic").rows():
        known = data.until(parse_week(week, data.calendar))
        refit = epionset.detect(known, "counts", retrospective=True, seed=1)
        gaps.append(abs(refit.table["p_epidemic"][-1] - p))
    return (
        f"{name}, {weeks['season'][-1]}",
        len(cases),
        f"{(cases == 0).mean():.0%}",
        f"{cases.max():,.0f}",
        f"{fitted - began:.1f}",
        f"{min(e.ess for e in fit.parameters.values()):.0f}",
        f"{max(e.rhat for e in fit.parameters.values()):.2f}",
        f"{(replayed - fitted) / (fitted - began):.1f}",
        f"{max(gaps):.3f}",
        weeks["note"].count(),
    )


if __name__ == "__main__":
    print_table(
        (
            *("Series, last season", "Weeks", "Zeros", "Most cases", "Fit, CPU s", "Least ESS"),
            *("R-hat", "Replay, in fits", "Gap to refit", "Weeks marked imprecise"),
        ),
        map(measure, sys.argv[1:] or SERIES),
    )
