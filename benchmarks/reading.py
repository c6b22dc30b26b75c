"""Reading large files, beside Polars' plain `read_csv` and a sort.

    python -m benchmarks.reading

Each file is a long CSV table of counties and weeks. Times are CPU seconds.
Memory is the peak of a fresh process, less that of one that reads a tiny file.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import epionset
from benchmarks.support import best_seconds, print_table, run_measured
from epionset.data.weeks import week_index, week_label

WEEKS = 1_565
FILES = [(counties, order) for order in ("sorted", "random") for counties in (64, 640, 3_200)]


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


def peak_megabytes(path):
    program = "import sys, epionset; epionset.read(sys.argv[1])"
    return run_measured(sys.executable, "-c", program, str(path))[2]


def in_fresh_process(call):
    run_measured(sys.executable, "-c", f"from benchmarks.reading import write; {call}")


def main():
    with tempfile.TemporaryDirectory() as folder:
        sizes = [(1, "sorted", 10), *FILES]
        paths = [Path(folder, f"{number}.csv") for number in range(len(sizes))]
        # A child's peak starts from its parent's size, so this process stays small until then.
        for path, size in zip(paths, sizes, strict=True):
            in_fresh_process(f"write({str(path)!r}, *{size})")
        floor, *peaks = map(peak_megabytes, paths)
        rows = []
        for (counties, order), path, peak in zip(FILES, paths[1:], peaks, strict=True):
            ours = best_seconds(lambda path=path: epionset.read(path))
            plain = best_seconds(lambda path=path: pl.read_csv(path).sort("location", "week"))
            figures = (f"{ours:.2f}", f"{plain:.2f}", f"{ours / plain:.1f}", f"{peak - floor:.0f}")
            rows.append((f"{counties * WEEKS:,}", order, *figures))
    print_table(
        ("Rows", "Order", "epionset (s)", "Polars and sort (s)", "Ratio", "Memory (MB)"), rows
    )


if __name__ == "__main__":
    main()
