"""A real-time replay of `hmm` beside `algo.hmm` of R's surveillance, on the same weekly counts.

Both refit each week on all earlier weeks, with a trend and one harmonic shared by two states.
R's states are Poisson and these are Gaussian, so the verdicts are not comparable. R needs `msm`.
"""

import epionset
from benchmarks.support import best_seconds, one_thread, print_table
from common.r import has_r, run_r
from common.reference import reference_data

REPLAY = """
suppressMessages(library(surveillance))
series <- create.disProg(week = seq_along(counts), observed = counts, state = 0 * counts, freq = 52)
control <- list(
  range = first:length(counts), Mtilde = -1, noStates = 2, trend = TRUE, noHarmonics = 1,
  covEffectEqual = TRUE
)
spent <- system.time(capture.output(suppressWarnings(algo.hmm(series, control))))
emit("seconds", spent[["user.self"]] + spent[["sys.self"]])
"""


def main():
    if not has_r("surveillance", "msm"):
        raise SystemExit("Skipped: needs R with the packages surveillance and msm.")
    data = epionset.read(
        reference_data() / "sweden/laboratory-cases.csv", locations=["Uppsala"], until="2019-W20"
    )
    (series,) = data.series
    with one_thread():
        weeks = epionset.detect(data, "hmm").table["alarm"].count()
        ours = best_seconds(lambda: epionset.detect(data, "hmm"))
    peer = run_r(REPLAY, counts=series.values, first=series.seasons[-1].start + 1)
    theirs = peer["seconds"][0]
    print_table(
        ["Weeks replayed", "epionset, CPU s", "algo.hmm, CPU s", "Ratio"],
        [[weeks, f"{ours:.3f}", f"{theirs:.1f}", f"{theirs / ours:,.0f}"]],
    )


if __name__ == "__main__":
    main()
