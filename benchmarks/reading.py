"""Reading large files, beside Polars and beside the release.

    python -m benchmarks.reading

A long CSV table of counties and weeks is set beside Polars' `read_csv` and a sort, and a list of
cases beside its `read_csv` and a count by county and week. Times are CPU seconds.
Memory is the peak of a fresh process, less that of one that reads a tiny file.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

import epionset
from benchmarks.support import best_seconds, print_table, run_measured
from common.reference import REFERENCE_DATA
from common.release import release_environment
from epionset.data.weeks import week_index, week_label

WEEKS = 1_565
FILES = [(640, "sorted"), (640, "random"), (3_200, "sorted")]
CASES = 5_000_000
REFERENCE_FILES = [
    "cdc/hhs/ILINet.csv",
    "ecdc/ILIARIRates.csv",
    "flusight/target-hospital-admissions.csv",
    "gft/us.txt",
    "italy/national_cases.csv",
    "mem/flucyl.xlsx",
    "rki/ARE-Konsultationsinzidenz.tsv",
    "sweden/laboratory-cases.csv",
]
TIMED = """
import sys, time, epionset
def seconds(path):
    began = time.process_time()
    epionset.read(path)
    return time.process_time() - began
print(sum(min(seconds(path) for _ in range(5)) for path in sys.argv[1:]))
"""


def write(path, counties, order, weeks=WEEKS):
    rng = np.random.default_rng(0)
    first = week_index(1995, 1, "iso")
    labels = pl.Series([week_label(first + step, "iso") for step in range(weeks)])
    names = pl.Series([f"County {number:04d}" for number in range(counties)])
    rows = rng.permutation(counties * weeks) if order == "random" else np.arange(counties * weeks)
    county, week = np.divmod(rows, weeks)
    visits = rng.integers(200, 5_000, len(week))
    cases = rng.binomial(visits, 0.02 + 0.015 * np.cos(2 * np.pi * (week - 5) / 52.18))
    columns = {"location": names.gather(county), "week": labels.gather(week)}
    pl.DataFrame({**columns, "cases": cases, "visits": visits}).write_csv(path)


def write_cases(path):
    rng = np.random.default_rng(0)
    names = pl.Series([f"County {number:03d}" for number in range(100)])
    pl.DataFrame(
        {
            "case_id": np.arange(1, CASES + 1),
            "date": pl.Series(rng.integers(18_000, 19_800, CASES)).cast(pl.Date),
            "county": names.gather(rng.integers(0, len(names), CASES)),
            "age": rng.integers(0, 95, CASES),
            "sex": pl.Series(["female", "male"]).gather(rng.integers(0, 2, CASES)),
        }
    ).write_csv(path)


def sorted_by_polars(path):
    return pl.read_csv(path).sort("location", "week")


def counted_by_polars(path):
    cases = pl.read_csv(path, schema_overrides={"date": pl.Date})
    return cases.group_by("county", pl.col("date").dt.truncate("1w")).len()


def peak_megabytes(path, **settings):
    program = f"import sys, epionset; epionset.read(sys.argv[1], **{settings})"
    return run_measured(sys.executable, "-c", program, str(path))[2]


def in_fresh_process(call):
    run_measured(sys.executable, "-c", f"from benchmarks.reading import *; {call}")


def beside_release(label, paths):
    """Both versions in turn, each in a process of its own."""
    command = [sys.executable, "-c", TIMED, *map(str, paths)]
    runs = [
        [float(subprocess.check_output(command, env=one)) for one in (None, release_environment())]
        for _ in range(2)
    ]
    ours, theirs = np.min(runs, axis=0)
    return label, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"


def main():
    with tempfile.TemporaryDirectory() as folder:
        tiny, cases, *paths = (Path(folder, f"{n}.csv") for n in range(len(FILES) + 2))
        # A child's peak starts from its parent's size, so this process stays small until then.
        for path, size in zip([tiny, *paths], [(1, "sorted", 10), *FILES], strict=True):
            in_fresh_process(f"write({str(path)!r}, *{size})")
        in_fresh_process(f"write_cases({str(cases)!r})")
        jobs = [
            (f"{counties * WEEKS:,} rows, {order}", path, {}, sorted_by_polars)
            for (counties, order), path in zip(FILES, paths, strict=True)
        ]
        jobs.append((f"{CASES:,} cases, counted", cases, {"count_rows": True}, counted_by_polars))
        floor = peak_megabytes(tiny)
        peaks = [peak_megabytes(path, **settings) - floor for _, path, settings, _ in jobs]
        rows = []
        for (label, path, settings, peer), peak in zip(jobs, peaks, strict=True):
            ours = best_seconds(partial(epionset.read, path, **settings), repeats=2)
            plain = best_seconds(partial(peer, path), repeats=2)
            rows.append(
                (label, f"{ours:.2f}", f"{plain:.2f}", f"{ours / plain:.1f}", f"{peak:.0f}")
            )
        print_table(("File", "epionset (s)", "Polars (s)", "Ratio", "Memory (MB)"), rows)
        rows = [beside_release(jobs[0][0], paths[:1])]
    if REFERENCE_DATA.is_dir():
        rows.append(
            beside_release("Eight agencies' files", [REFERENCE_DATA / f for f in REFERENCE_FILES])
        )
    print_table(("Files", "epionset (s)", "Release 0.1.0 (s)", "Ratio"), rows)


if __name__ == "__main__":
    main()
