"""What the monitors and `describe` find in public data.

A season's onset and peak are those of `describe`, which has hindsight. Seasons that lack either,
and each location's first three, are not scored.
"""

from dataclasses import replace

import numpy as np
import polars as pl

import epionset
from benchmarks.support import print_table
from common.cdc import PANDEMIC_SEASONS
from common.reference import reference_data
from epionset.analysis.description.outlook import evidence, peak_line, predicted
from epionset.data.weeks import parse_week
from epionset.reporting.description import wording as words
from epionset.reporting.document import cell_text

CHARTS = ("shewhart", "cusum", "ewma", "likelihood-ratio")
HISTORY = 3


def data_sets(folder):
    return {
        "CDC regions": epionset.read(
            folder / "cdc/hhs/ILINet.csv",
            season="40-20",
            since="2003-W40",
            until="2023-W20",
            exclude_seasons=PANDEMIC_SEASONS,
        ),
        "French regions": epionset.read(
            folder / "sentinelles/incidence-RDD-3.csv", since="2000-W30", until="2019-W29"
        ),
        "Swedish counties": epionset.read(folder / "sweden/laboratory-cases.csv", until="2025-W29"),
    }


def alarm_weeks(data, described, model, options):
    """For each scored season, its weeks of alarm, onset and peak, as indices."""
    table = epionset.detect(data, model, options=options, seasons="all").table.filter("alarm")
    alarms = table.select("location", "season", "week").rows_by_key(["location", "season"])
    scored = described.filter(pl.int_range(pl.len()).over("location") >= HISTORY)
    for row in scored.drop_nulls("onset_week").iter_rows(named=True):
        labels = [week for (week,) in alarms[row["location"], row["season"]]]
        labels += [row["onset_week"], row["peak_week"]]
        *weeks, onset, peak = (parse_week(label, data.calendar) for label in labels)
        yield np.array(weeks), onset, peak


def onset_figures(seasons):
    """The median delay, the share more than four weeks early, and the share silent at the peak."""
    delays = [weeks[0] - onset for weeks, onset, peak in seasons if (weeks <= peak).any()]
    early = sum(delay < -4 for delay in delays) / len(seasons)
    return f"{np.median(delays):+.0f}, {early:.0%}, {1 - len(delays) / len(seasons):.0%}"


def peak_figures(seasons):
    """The median delay, the share with an alarm before the peak, and the share never confirmed."""
    delays = [weeks[weeks > peak][0] - peak for weeks, _, peak in seasons if (weeks > peak).any()]
    early = sum((weeks <= peak).any() for weeks, _, peak in seasons) / len(seasons)
    return f"{np.median(delays):+.0f}, {early:.0%}, {1 - len(delays) / len(seasons):.0%}"


def outlook_coverage(described):
    """How often the line through the seasons before it held a season's peak in its interval."""
    held = []
    for table in described.partition_by("location"):
        rows = table.to_dicts()
        for count, row in enumerate(rows, 1):
            if row["onset_week"] and (line := peak_line(evidence(rows[:count]))):
                interval = predicted(line, row["onset_week_of_season"])
                held.append(interval["lower"] <= row["peak_height"] <= interval["upper"])
    return f"{np.mean(held):.0%} of {len(held)}"


def sweden(folder):
    """The sum of the counties."""
    data = epionset.read(folder / "sweden/laboratory-cases.csv")
    total = np.sum([series.values for series in data.series], axis=0)
    national = replace(data.series[0], location="Sweden", values=total, cases=total)
    data = replace(data, series=(national,))
    description = epionset.describe(data)
    waves = epionset.fit(data, "peak").fits[0].tables[0].rows.drop("peak_height")
    for rows in (words.season_rows(description.table, "season")[0], waves.to_dicts()):
        print_table(list(rows[0]), [map(cell_text, row.values()) for row in rows])
    print(
        f"Trigonometric R², all seasons: {description.table['r2_trigonometric_all_seasons'][0]:.2f}"
    )
    print(words.outlook(description.outlook.row(0, named=True)))
    print(*map(words.check, description.checks.to_dicts()), sep="\n")


def main():
    folder = reference_data()
    sets = data_sets(folder)
    described = {name: epionset.describe(data).table for name, data in sets.items()}
    onset = [("outbreak-p", {}), ("outbreak-p", {"dispersion": 1, "least_level": 0})]
    onset += [(chart, {}) for chart in CHARTS]
    peak = [("peak", {}), *((chart, {"target": "peak"}) for chart in CHARTS)]
    for title, runs, figures in (("Onset", onset, onset_figures), ("Peak", peak, peak_figures)):
        rows, headings = [], []
        for model, options in runs:
            found = [list(alarm_weeks(sets[n], described[n], model, options)) for n in sets]
            headings = [f"{name} ({len(one)})" for name, one in zip(sets, found, strict=True)]
            settings = "".join(f" {name}={value}" for name, value in options.items())
            rows.append([f"`{model}{settings}`", *map(figures, found)])
        print_table([title, *headings], rows)
    print_table(["Outlook", *sets], [["Peaks inside", *map(outlook_coverage, described.values())]])
    sweden(folder)


if __name__ == "__main__":
    main()
