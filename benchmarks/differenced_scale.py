"""The `detect` command with the differenced model: its start-up, and its growth with locations."""

import sys
import tempfile
from pathlib import Path

from benchmarks.support import print_table, run_measured
from common.reference import reference_data
from epionset.data.simulation import simulate

IMPORT = (sys.executable, "-c", "import numba, polars")
LOCATIONS, SEASONS = (20, 200), 8


def detect(path, *flags):
    command = Path(sys.executable).with_name("epionset")
    return (command, "detect", path, "--model", "differenced", *flags)


def row(name, measured):
    wall, cpu, megabytes = measured
    return [name, f"{wall:.2f}", f"{cpu:.2f}", f"{megabytes:.0f}"]


def main():
    folder = reference_data()
    one_region = detect(folder / "cdc/hhs/ILINet.csv", "--location", "Region 4")
    run_measured(*one_region)  # Fills the cache.
    pairs = [(run_measured(*IMPORT), run_measured(*one_region)) for _ in range(7)]
    importing, starting = (min(runs) for runs in zip(*pairs, strict=True))

    with tempfile.TemporaryDirectory() as scratch:
        paths = [Path(scratch, f"{count}.csv") for count in LOCATIONS]
        for path, count in zip(paths, LOCATIONS, strict=True):
            data = simulate(1, locations=count, seasons=SEASONS, ongoing=False)
            data.table.write_csv(path)
        few, many = (run_measured(*detect(path)) for path in paths)
    states = run_measured(*detect(folder / "cdc/states-2019.zip", "--all"))

    print_table(
        ["Command", "Seconds", "CPU seconds", "Peak MB"],
        [
            row("Importing Numba and Polars", importing),
            row("One CDC region, 27 seasons", starting),
            row(f"{LOCATIONS[0]} simulated locations, {SEASONS} seasons", few),
            row(f"{LOCATIONS[1]} simulated locations", many),
            row("CDC states, `--all`", states),
        ],
    )
    print(f"One region takes {starting[0] / importing[0]:.1f} times as long as the imports.")
    print(f"Ten times the locations take {many[0] / few[0]:.1f} times as long.")


if __name__ == "__main__":
    main()
