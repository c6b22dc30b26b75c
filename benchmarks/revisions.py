"""How right the verdicts are on data as published: the table of docs/releases.md.

    python -m benchmarks.revisions                 everything
    python -m benchmarks.revisions nowcast speed   these parts of: nowcast, alarms, speed, detection

Exits with 1 if a figure misses what it must reach.
"""

import io
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import polars as pl

import epionset
from benchmarks.support import print_table, run_measured
from common.reference import ROOT, reference_data
from common.release import RELEASE, release_environment
from epionset.analysis.published import published_weeks
from epionset.data.weeks import week_label
from epionset.models.nowcast import nowcast

HUBS = {"US": "flusight", "Europe": "respicast"}
KEYS = ["location", "week"]
# The release cannot read several releases, so it is given each file in turn.
EACH_FILE = """
import sys, zipfile, polars as pl, epionset
archive = zipfile.ZipFile(sys.argv[1])
names = sorted(archive.namelist())
tables = [
    epionset.detect(archive.read(name), seasons="all").table
    .select("location", "week", "value", "alarm", "phase", last=name == names[-1])
    for name in names
]
pl.concat(tables).write_parquet(sys.stdout.buffer)
"""


def archive(hub):
    return reference_data() / hub / "releases.zip"


def first_reports(data):
    """Each location's newest week in each release but the last, first and final."""
    rows, start = [], data.releases[0].data.weeks[-1]
    for step in published_weeks(data):
        nowcasts = nowcast(step.data)
        for series in step.data.series if step.day < data.releases[-1].day else ():
            row = np.flatnonzero(~np.isnan(series.values))[-1]
            week, own = series.weeks[row], nowcasts[series.location]
            if week in step.weeks.get(series.location, ()) and week >= start:
                numbers = (series.values[row], own.expected[row], own.low[row], own.high[row])
                rows.append((series.location, week_label(week, data.calendar), *numbers))
    first = pl.DataFrame(rows, [*KEYS, "first", "nowcast", "low", "high"], orient="row")
    # The highest is that of the weeks which the releases cover.
    final = data.table.filter(pl.col("week") >= week_label(start, data.calendar)).select(
        *KEYS, "season", final="value", highest=pl.col("value").max().over("location")
    )
    return first.fill_nan(None).join(final, on=KEYS).drop_nulls("final")


def nowcast_scores(weeks):
    """The error as a share of the first value's, and the coverage, in weeks of some size."""
    weeks = weeks.filter(pl.col("final") > 0.15 * pl.col("highest"))
    errors = [(weeks[c].log1p() - weeks["final"].log1p()).abs().sum() for c in ("nowcast", "first")]
    # A week without an interval counts as a miss.
    covered = weeks["final"].is_between(weeks["low"], weeks["high"]).fill_null(False)
    return errors[0] / errors[1], covered.mean(), len(weeks)


def nowcast_rows(name, weeks):
    error, coverage, count = nowcast_scores(weeks)
    yield (
        f"{name}: error of `nowcast` as a share of the raw value's ({count:,} weeks)",
        f"{error:.2f}",
        "0.80",
        error <= 0.8,
    )
    yield (
        f"{name}: coverage of its 90% interval",
        f"{coverage:.0%}",
        "85-95%",
        0.85 <= coverage <= 0.95,
    )
    if name == "US":
        for (season,), own in weeks.sort("week").group_by("season", maintain_order=True):
            if len(own) >= 1000:
                error, coverage, _ = nowcast_scores(own)
                yield (
                    f"US {season} alone: error, coverage",
                    f"{error:.2f}, {coverage:.0%}",
                    "",
                    True,
                )


def released_verdicts(hub):
    """The release's verdicts on each week's first value, and on the last file."""
    kept = ROOT / "build" / f"{RELEASE}-{hub}.parquet"
    if not kept.exists():
        command = [sys.executable, "-c", EACH_FILE, archive(hub)]
        done = subprocess.run(command, env=release_environment(), capture_output=True, check=True)
        kept.write_bytes(done.stdout)
    every = pl.read_parquet(io.BytesIO(kept.read_bytes())).drop_nulls("value")
    return every.unique(KEYS, keep="first", maintain_order=True), every.filter("last")


def differing(weeks, first, final, column):
    """In how many of the weeks a verdict on the first value is not that on the final data."""
    both = weeks.join(first, on=KEYS).join(final, on=KEYS, suffix="_final")
    return int(both[column].ne_missing(both[f"{column}_final"]).sum())


def alarm_rows(name, data, weeks):
    weeks = weeks.select(KEYS)
    today = [epionset.detect(data, seasons="all", as_published=a).table for a in (True, False)]
    released = released_verdicts(HUBS[name])
    for column, must in (("alarm", 0.8), ("phase", None)):
        now, then = (differing(weeks, *tables, column) for tables in (today, released))
        yield (
            f"{name}: {column}s that differ from the final data's, as a share of {RELEASE}'s",
            f"{now / then:.2f} ({now} and {then} of {len(weeks):,})",
            f"{must:.2f}" if must else "",
            not must or now / then <= must,
        )


def speed_row():
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(archive("flusight")) as files:
        names = sorted(files.namelist())
        one = Path(files.extract(names[-1], folder))
        seconds = [
            min(
                run_measured(sys.executable, "-m", "epionset", "inspect", path)[1] for _ in range(3)
            )
            for path in (archive("flusight"), one)
        ]
    ratio = seconds[0] / seconds[1]
    label = f"Reading {len(names)} releases, as a multiple of one, start-up included"
    return label, f"{ratio:.1f}", "under 5", ratio < 5


def detection_row():
    """benchmarks.detection prints its own tables, and says whether `onset` lost anything."""
    failed = subprocess.run(
        [sys.executable, "-m", "benchmarks.detection", "onset"], cwd=ROOT
    ).returncode
    return (
        "Regions and states: AUC, delay and Brier",
        "above",
        f"no worse than {RELEASE}",
        not failed,
    )


def main(parts):
    parts, rows = parts or ["nowcast", "alarms", "speed", "detection"], []
    for name, hub in HUBS.items() if {"nowcast", "alarms"} & set(parts) else ():
        data = epionset.read(archive(hub))
        weeks = first_reports(data)
        rows += nowcast_rows(name, weeks) if "nowcast" in parts else ()
        rows += alarm_rows(name, data, weeks) if "alarms" in parts else ()
    rows += [
        make()
        for part, make in (("speed", speed_row), ("detection", detection_row))
        if part in parts
    ]
    print_table(
        ["", "Figure", "Must", ""], [(*row[:3], "" if row[3] else "missed") for row in rows]
    )
    return 0 if all(row[3] for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
