"""The limits of R's `surveillance`, beside epionset's on the same weekly counts."""

from datetime import date, timedelta

import numpy as np
import polars as pl

import epionset
from common.r import run_r

FIRST_DAY = date(2012, 1, 2)

_SCRIPT = """
suppressMessages(library(surveillance))
noufaily <- list(b = 5, w = 3, noPeriods = 10, pastWeeksNotIncluded = 26, weightsThreshold = 2.58,
  pThresholdTrend = 1, thresholdMethod = "nbPlugin", alpha = 0.05, glmWarnings = FALSE)
for (n in names(cases)) with(cases[[n]], {
  weekly <- sts(observed = counts, epoch = as.Date(first_day) + 7 * (seq_along(counts) - 1),
                epochAsDate = TRUE, frequency = 52, population = matrix(exposures))
  control$range <- (length(counts) - weeks + 1):length(counts)
  for (flag in intersect(c("trend", "populationOffset"), names(control)))
    control[[flag]] <- as.logical(control[[flag]])
  seconds <- system.time(found <- if (method == "ears") earsC(weekly, control)
    else farringtonFlexible(weekly, modifyList(noufaily, control)))[["user.self"]]
  results <- c(list(limit = upperbound(found), alarm = alarms(found), seconds = seconds),
               found@control[intersect(c("expected", "phiVector"), names(found@control))])
  for (name in names(results)) emit(paste0(n, ":", name), results[[name]])
})
"""


def case(counts, exposures=None, **control):
    """Weekly counts, with the arguments of R's `control`."""
    exposures = np.ones(len(counts)) if exposures is None else exposures
    return {"counts": counts, "exposures": exposures, "control": control}


def in_r(method, weeks, cases):
    """The last `weeks` of each case by "farrington" or "ears", in one run: R starts slowly."""
    numbered = {str(n): one for n, one in enumerate(cases)}
    found = run_r(_SCRIPT, method=method, weeks=weeks, first_day=str(FIRST_DAY), cases=numbered)
    return [
        {key.split(":")[1]: values for key, values in found.items() if key.startswith(f"{n}:")}
        for n in numbered
    ]


def weekly_counts(counts, visits=None):
    """Observations of consecutive ISO weeks, as `in_r` dates them."""
    days = [FIRST_DAY + timedelta(weeks=n) for n in range(len(counts))]
    columns = {"date": days, "cases": counts} | ({} if visits is None else {"visits": visits})
    return epionset.read(pl.DataFrame(columns).fill_nan(None), season="1-52")
