"""The slow commands beside the latest release's: python -m benchmarks.speed [JOB ...]

Each runs once on a little data first, so that compiling is not counted.
"""

import sys
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.support import print_table, run_measured
from common.reference import reference_data
from common.release import RELEASE, release_environment
from epionset.data.simulation import simulate

RELEASED_METHODS = (
    "onset,differenced,serfling,stroup,hmm,mem,outbreak-p,shewhart,cusum,ewma,likelihood-ratio,"
    "space-time"
)


def counties(folder, count):
    data = simulate(1, locations=count, seasons=10, ongoing=False)
    data.table.select("location", "date", "value").write_csv(path := folder / f"{count}.csv")
    return path


def jobs(folder):
    """By name: the arguments of a small run and of the timed one, and the column to compare."""
    states, regions = (
        reference_data() / name for name in ("cdc/states-2019.zip", "cdc/hhs/ILINet.csv")
    )
    differenced = ("--model", "differenced", "--all")
    evaluate = ("evaluate", states, "--season", "40-20", "--model", RELEASED_METHODS)
    two = ("--location", "Ohio", "--location", "Texas", "--location", "Utah", "--until", "2014-W20")
    return {
        "counties": lambda: (
            ("detect", counties(folder, 20)),
            ("detect", counties(folder, 3000)),
            "p_epidemic",
        ),
        "regions": lambda: (
            ("detect", states, *differenced, *two),
            ("detect", regions, *differenced),
            "p_epidemic",
        ),
        "states": lambda: (
            ("detect", states, *differenced, *two),
            ("detect", states, *differenced),
            "p_epidemic",
        ),
        "evaluate": lambda: ((*evaluate, *two), evaluate, "auc"),
    }


def measure(small, arguments, output, environment):
    command = (sys.executable, "-m", "epionset")
    run_measured(*command, *small, environment=environment)
    _, seconds, megabytes = run_measured(
        *command, *arguments, "--output", output, environment=environment
    )
    return seconds, megabytes, pl.read_csv(output, infer_schema_length=None)


def compare(name, job, folder):
    small, arguments, column = job()
    then, then_megabytes, before = measure(
        small, arguments, folder / "a.csv", release_environment()
    )
    now, megabytes, after = measure(small, arguments, folder / "b.csv", None)
    both = before.join(after, on=["method"] if "method" in before.columns else ["location", "week"])
    gaps = (both[column] - both[f"{column}_right"]).abs()
    return [
        name,
        f"{then:.1f} s, {then_megabytes:.0f} MB",
        f"{now:.1f} s, {megabytes:.0f} MB",
        f"{then / now:.1f}",
        f"{column}: {gaps.mean():.3f}, {gaps.max():.3f}",
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        known = jobs(Path(scratch))
        rows = [compare(name, known[name], Path(scratch)) for name in sys.argv[1:] or known]
    print_table(["Job", f"{RELEASE}: CPU, memory", "Now", "Ratio", "Mean and largest change"], rows)
